import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { blobId } from '../../../store/blob-id.js';
import type { Findings } from '../../../store/findings.js';
import { counted, oneLine, shellWord } from '../../../text/display.js';
import type { LocalStore } from '../local-store.js';
import { FORMER_PREFIX } from '../objects/own-packs.js';
import { removeLeftovers, removeReplaced, replacedBytes } from '../objects/pack-cleanup.js';
import { packEntry } from '../objects/pack-entry.js';
import { hasValidIndex, rebuildIndex, renameFormerPacks } from '../objects/pack-repair.js';
import { allOwnPacks, replaceDamaged, salvage } from '../objects/pack-salvage.js';
import { wayBack } from './check-refs.js';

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
export async function tidyPacks(store: LocalStore, isOwn: boolean, findings: Findings): Promise<void> {
  const { objects, location } = store;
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

/** The paths of the working files that hold any of these blobs, by id. */
async function workingCopies(store: LocalStore, isWanted: (id: string) => boolean): Promise<Map<string, string>> {
  const head = store.repository!.bare ? null : await store.head().catch(() => null);
  const files = head === null ? [] : await store.listFiles(head).catch(() => []);
  const copies = files
    .filter(({ id }) => isWanted(id))
    .map(({ id, path }) => [id, join(store.location, path)] as const);
  return new Map(
    copies.filter(([id, file]) => existsSync(file) && blobId(readFileSync(file), store.hashAlgorithm) === id),
  );
}

/** Each entry of a pack has a checksum, and a replaced pack or a working file may have those that are damaged. */
export async function checkPacks(store: LocalStore, findings: Findings): Promise<void> {
  const { packs } = store.objects;
  const all = allOwnPacks(packs);
  for (const pack of all.filter((own) => !own.isIntact() && existsSync(`${own.path}.pack`))) {
    const objects = await salvage(pack, all, await workingCopies(store, (id) => pack.has(id)));
    const message = `${pack.path}.pack is damaged`;
    if (objects === null) findings.problem('packs', `${message}. ${RESTORE}`);
    else
      await findings.fixable('packs', `${message}, and other copies have what it lost.`, () =>
        store.locked(() => replaceDamaged(store.git, packs, pack, objects)),
      );
    store.objects.forget();
  }
}

async function storeAgain(store: LocalStore, files: ReadonlyMap<string, string>): Promise<void> {
  const { packs } = store.objects;
  for (const [id, file] of files) {
    const bytes = await packEntry(readFileSync(file), null);
    await store.locked(async () => packs.release([await packs.add([{ id, bytes }])]));
  }
  store.objects.forget();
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
  const missing = (): string[] => lines.flatMap((line) => /^missing blob (\w+)/.exec(line)?.[1] ?? []);
  const lost = new Set(missing());
  const copies = lost.size > 0 ? await workingCopies(store, (id) => lost.has(id)) : new Map<string, string>();
  if (copies.size > 0) {
    await findings.fixable(
      'objects',
      `The working files have the only copy of ${counted(copies.size, 'file')}.`,
      async () => {
        await storeAgain(store, copies);
        lines = await complaints();
        return !missing().some((id) => copies.has(id));
      },
    );
    if (!findings.fixes && copies.size === lost.size) return;
  }
  if (lines.length === 0) return;
  const shown = lines.slice(0, 5).map((line) => `  ${oneLine(line, 300)}`);
  findings.problem('objects', [`git fsck finds damage. ${(await wayBack(store)) ?? RESTORE}`, ...shown].join('\n'));
}
