import { BOT, findName, OWNER, REPOSITORY } from '../accounts.js';
import { commitsBetween, isAncestor, mergeBase } from '../git/commits.js';
import { pullShape } from '../item-shapes.js';
import { addItem, selectItems, updateItem } from '../items.js';
import { isMergeable, mergePull } from '../merge-pull.js';
import { paged } from '../paging.js';
import { editItem, findPull, openPullFor } from '../pull-state.js';
import { invalid, Refusal } from '../refusals.js';
import { userShape } from '../shapes.js';

/** `mergeable` is null until GitHub has worked it out, which is never in the reply to a write. */
const fullPullShape = (site, pull, mergeable = null) => ({
  ...pullShape(site, pull),
  merged: pull.merged,
  merged_by: pull.mergedBy ? userShape(site, pull.mergedBy) : null,
  mergeable,
  mergeable_state: { true: 'clean', false: 'dirty', null: 'unknown' }[mergeable],
  maintainer_can_modify: false,
  comments: pull.comments.length,
  commits: commitsBetween(site.repository, pull.baseSha, pull.headSha).length,
  review_comments: 0,
  additions: 0,
  deletions: 0,
  changed_files: 0,
});

function branchTip(site, field, name) {
  const sha = site.repository.branch(name);
  if (!sha) throw invalid('PullRequest', { field, code: 'invalid' });
  return sha;
}

export default {
  'GET /pulls'(site, request) {
    const { head, base, sort = 'created' } = request.query;
    // A head without its `owner:` is ignored, so every pull request matches.
    const [, owner, branch] = /^(.*?):(.+)$/.exec(head ?? '') ?? [];
    const pulls = site.items
      .filter((item) => item.head && (!base || item.base === base))
      .filter((pull) => !branch || (owner.toLowerCase() === OWNER && pull.head === branch));
    const query = { direction: sort === 'created' ? 'desc' : 'asc', ...request.query };
    return paged(site, request, selectItems(pulls, query), pullShape);
  },

  'POST /pulls'(site, { body: { title, body, base, head: label, draft = false } }) {
    const { repository } = site;
    if (!site.settings.actionsMayOpenPulls) {
      throw new Refusal(403, 'GitHub Actions is not permitted to create or approve pull requests.');
    }
    const head = label.replace(new RegExp(`^${OWNER}:`, 'i'), '');
    const [baseSha, headSha] = [branchTip(site, 'base', base), branchTip(site, 'head', head)];
    const refuse = (message) => invalid('PullRequest', { message });
    if (openPullFor(site, { head, base })) throw refuse(`A pull request already exists for ${OWNER}:${head}.`);
    if (isAncestor(repository, headSha, baseSha)) throw refuse(`No commits between ${base} and ${head}`);
    if (!mergeBase(repository, baseSha, headSha)) {
      throw refuse(`The ${head} branch has no history in common with ${base}`);
    }
    const unmerged = { merged: false, mergedAt: null, mergeCommitSha: null, reviewers: [], teamReviewers: [] };
    const pull = addItem(site, { title, body, draft, head, base, headSha, baseSha, ...unmerged });
    repository.refs.set(`refs/pull/${pull.number}/head`, headSha);
    return { status: 201, body: fullPullShape(site, pull) };
  },

  'GET /pulls/{pull_number}'(site, { params }) {
    const pull = findPull(site, params.pull_number);
    return { body: fullPullShape(site, pull, pull.state === 'open' ? isMergeable(site.repository, pull) : null) };
  },

  'PATCH /pulls/{pull_number}'(site, { params, body = {} }) {
    const pull = findPull(site, params.pull_number);
    if (body.base && pull.state === 'closed') {
      throw invalid('PullRequest', {
        field: 'base',
        message: 'Cannot change the base branch of a closed pull request.',
      });
    }
    const moved = body.base && { base: body.base, baseSha: branchTip(site, 'base', body.base) };
    return { body: fullPullShape(site, updateItem(editItem(site, pull, body), moved)) };
  },

  'PUT /pulls/{pull_number}/merge'(site, { params, body }) {
    const pull = findPull(site, params.pull_number);
    const { sha: expected = pull.headSha, merge_method = 'merge', commit_title, commit_message } = body ?? {};
    if (expected !== pull.headSha) throw new Refusal(409, 'Head branch was modified. Review and try the merge again.');
    const sha = mergePull(site, pull, merge_method, { by: BOT, title: commit_title, body: commit_message });
    return { body: { sha, merged: true, message: 'Pull Request successfully merged' } };
  },

  // One bad name refuses them all.
  'POST /pulls/{pull_number}/requested_reviewers'(site, { params, body }) {
    const pull = findPull(site, params.pull_number);
    const { reviewers = [], team_reviewers = [] } = body ?? {};
    if (findName(reviewers, pull.user)) throw new Refusal(422, 'Review cannot be requested from pull request author.');
    const users = reviewers.map((login) => findName(site.collaborators, login));
    const teams = team_reviewers.map((slug) => findName(site.teams, slug));
    if ([...users, ...teams].includes(undefined)) {
      throw new Refusal(
        422,
        `Reviews may only be requested from collaborators. One or more of the users or teams you specified is not a collaborator of the ${REPOSITORY} repository.`,
      );
    }
    updateItem(pull, {
      reviewers: [...new Set([...pull.reviewers, ...users])],
      teamReviewers: [...new Set([...pull.teamReviewers, ...teams])],
    });
    return { status: 201, body: pullShape(site, pull) };
  },
};
