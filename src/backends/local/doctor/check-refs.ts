import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Findings } from '../../../store/findings.js';
import { shellWord } from '../../../text/display.js';
import { ageOf, pathsBelow, readText } from '../files.js';
import type { LocalStore } from '../local-store.js';
import { readBranch } from '../repository.js';

/** Git holds a lock for moments, or while a commit's message is being written. */
const STALE_LOCK_MS = 6 * 3_600_000;
const REFLOG_ENTRIES_TO_TRY = 3;

async function isWhole({ git }: LocalStore, name: string): Promise<boolean> {
  return (await git.unhurried(['rev-list', '--quiet', '--objects', name, '--'])).exitCode === 0;
}

/** Where the branch has been, latest first. */
function reflogOf(store: LocalStore): string[] {
  const text = readText(join(store.repository!.commonDir, 'logs', store.baseRef())) ?? '';
  return [...text.matchAll(/^\w+ (\w+)/gm)].map(([, sha]) => sha).reverse();
}

/** What a power cut can leave: locks that nobody holds, and a branch whose file is empty. */
export async function checkRefs(store: LocalStore, findings: Findings): Promise<void> {
  const repository = store.repository!;
  const { commonDir, gitDir } = repository;
  const locks = [join(gitDir, 'index.lock'), join(gitDir, 'HEAD.lock'), join(commonDir, 'packed-refs.lock')];
  for (const lock of [...locks, ...pathsBelow(join(commonDir, 'refs'))]) {
    if (!lock.endsWith('.lock') || ageOf(lock) < STALE_LOCK_MS) continue;
    await findings.fixable('refs', `${lock} was left by a Git that was killed, and blocks writing.`, () => {
      rmSync(lock);
      return Promise.resolve(true);
    });
  }
  const ref = `refs/heads/${await store.baseBranch()}`;
  if (readBranch(repository, ref) !== 'broken') return;
  const [last] = reflogOf(store);
  if (last === undefined || !(await isWhole(store, last)))
    return findings.problem('refs', `The file of ${ref} is damaged.`);
  await findings.fixable('refs', `The file of ${ref} is damaged. Its reflog has it at ${last.slice(0, 7)}.`, () =>
    store.locked(async () => {
      rmSync(join(commonDir, ref));
      await store.updateRefs([[ref, last]]);
      return true;
    }),
  );
}

/** A backup that copies objects before refs can have a branch that is a snapshot ahead of them. Going back loses that one. */
export async function wayBack(store: LocalStore): Promise<string | null> {
  const ref = `refs/heads/${await store.baseBranch()}`;
  if (ref === 'refs/heads/HEAD' || (await isWhole(store, ref))) return null;
  for (const sha of reflogOf(store).slice(0, REFLOG_ENTRIES_TO_TRY)) {
    if (!(await isWhole(store, sha))) continue;
    const hasFiles = await store.hasWorkingFiles();
    const steps = [
      ['update-ref', ref, sha],
      ...(hasFiles ? [['read-tree', sha]] : []),
      ['reflog', 'expire', '--stale-fix', '--all'],
    ];
    const commands = steps.map((step) => `git ${['-C', store.location, ...step].map(shellWord).join(' ')}`);
    const files = hasFiles ? ' The working files may hold the later version; copy them first.' : '';
    return `The branch was last whole at ${sha.slice(0, 7)}.${files} If no other copy has what followed, go back there:\n${commands.join(' && ')}`;
  }
  return null;
}
