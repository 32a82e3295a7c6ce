import { OWNER } from './accounts.js';
import { api, ids, links, repositoryShape, userShape, web } from './shapes.js';

// Replies about issues and pull requests.

export const labelShape = (site, name) => ({
  ...ids(name),
  url: api(site, `/labels/${encodeURIComponent(name)}`),
  name,
  description: '',
  color: 'ededed',
  default: false,
  archived_at: null,
  archived_by: null,
});

export const commentShape = (site, { id, number, body, user, createdAt }) => ({
  ...ids(`comment ${id}`),
  id,
  url: api(site, `/issues/comments/${id}`),
  html_url: web(site, `/issues/${number}#issuecomment-${id}`),
  issue_url: api(site, `/issues/${number}`),
  body,
  user: userShape(site, user),
  created_at: createdAt,
  updated_at: createdAt,
});

function teamShape(site, slug) {
  const url = `${site.url}/orgs/${OWNER}/teams/${slug}`;
  const details = { description: null, permission: 'pull', parent: null, type: 'organization' };
  return { ...ids(slug), name: slug, slug, url, ...links(url, 'html members repositories'), ...details };
}

function itemShape(site, item) {
  const assignees = item.assignees.map((login) => userShape(site, login));
  return {
    ...ids(`item ${item.number}`),
    number: item.number,
    html_url: web(site, `/${item.head ? 'pull' : 'issues'}/${item.number}`),
    title: item.title,
    body: item.body,
    state: item.state,
    locked: false,
    user: userShape(site, item.user),
    author_association: 'NONE',
    assignee: assignees[0] ?? null,
    assignees,
    labels: item.labels.map((name) => labelShape(site, name)),
    milestone: null,
    created_at: item.createdAt,
    updated_at: item.updatedAt,
    closed_at: item.closedAt,
  };
}

function pullLinks(site, { number }) {
  const page = web(site, `/pull/${number}`);
  return { url: api(site, `/pulls/${number}`), html_url: page, diff_url: `${page}.diff`, patch_url: `${page}.patch` };
}

export function issueShape(site, item) {
  const url = api(site, `/issues/${item.number}`);
  return {
    ...itemShape(site, item),
    url,
    ...links(url, 'comments events labels'),
    repository_url: api(site, ''),
    comments: item.comments.length,
    state_reason: item.stateReason ?? null,
    ...(item.head && { pull_request: { ...pullLinks(site, item), merged_at: item.mergedAt } }),
  };
}

/** As in a list, which has `merged_at` but no `merged`. */
export function pullShape(site, pull) {
  const own = pullLinks(site, pull);
  const repo = repositoryShape(site);
  const side = (ref, sha) => ({ label: `${OWNER}:${ref}`, ref, sha, repo, user: repo.owner });
  const related = 'comments commits statuses issue review_comments review_comment';
  return {
    ...itemShape(site, pull),
    ...own,
    ...links(own.url, related),
    _links: Object.fromEntries(`self html ${related}`.split(' ').map((name) => [name, { href: own.url }])),
    head: side(pull.head, pull.headSha),
    base: side(pull.base, pull.baseSha),
    draft: pull.draft,
    requested_reviewers: pull.reviewers.map((login) => userShape(site, login)),
    requested_teams: pull.teamReviewers.map((slug) => teamShape(site, slug)),
    merged_at: pull.mergedAt,
    // Until the merge GitHub gives a trial merge's sha here, so having one says nothing about being merged.
    merge_commit_sha: pull.mergeCommitSha ?? [...pull.headSha].reverse().join(''),
    auto_merge: null,
  };
}
