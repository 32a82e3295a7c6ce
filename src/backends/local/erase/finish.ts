import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { DriftdbError } from '../../../errors.js';
import { counted } from '../../../text/display.js';
import { flush } from '../durable.js';
import { namesIn, pathsBelow } from '../files.js';
import type { LocalStore } from '../local-store.js';
import { removeLeftovers } from '../objects/pack-cleanup.js';
import { closeJournal, type Journal, readJournal } from './journal.js';

/** Files of Git's that quote messages or rows, or name commits that will be gone. */
const GIT_COPIES = [
  ...['ORIG_HEAD', 'FETCH_HEAD', 'AUTO_MERGE', 'COMMIT_EDITMSG', 'TAG_EDITMSG', 'MERGE_MSG', 'SQUASH_MSG', 'MERGE_RR'],
  ...['rr-cache', 'lost-found', 'objects/info/commit-graph', 'objects/info/commit-graphs'],
];
const OWN_COPIES = /^(cache|staged|damaged|files-.*|pending-.*)$/;

/** Those of these objects that the store has. */
export async function presentObjects({ git }: LocalStore, ids: readonly string[]): Promise<string[]> {
  const listed = await git.run(['cat-file', '--batch-check'], { input: ids.map((id) => `${id}\n`).join('') });
  return [...listed.matchAll(/^(\w+) \w+ \d+$/gm)].map(([, id]) => id);
}

/** A killed erasure can leave a lock on any ref, where a snapshot locks only its own. */
function removeRefLocks({ repository }: LocalStore): void {
  const below = ['refs', 'logs'].flatMap((folder) => pathsBelow(join(repository!.commonDir, folder)));
  const top = ['index.lock', 'HEAD.lock', 'packed-refs.lock', 'packed-refs.new'].map((name) =>
    join(repository!.commonDir, name),
  );
  for (const path of [...below.filter((found) => found.endsWith('.lock')), ...top]) rmSync(path, { force: true });
}

/** Moves the refs, and removes every other copy. Under the store's lock; each step may be repeated. Returns warnings. */
export async function finishErasure(store: LocalStore, journal: Journal): Promise<string[]> {
  const { git, objects } = store;
  const repository = store.repository!;
  const { commonDir, bare } = repository;
  const remove = (...path: string[]): void => rmSync(join(commonDir, ...path), { recursive: true, force: true });

  await store.updateRefs(Object.entries(journal.refs));
  // The old history is deleted next, so the new names must be on the disk first.
  for (const path of pathsBelow(join(commonDir, 'refs'))) flush(path);
  // The index keeps blobs alive, as a reflog does.
  if (!bare) await git.runUnhurried(['read-tree', '--reset', '-u', 'HEAD'], { config: ['core.autocrlf=false'] });
  await git.runUnhurried(['reflog', 'expire', '--expire=all', '--expire-unreachable=all', '--all']);
  for (const name of GIT_COPIES) remove(name);
  for (const name of namesIn(join(commonDir, 'driftdb'))) if (OWN_COPIES.test(name)) remove('driftdb', name);

  objects.packs.release(journal.packs);
  removeLeftovers(objects.packs, 0);
  await git.runUnhurried(['repack', '-a', '-d', '--quiet']);
  await git.runUnhurried(['prune', '--expire=now']);
  for (const name of namesIn(objects.packs.folder)) if (name.startsWith('.tmp-')) remove('objects', 'pack', name);
  objects.forget();

  const [commit] = await presentObjects(store, journal.commits);
  if (commit !== undefined) {
    throw new DriftdbError(
      'STORE_FAILED',
      `The store ${store.location} still has the commit ${commit}, which was to be erased. Find what names it with git for-each-ref --contains, delete that, and run again.`,
    );
  }
  const shared = await presentObjects(store, journal.blobs);
  closeJournal(repository, journal);
  return shared.length > 0
    ? [`Another table has an identical copy of ${counted(shared.length, 'file')}. Erase from that one too.`]
    : [];
}

/** Finishes an erasure that was killed, if there is one. Returns warnings. */
export function resumeErasure(store: LocalStore): Promise<string[]> {
  return store.locked(async () => {
    const journal = readJournal(store.repository!);
    if (journal === null) return [];
    removeRefLocks(store);
    return ['An erase that had been interrupted was finished.', ...(await finishErasure(store, journal))];
  });
}
