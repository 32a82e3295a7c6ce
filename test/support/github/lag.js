import { invalid, notFound, Refusal } from './refusals.js';

// A new ref or pull request is unknown to the next `settings.lag` requests that name it, as on a replica that is behind.

export function noteMade(site, name) {
  if (site.settings.lag > 0) (site.lagging ??= {})[name] = site.settings.lag;
}

export function checkLag({ lagging }, { route, params, body }) {
  const name =
    route === 'POST /pulls' ? `heads/${body.head}` : (params.ref ?? params.issue_number ?? params.pull_number);
  if (!(lagging?.[name] > 0)) return;
  lagging[name]--;
  if (route === 'POST /pulls') throw invalid('PullRequest', { field: 'head', code: 'invalid' });
  throw params.ref && !route.startsWith('GET') ? new Refusal(422, 'Reference does not exist') : notFound();
}
