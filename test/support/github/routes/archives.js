import { NAME, OWNER } from '../accounts.js';
import { notFound } from '../refusals.js';
import { findCommit } from './commits.js';

const DOWNLOAD = /^\/codeload\/([0-9a-f]{40})\.zip$/;

export const isDownload = (method, pathname) => method === 'GET' && DOWNLOAD.test(pathname);

/** Made by `git archive`, as GitHub's are, so attributes can leave files out or alter them. */
export function download(site, { url }) {
  if (!site.settings.archives) throw notFound();
  const [, sha] = DOWNLOAD.exec(url.pathname);
  const prefix = `--prefix=${OWNER}-${NAME}-${sha}/`;
  const body = site.repository.run(['archive', '--format=zip', '-1', prefix, sha]);
  return { headers: { 'content-type': 'application/zip' }, body };
}

export default {
  // GitHub serves archives from another host. Here that is this server under its other name.
  'GET /zipball/{ref}'(site, { params }) {
    const commit = findCommit(site, params.ref);
    if (!commit) throw notFound();
    const location = `${site.url.replace('127.0.0.1', 'localhost')}/codeload/${commit.sha}.zip`;
    return { status: 302, headers: { location } };
  },
};
