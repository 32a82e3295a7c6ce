import { REPOSITORY, REPOSITORY_ID, TOKEN } from './accounts.js';
import { checkLag } from './lag.js';
import { followBranches } from './pull-state.js';
import { notFound, Refusal } from './refusals.js';
import archives from './routes/archives.js';
import commits from './routes/commits.js';
import contents from './routes/contents.js';
import issues from './routes/issues.js';
import objects from './routes/objects.js';
import pulls from './routes/pulls.js';
import refs from './routes/refs.js';
import settings from './routes/settings.js';
import { repositoryShape } from './shapes.js';

const handlers = {
  'GET /': (site) => ({ body: repositoryShape(site) }),
  ...archives,
  ...commits,
  ...contents,
  ...issues,
  ...objects,
  ...pulls,
  ...refs,
  ...settings,
};

// These parameters may hold slashes, raw or encoded.
const patterns = Object.keys(handlers).map((route) => {
  const source = route
    .replace(/\/\{(ref|path|tree_sha)\}$/, '(?:/(?<$1>.*))?')
    .replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')
    .replace(/ \/$/, ' ');
  return { route, pattern: new RegExp(`^${source}$`) };
});

export function findRoute(method, pathname) {
  const named = pathname.replace(`/repositories/${REPOSITORY_ID}/`, `/repos/${REPOSITORY}/`);
  const [, repository, rest] = /^\/repos\/([^/]+\/[^/]+)(.*)$/.exec(named) ?? [];
  for (const { route, pattern } of repository ? patterns : []) {
    const match = pattern.exec(`${method} ${rest}`);
    if (!match) continue;
    const params = Object.entries(match.groups ?? {}).map(([name, text]) => [name, decodeURIComponent(text ?? '')]);
    return { route, repository, rest, params: Object.fromEntries(params) };
  }
  return undefined;
}

export function dispatch(site, request) {
  const { authorization } = request.headers;
  if (authorization && authorization.replace(/^(token|bearer) /i, '') !== TOKEN) {
    throw new Refusal(401, 'Bad credentials');
  }
  // The repository is private, so without a token it does not exist.
  if (!authorization || request.repository.toLowerCase() !== REPOSITORY) throw notFound();
  checkPermission(site, request);
  if (/^\w+ \/(git|commits)/.test(request.route) && site.repository.isEmpty()) {
    throw new Refusal(409, 'Git Repository is empty.');
  }
  checkLag(site, request);
  followBranches(site);
  const reply = handlers[request.route](site, request);
  if (!request.route.startsWith('GET')) followBranches(site);
  return reply;
}

function checkPermission(site, { route, params }) {
  // Every token may read metadata.
  if (route === 'GET /' || route.startsWith('GET /rules')) return;
  const level = route.startsWith('GET') ? 'read' : 'write';
  let scope = 'contents';
  if (route.includes('/pulls') && !route.endsWith('/merge')) scope = 'pull_requests';
  if (/\/protection$|\/actions\/permissions/.test(route)) scope = 'administration';
  if (route.includes('/issues')) scope = site.items[params.issue_number - 1]?.head ? 'pull_requests' : 'issues';
  if ([level, 'write'].includes(site.settings.permissions[scope])) return;
  const accepted = params.issue_number ? ['issues', 'pull_requests'] : [scope];
  const headers = { 'x-accepted-github-permissions': accepted.map((name) => `${name}=${level}`).join('; ') };
  throw new Refusal(403, 'Resource not accessible by integration', { headers });
}
