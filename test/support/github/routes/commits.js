import { log, readCommit } from '../git/commits.js';
import { paged } from '../paging.js';
import { notFound, Refusal } from '../refusals.js';
import { api, gitCommitShape } from '../shapes.js';

function commitShape(site, commit) {
  const { sha, node_id, html_url, parents, ...inner } = gitCommitShape(site, commit);
  const url = api(site, `/commits/${sha}`);
  const outer = { sha, node_id, url, html_url, comments_url: `${url}/comments`, parents };
  return { ...outer, commit: { ...inner, comment_count: 0 }, author: null, committer: null };
}

export const findCommit = ({ repository, defaultBranch }, name = 'HEAD') =>
  readCommit(repository, name === 'HEAD' ? repository.branch(defaultBranch) : repository.resolve(name));

export default {
  'GET /commits'(site, request) {
    const { sha, path, since, until } = request.query;
    const start = findCommit(site, sha);
    if (!start) throw notFound();
    const commits = log(site.repository, start.sha, path).filter(({ committer }) => {
      const time = Date.parse(committer.date);
      return !(time < Date.parse(since) || time > Date.parse(until));
    });
    return paged(site, request, commits, commitShape);
  },

  'GET /commits/{ref}'(site, { params }) {
    const commit = findCommit(site, params.ref);
    if (!commit) throw new Refusal(422, `No commit found for SHA: ${params.ref}`);
    return { body: commitShape(site, commit) };
  },
};
