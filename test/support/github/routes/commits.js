import { commitsBetween, log, mergeBase, readCommit } from '../git/commits.js';
import { paged } from '../paging.js';
import { notFound, Refusal } from '../refusals.js';
import { api, gitCommitShape, links } from '../shapes.js';

export function commitShape(site, commit) {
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

  'GET /compare/{basehead}'(site, { params, query }) {
    const { repository } = site;
    const [base, head] = params.basehead.split('...').map((name) => findCommit(site, name));
    const common = base && head && mergeBase(repository, base.sha, head.sha);
    if (!common) throw new Refusal(404, base && head ? `No common ancestor between ${params.basehead}.` : 'Not Found');
    const [ahead, behind] = [
      commitsBetween(repository, base.sha, head.sha),
      commitsBetween(repository, head.sha, base.sha),
    ];
    const url = api(site, `/compare/${params.basehead}`);
    const body = {
      url,
      ...links(url, 'html permalink diff patch'),
      base_commit: commitShape(site, base),
      merge_base_commit: commitShape(site, readCommit(repository, common)),
      status:
        ahead.length > 0 ? (behind.length > 0 ? 'diverged' : 'ahead') : behind.length > 0 ? 'behind' : 'identical',
      ahead_by: ahead.length,
      behind_by: behind.length,
      total_commits: ahead.length,
      commits: ahead.slice(0, query.per_page ?? 250).map((commit) => commitShape(site, commit)),
    };
    return { body };
  },

  'GET /commits/{ref}'(site, { params }) {
    const commit = findCommit(site, params.ref);
    if (!commit) throw new Refusal(422, `No commit found for SHA: ${params.ref}`);
    return { body: commitShape(site, commit) };
  },
};
