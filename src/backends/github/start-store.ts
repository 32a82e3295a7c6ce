import { DriftdbError, ifDenied } from '../../errors.js';
import { FORMAT_PATH } from '../../store/layout.js';
import { FORMAT_FILE } from '../../store/record-file.js';
import { refComponent } from '../../store/table-name.js';
import { shellWord } from '../../text/display.js';
import type { Api } from './api.js';
import { hasStatus } from './failures.js';
import type { Refs } from './refs.js';

const MESSAGE = 'Start a driftdb store';

/** Shows that the branch has existed. */
const startedRef = (branch: string): string => `refs/driftdb/started/${refComponent(branch)}`;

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
  if (!(await refs.set(`refs/heads/${branch}`, sha, null))) return;
  await refs.set(startedRef(branch), sha).catch(ifDenied(() => false));
}

/** For a branch with no parent that was not found. Starting it again would hide that its history is lost, and land all that was held. */
export async function headOfMissingOrphan(api: Api, refs: Refs, branch: string): Promise<string | null> {
  const all = await refs.list('refs/driftdb/').catch((error: unknown) => {
    if (hasStatus(error, 409)) return new Map<string, string>();
    throw error;
  });
  const isTrace = (name: string): boolean =>
    name === startedRef(branch) ||
    /^refs\/driftdb\/(?:announced|reviews)\/[^/]+\/([^/]+)/.exec(name)?.[1] === refComponent(branch);
  const traces = [...all.keys()].filter(isTrace);
  if (traces.length === 0) return null;
  // Another run may have started it just now.
  const head = await refs.read(`refs/heads/${branch}`);
  if (head !== null) return head;
  throw new DriftdbError(
    'STORE_DIVERGED',
    `The branch ${branch} of ${api.access.owner}/${api.access.repo} held history, and has been deleted. Restore it from a clone, or at the ` +
      `commit that the repository's Activity page shows, and protect it with the rule "Restrict deletions".\n` +
      `To start an empty history instead: git push origin --delete ${traces.map(shellWord).join(' ')}`,
  );
}
