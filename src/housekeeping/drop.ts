import { openExisting } from '../history/list-tables.js';
import { Templates } from '../messages/templates.js';
import { withdraw } from '../snapshot/review/ending.js';
import { readStoredReviews, refsFor } from '../snapshot/review/stored-reviews.js';
import type { NewCommit, Store } from '../store/store.js';
import { listed } from '../text/display.js';
import { commitOf, filesOf, land, monitorTables } from './table-commits.js';

export interface DropResult {
  table: string;
  commit: string;
  /** The tables of its monitor, which went with it. */
  monitorTables: string[];
  warnings: string[];
}

/** Ends a table's review, and forgets what was rejected. Its `kept` refs stay, so no observed version is lost. Returns warnings. */
export async function clearReviews(store: Store, table: string): Promise<string[]> {
  const { current: review, found } = await readStoredReviews(store, table);
  const warnings = review ? await withdraw(store, review, Templates.standard, 'dropped') : [];
  const { prefix } = await refsFor(store, table);
  for (const [ref, sha] of found) if (ref.startsWith(prefix)) await store.setRef(ref, null, sha);
  return review === null || review.over ? warnings : [`The open review of ${table} was withdrawn.`, ...warnings];
}

/** Removes a table's files by a new commit. Its history stays, and its name is free. */
export async function dropTable(store: Store, name: string, reason = 'Dropped the table.'): Promise<DropResult> {
  const stored = await openExisting(store, name);
  const monitors = await monitorTables(store, stored);
  const commits: NewCommit[] = [];
  for (const table of [...monitors, stored]) {
    const body = `${table === stored ? reason : `Dropped with ${name}.`} Its past stays readable.`;
    commits.push(commitOf({ table: table.name, kind: 'drop', rows: 0 }, body, await filesOf(store, table), new Map()));
  }
  const { commit, warnings } = await land(store, [stored, ...monitors], commits);
  warnings.push(...(await clearReviews(store, name)));
  const { mask = [], ignore = [] } = stored.record ?? {};
  if (mask.length + ignore.length > 0)
    warnings.push(
      `${name} kept the values of ${listed([...mask, ...ignore])} out. A new table needs --mask or --ignore again.`,
    );
  return { table: name, commit, monitorTables: monitors.map((table) => table.name), warnings };
}
