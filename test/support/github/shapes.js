import { NAME, OWNER, REPOSITORY, REPOSITORY_ID } from './accounts.js';

// Replies about the repository and its Git data, with every field that the OpenAPI description requires.

export const api = (site, path) => `${site.url}/repos/${REPOSITORY}${path}`;
export const web = (site, path) => `${site.url}/${REPOSITORY}${path}`;

export const ids = (name) => ({
  id: [...String(name)].reduce((hash, letter) => (hash * 31 + letter.codePointAt(0)) % 2 ** 31, 7),
  node_id: Buffer.from(String(name)).toString('base64'),
});

const each = (names, entry) => Object.fromEntries(names.split(/\s+/).map(entry));
const all = (names, value) => each(names, (name) => [name, value]);
export const links = (base, names) => each(names, (name) => [`${name}_url`, `${base}/${name}`]);

export function userShape(site, login) {
  const url = `${site.url}/users/${encodeURIComponent(login)}`;
  return {
    login,
    ...ids(login),
    url,
    ...links(url, 'avatar html events followers following gists organizations received_events repos starred'),
    ...links(url, 'subscriptions'),
    gravatar_id: '',
    type: login === OWNER ? 'Organization' : login.endsWith('[bot]') ? 'Bot' : 'User',
    site_admin: false,
  };
}

const REPOSITORY_LINKS = `archive assignees blobs branches collaborators comments commits compare contents contributors
  deployments downloads events forks git_commits git_refs git_tags hooks issue_comment issue_events issues keys labels
  languages merges milestones notifications pulls releases stargazers statuses subscribers subscription tags teams trees
  git ssh svn`;

export function repositoryShape(site) {
  const { issuesEnabled, mergeMethods } = site.settings;
  return {
    ...ids(REPOSITORY),
    id: REPOSITORY_ID,
    name: NAME,
    full_name: REPOSITORY,
    owner: userShape(site, OWNER),
    private: true,
    default_branch: site.defaultBranch,
    url: api(site, ''),
    html_url: web(site, ''),
    clone_url: web(site, '.git'),
    ...links(api(site, ''), REPOSITORY_LINKS),
    has_issues: issuesEnabled,
    allow_merge_commit: mergeMethods.includes('merge'),
    allow_squash_merge: mergeMethods.includes('squash'),
    allow_rebase_merge: mergeMethods.includes('rebase'),
    ...all('open_issues open_issues_count', site.items.filter(({ state }) => state === 'open').length),
    ...all('description homepage language license mirror_url', null),
    ...all('fork archived disabled has_projects has_wiki has_pages has_discussions has_downloads', false),
    ...all('size forks forks_count stargazers_count watchers watchers_count network_count subscribers_count', 0),
    ...all('created_at updated_at pushed_at', '2020-01-01T00:00:00Z'),
  };
}

export function gitCommitShape(site, { sha, tree, parents, author, committer, message, signed }) {
  const pointer = (to) => ({ sha: to, url: api(site, `/git/commits/${to}`), html_url: web(site, `/commit/${to}`) });
  return {
    ...pointer(sha),
    node_id: ids(sha).node_id,
    author,
    committer,
    message,
    tree: { sha: tree, url: api(site, `/git/trees/${tree}`) },
    parents: parents.map(pointer),
    verification: {
      verified: signed,
      reason: signed ? 'valid' : 'unsigned',
      signature: null,
      payload: null,
      verified_at: signed ? committer.date : null,
    },
  };
}

export const base64Lines = (bytes) => bytes.toString('base64').replace(/.{1,60}/g, '$&\n');

export const wantsRaw = ({ headers }) => /^application\/vnd\.github(\.v3)?\.raw/.test(headers.accept);
