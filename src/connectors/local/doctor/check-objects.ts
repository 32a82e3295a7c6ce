import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Findings } from '../../../housekeeping/doctor/findings.js';
import { blobId } from '../../../store/blob-id.js';
import { counted, oneLine, shellWord } from '../../../text/display.js';
import { readText } from '../files.js';
import type { LocalStore } from '../local-store.js';
import { FORMER_PREFIX } from '../objects/own-packs.js';
import { removeLeftovers, removeReplaced, replacedBytes } from '../objects/pack-cleanup.js';
import { hasValidIndex, rebuildIndex, renameFormerPacks } from '../objects/pack-repair.js';
import { holdsOnlyOwnFiles } from '../own-files.js';

/** Git's own gc.autoPackLimit. */
const MANY_PACKS = 50;
const RESTORE = 'Restore it from a backup or a remote; see "Backing up" in docs/store-care.md.';

/** Every pack, Git's too. It comes first, since nothing can be read without the indexes. */
export async function checkIndexes(store: LocalStore, findings: Findings): Promise<void> {
  const { packs } = store.objects;
  const suspects = packs.allNames().filter((name) => !hasValidIndex(packs, name));
  // A run that is adding a pack holds the lock until its index is there.
  const whenIdle = <T>(work: () => Promise<T>): Promise<T> => (findings.fixes ? store.locked(work) : work());
  for (const name of suspects) {
    await whenIdle(async () => {
      if (hasValidIndex(packs, name)) return;
      const message = `The index of ${packs.pathOf(name)}.pack is missing or damaged.`;
      if (!findings.fixes || (await rebuildIndex(store.git, packs, name)))
        findings.problem('indexes', message, true, findings.fixes);
      else findings.problem('indexes', `${message} It cannot be rebuilt, since the pack is damaged too. ${RESTORE}`);
    });
  }
  store.objects.forget();
}

/** Does what the next snapshot would. None of it is a fault, since every version is there. */
export async function tidyPacks(store: LocalStore, head: string, findings: Findings): Promise<void> {
  const { objects, location } = store;
  const isOwn = await holdsOnlyOwnFiles(store, store.repository!, objects, head);
  if (findings.fixes) {
    const { graceMs } = await store.settings();
    await store.locked(() => {
      removeLeftovers(objects.packs, 0);
      renameFormerPacks(objects.packs);
      if (isOwn) removeReplaced(objects.packs, graceMs);
      return Promise.resolve();
    });
  }
  const { warnings } = findings.report;
  const packs = objects.packs.list();
  if (packs.some(({ name }) => name.startsWith(FORMER_PREFIX)))
    warnings.push('Some packs have names that only Git itself finds. The next snapshot renames them, as does --fix.');
  if (packs.length > MANY_PACKS && (!isOwn || objects.packs.hasMultiPackIndex()))
    warnings.push(
      `driftdb only adds packs to this repository, and has added ${packs.length}. To save space, run: git -C ${shellWord(location)} gc`,
    );
  findings.report.heldBytes = replacedBytes(objects.packs);
}

/** A working file is a copy of its blob, so a lost one can be stored again. Returns how many were. */
async function restoreFromWorkingFiles(
  store: LocalStore,
  missing: ReadonlySet<string>,
  fixes: boolean,
): Promise<number> {
  const head = store.repository!.bare ? null : await store.objects.resolve(store.baseRef()).catch(() => null);
  const files = head === null ? [] : await store.listFiles(head).catch(() => []);
  const found = files.filter(({ id, path }) => {
    const file = join(store.location, path);
    return missing.has(id) && readText(file) !== null && blobId(readFileSync(file), store.hashAlgorithm) === id;
  });
  for (const { path } of fixes ? found : [])
    await store.git.runUnhurried(['hash-object', '-w', '--no-filters', '--', path]);
  return found.length;
}

/** A backup that copies objects before refs can have a branch that is one snapshot ahead of them. */
async function branchAdvice(store: LocalStore): Promise<string> {
  const ref = store.baseRef();
  const isWhole = async (name: string): Promise<boolean> =>
    (await store.git.attempt(['rev-list', '--quiet', '--objects', name, '--'])).exitCode === 0;
  if (await isWhole(ref)) return RESTORE;
  const logged = [
    ...(readText(join(store.repository!.commonDir, 'logs', ref)) ?? '').matchAll(/^\w+ (\w+)/gm),
  ].reverse();
  for (const [, sha] of logged.slice(0, 3)) {
    if (!(await isWhole(sha))) continue;
    const steps = [
      ['update-ref', ref, sha],
      ...((await store.hasWorkingFiles()) ? [['reset', '--quiet']] : []),
      ['reflog', 'expire', '--stale-fix', '--all'],
    ];
    const commands = steps.map((step) => `git ${['-C', store.location, ...step].map(shellWord).join(' ')}`);
    return `The branch was last whole at ${sha.slice(0, 7)}. If no other copy has what followed, go back there:\n${commands.join(' && ')}`;
  }
  return RESTORE;
}

/** Has Git hash every object, and follow every ref. */
export async function checkObjects(store: LocalStore, findings: Findings): Promise<void> {
  const complaints = async (): Promise<string[]> => {
    // Twice, since it also complains of a pack that a repack has just removed.
    for (let attempt = 1; ; attempt++) {
      const { exitCode, stdout, stderr } = await store.git.unhurried([
        'fsck',
        '--full',
        '--no-dangling',
        '--no-progress',
      ]);
      if (exitCode === 0) return [];
      if (attempt === 2)
        return `${stdout.toString()}\n${stderr}`.split('\n').filter((line) => /^(?!notice|warning)\S/.test(line));
    }
  };
  let lines = await complaints();
  const missing = new Set(lines.flatMap((line) => /^missing blob (\w+)/.exec(line)?.[1] ?? []));
  const restorable = missing.size > 0 ? await restoreFromWorkingFiles(store, missing, findings.fixes) : 0;
  if (restorable > 0) {
    findings.problem(
      'objects',
      `The working files have the only copy of ${counted(restorable, 'file')}.`,
      true,
      findings.fixes,
    );
    store.objects.forget();
    if (findings.fixes) lines = await complaints();
    else if (restorable === missing.size) return;
  }
  if (lines.length === 0) return;
  const shown = lines.slice(0, 5).map((line) => `  ${oneLine(line, 300)}`);
  findings.problem('objects', [`git fsck finds damage. ${await branchAdvice(store)}`, ...shown].join('\n'));
}
