import { BOT, findName } from '../accounts.js';
import { timestamp } from '../git/commits.js';
import { commentShape, issueShape, labelShape } from '../item-shapes.js';
import { addItem, findItem, selectItems, updateItem } from '../items.js';
import { paged } from '../paging.js';
import { editItem } from '../pull-state.js';
import { checkLengths, invalid, Refusal } from '../refusals.js';
import { api, ids, userShape } from '../shapes.js';

function checkEnabled(site) {
  if (!site.settings.issuesEnabled) throw new Refusal(410, 'Issues has been disabled in this repository.');
}

/** A pull request answers on these routes even where issues are turned off. */
function findIssue(site, { issue_number }) {
  const item = findItem(site, issue_number);
  if (!item.head) checkEnabled(site);
  return item;
}

const assignable = (site, user) => findName(site.collaborators, user.login ?? user);

/** Creating or editing an issue refuses a bad assignee; only the assignees route ignores one. */
function strictAssignees(site, users) {
  const value = users.filter((user) => !assignable(site, user)).map((user) => user.login ?? user);
  if (value.length > 0) throw invalid('Issue', { field: 'assignees', code: 'invalid', value });
  return [...new Set(users.map((user) => assignable(site, user)))];
}

function withLabels(present, labels) {
  const names = [...present];
  for (const name of labels.map((label) => label.name ?? label)) {
    if (!name || name.length > 50) throw invalid('Label', { field: 'name', code: 'invalid', value: name });
    if (!findName(names, name)) names.push(name);
  }
  return names;
}

const eventShape = (site, { event, by, commit = null, createdAt }) => ({
  ...ids(`${event} ${createdAt}`),
  url: api(site, '/issues/events/1'),
  actor: userShape(site, by),
  event,
  commit_id: commit,
  commit_url: commit && api(site, `/commits/${commit}`),
  created_at: createdAt,
  performed_via_github_app: null,
});

const isSince = (time, since) => !since || Date.parse(time) >= Date.parse(since);

export default {
  'GET /issues'(site, request) {
    const { since, labels, creator } = request.query;
    const items = site.items
      .filter((item) => (item.head || site.settings.issuesEnabled) && isSince(item.updatedAt, since))
      .filter((item) => !creator || item.user === creator)
      .filter((item) => !labels || labels.split(',').every((name) => findName(item.labels, name)));
    return paged(site, request, selectItems(items, request.query), issueShape);
  },

  'POST /issues'(site, { body: { title, body, assignees = [], labels = [] } }) {
    checkEnabled(site);
    const fields = { title, body, assignees: strictAssignees(site, assignees), labels: withLabels([], labels) };
    return { status: 201, body: issueShape(site, addItem(site, fields)) };
  },

  'GET /issues/{issue_number}': (site, { params }) => ({ body: issueShape(site, findIssue(site, params)) }),

  'PATCH /issues/{issue_number}'(site, { params, body = {} }) {
    const item = findIssue(site, params);
    const fields = {
      ...(body.assignees && { assignees: strictAssignees(site, body.assignees) }),
      ...(body.labels && { labels: withLabels([], body.labels) }),
      ...(body.state && { stateReason: body.state_reason ?? (body.state === 'closed' ? 'completed' : null) }),
    };
    return { body: issueShape(site, updateItem(editItem(site, item, body), fields)) };
  },

  'GET /issues/{issue_number}/events': (site, request) =>
    paged(site, request, findIssue(site, request.params).events, eventShape),

  'GET /issues/{issue_number}/comments'(site, request) {
    const { comments } = findIssue(site, request.params);
    const recent = comments.filter(({ createdAt }) => isSince(createdAt, request.query.since));
    return paged(site, request, recent, commentShape);
  },

  'POST /issues/{issue_number}/comments'(site, { params, body: { body } }) {
    const item = findIssue(site, params);
    checkLengths('IssueComment', { body });
    if (!body.trim()) throw invalid('IssueComment', { field: 'body', message: 'Body cannot be blank' });
    const id = site.items.reduce((count, { comments }) => count + comments.length, 1);
    const comment = { id, number: item.number, body, user: BOT.name, createdAt: timestamp() };
    updateItem(item).comments.push(comment);
    return { status: 201, body: commentShape(site, comment) };
  },

  'POST /issues/{issue_number}/assignees'(site, { params, body }) {
    const item = findIssue(site, params);
    const added = (body?.assignees ?? []).map((user) => assignable(site, user)).filter(Boolean);
    updateItem(item, { assignees: [...new Set([...item.assignees, ...added])].slice(0, 10) });
    return { status: 201, body: issueShape(site, item) };
  },

  'POST /issues/{issue_number}/labels'(site, { params, body }) {
    const item = findIssue(site, params);
    updateItem(item, { labels: withLabels(item.labels, body?.labels ?? []) });
    return { body: item.labels.map((name) => labelShape(site, name)) };
  },
};
