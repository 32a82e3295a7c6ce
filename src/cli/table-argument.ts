import { existsSync } from 'node:fs';
import type { StoredSide } from '../history/diff-versions.js';
import type { ComparisonOptions } from '../snapshot/options.js';
import type { TableData } from '../sources/read-data.js';
import { inputFile, STDIN, stemOf } from './input-file.js';
import { openStore, type StoreFlags } from './open-store.js';

/** One side of a comparison. */
export interface Side {
  name: string;
  data: TableData;
  /** For a stored version: the options that go with it. */
  options?: ComparisonOptions;
  text?: StoredSide['text'];
  warnings?: string[];
  columnsRenamed?: StoredSide['columnsRenamed'];
}

export async function versionSide(
  flags: StoreFlags,
  name: string,
  version: string | undefined,
  flag: string,
): Promise<Side> {
  const { storedSide } = await import('../history/diff-versions.js');
  const asOf = version === '' || /^(latest|head)$/i.test(version ?? '') ? undefined : version;
  return { name, ...(await storedSide((await openStore(flags)).store, name, asOf, flag)) };
}

/** A file, or `TABLE@TIME`, `TABLE@COMMIT` or `TABLE@latest`. A file of that very name goes first. */
export async function sideOf(argument: string, flags: StoreFlags): Promise<Side> {
  const [, name, version] = /^(.+)@(\d[^@/]*|[\w-]*)$/.exec(argument) ?? [];
  if (name !== undefined && !existsSync(argument)) return versionSide(flags, name, version, `${name}@`);
  return { name: argument === STDIN ? '' : stemOf(argument), data: inputFile(argument) };
}

/** Two sides, ready to be compared. */
export async function comparable(a: Side, b: Side): Promise<Side[]> {
  if (!a.options || !b.options) return [a, b];
  const sides = (await import('../history/diff-versions.js')).madeAlike(a as Side & StoredSide, b as Side & StoredSide);
  return [a, b].map((side, i) => ({ ...side, ...sides[i] }));
}
