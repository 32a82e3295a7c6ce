import { FORMAT_PATH } from '../../store/layout.js';
import { FORMAT_FILE } from '../../store/settings.js';
import type { Api } from './api.js';
import type { Refs } from './refs.js';

const MESSAGE = 'Start a driftdb store';

/** The Git data API refuses an empty repository; only the contents API can make its first commit. */
export async function startRepository(api: Api): Promise<void> {
  const file = { path: FORMAT_PATH, message: MESSAGE, content: FORMAT_FILE.toString('base64') };
  await api.createOnce('PUT /contents/{path}', file, () => api.attempt('GET /commits', { per_page: 1 }, 409));
}

/** A branch with no parent has none of the repository's workflow files or commits. If another run makes it first, theirs stands. */
export async function startOrphan(api: Api, refs: Refs, branch: string): Promise<void> {
  const files = { tree: [{ path: FORMAT_PATH, mode: '100644', type: 'blob', content: FORMAT_FILE.toString() }] };
  let tree = await api.attempt<{ sha: string }>('POST /git/trees', files, 409);
  if (tree === null) {
    await startRepository(api);
    tree = await api.call<{ sha: string }>('POST /git/trees', files);
  }
  const { sha } = await api.call<{ sha: string }>('POST /git/commits', {
    message: MESSAGE,
    tree: tree.sha,
    parents: [],
  });
  await refs.set(`refs/heads/${branch}`, sha, null);
}
