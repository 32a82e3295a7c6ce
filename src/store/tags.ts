import { DriftdbError } from '../errors.js';
import { nameAfter, renamedVersion, renamesBetween } from '../table/renames.js';
import type { Version } from '../table/version.js';
import { quoted, shellWord } from '../text/display.js';
import { didYouMean } from '../text/suggest.js';
import { openAtCommit } from './commits.js';
import { readVersion } from './load-version.js';
import { maskedLike } from './mask-key.js';
import type { TableSettings } from './settings.js';
import type { Store } from './store.js';
import { openTable } from './stored-table.js';
import { refComponent, tableNameProblem } from './table-name.js';

const TAG_NAME = /^[A-Za-z][\w-]{0,59}$/;

const tagRefs = (table: string): string => `refs/driftdb/tags/${refComponent(table)}/`;

/** It must not be mistaken for a commit, a date or the latest version. */
export const isTagName = (name: string): boolean =>
  TAG_NAME.test(name) && !/^([0-9a-f]{7,}|latest|head|complete|first)$/i.test(name);

export function checkTagName(name: string): string {
  if (isTagName(name)) return name;
  throw new DriftdbError(
    'INVALID_OPTION',
    `${quoted(name)} cannot be a tag. Use letters, digits, - and _, such as TRAINING.`,
  );
}

/** A table's tags, and their commits. */
export async function readTags(store: Store, table: string): Promise<Map<string, string>> {
  const prefix = tagRefs(table);
  return new Map([...(await store.listRefs(prefix))].map(([ref, commit]) => [ref.slice(prefix.length), commit]));
}

export async function writeTag(store: Store, table: string, name: string, commit: string | null): Promise<void> {
  await store.flush?.();
  await store.setRef(tagRefs(table) + checkTagName(name), commit);
}

export function unknownTag(table: string, name: string, tags: ReadonlyMap<string, string>): DriftdbError {
  const advice =
    didYouMean(name, [...tags.keys()]) || ` Make it with: driftdb tag ${shellWord(table)} ${shellWord(name)}`;
  return new DriftdbError('UNKNOWN_VERSION', `${table} has no tag ${quoted(name)}.${advice}`);
}

/** The rows of one of the table's tags, or else of the stored table of that name, named and masked as `settings` say. */
export async function readBaseline(
  store: Store,
  table: string,
  name: string,
  settings: TableSettings | null,
): Promise<Version> {
  const tags = await readTags(store, table);
  const head = await store.head();
  const stored = tags.has(name)
    ? await openAtCommit(store, table, head!, tags.get(name)!, true)
    : tableNameProblem(name) === null
      ? await openTable(store, head, name)
      : null;
  if (!stored?.exists) throw unknownTag(table, name, tags);
  const own = stored.name === table || tags.has(name) ? stored.record?.renamedColumns : [];
  const renames = renamesBetween(own, settings?.renamedColumns);
  const mask = stored.record?.mask.flatMap((column) => [column, nameAfter(column, renames)]) ?? [];
  const rows = renamedVersion(await readVersion(store, stored), renames);
  return maskedLike(rows, stored.record && { ...stored.record, mask }, settings);
}
