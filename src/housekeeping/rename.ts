import { DriftdbError } from '../errors.js';
import { listTables, openExisting } from '../history/list-tables.js';
import { leftUnder } from '../snapshot/name-reuse.js';
import { writeReviewVersion } from '../snapshot/review/publish.js';
import { readRebasedReviews, type RebasedReview } from '../snapshot/review/rebased-reviews.js';
import { sideCommits } from '../snapshot/review/side-commits.js';
import { refsFor } from '../snapshot/review/stored-reviews.js';
import { checkRoomFor, profileTableOf } from '../store/layout.js';
import type { NewCommit, Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { checkTableName } from '../store/table-name.js';
import { readTags, writeTag } from '../store/tags.js';
import { quoted, shellWord } from '../text/display.js';
import { clearReviews } from './drop.js';
import { commitOf, filesOf, land, monitorTables, rowCount } from './table-commits.js';

export interface RenameResult {
  /** The new name. */
  table: string;
  from: string;
  commit: string;
  /** What moved with it, under the new names. */
  tags: string[];
  monitorTables: string[];
  warnings: string[];
}

interface Move {
  from: StoredTable;
  to: StoredTable;
  commit: NewCommit;
  tags: Map<string, string>;
}

async function planMove(store: Store, from: StoredTable, newName: string): Promise<Move> {
  const to = await openTable(store, from.commit, checkTableName(newName));
  if (to.exists) {
    throw new DriftdbError(
      'INVALID_TABLE_NAME',
      `The store already has ${quoted(newName)}. Choose another name, or drop that table first.`,
    );
  }
  const [before, after] = [await filesOf(store, from), await filesOf(store, from, newName)];
  const others = (await store.listFiles(from.commit!)).filter(({ path }) => !before.has(path));
  const paths = [...after.keys()].sort();
  checkRoomFor(newName, [paths[0], paths.at(-1)!], others);
  const facts = { table: newName, kind: 'rename', rows: await rowCount(store, from), renamedFrom: from.name } as const;
  const commit = commitOf(facts, `Renamed from ${from.name}. No row changed.`, before, after);
  return { from, to, commit, tags: await readTags(store, from.name) };
}

/** Rejected changes are commits of the table's files, so they are written again under the new name. */
async function carryRejected(
  store: Store,
  rejected: readonly RebasedReview[],
  table: string,
  base: string,
): Promise<void> {
  const refs = await refsFor(store, table);
  for (const { reviewBase, changes, latest } of rejected) {
    const record = { ...reviewBase.start.record, measuredAt: new Date(latest.measuredAt).toISOString() };
    const start = { ...reviewBase.start, table, record, authoredAt: latest.measuredAt };
    const sha = await writeReviewVersion(
      store,
      refs,
      base,
      sideCommits({ ...reviewBase, start }, changes, latest.mark, latest).commits,
    );
    await store.setRef(refs.rejected(sha), sha);
  }
}

async function baselineWarnings(store: Store, head: string, name: string, newName: string): Promise<string[]> {
  const warnings: string[] = [];
  const names = (await listTables(store)).map((table) => table.name);
  for (const table of names.filter((other) => names.includes(profileTableOf(other)))) {
    const monitor = (await openTable(store, head, profileTableOf(table))).record?.monitor as {
      baseline?: string;
    } | null;
    if (monitor?.baseline === name)
      warnings.push(
        `The monitor of ${table} has ${name} as its baseline. Run it once with --baseline ${shellWord(newName)}.`,
      );
  }
  return warnings;
}

/** Moves a table's files by a new commit, which its history is followed through. */
export async function renameTable(store: Store, name: string, newName: string): Promise<RenameResult> {
  checkTableName(newName);
  const { open, rejected, reviews } = await readRebasedReviews(store, name);
  const stored = await openExisting(store, name);
  if (open !== null || reviews.notices.length > 0) {
    const first = open ? `run: driftdb review accept|reject ${shellWord(name)}` : 'take a snapshot, which opens it.';
    const cause = open ? 'an open review' : 'an alert whose issue is still to be opened';
    throw new DriftdbError('INVALID_OPTION', `${name} has ${cause}, so it cannot be renamed yet. First ${first}`);
  }
  const moves: Move[] = [];
  for (const table of [stored, ...(await monitorTables(store, stored))])
    moves.push(await planMove(store, table, newName + table.name.slice(name.length)));

  // Tags are copied before the move and deleted after it, so that a kill at any point loses none.
  const warnings: string[] = [];
  for (const { to, tags } of moves) {
    const leftovers = await leftUnder(store, to);
    await leftovers?.clear();
    warnings.push(...(leftovers?.lostTags ?? []));
    for (const [tag, commit] of tags) await writeTag(store, to.name, tag, commit);
  }
  // The old files go first, for a file system that takes the two names for one.
  const tables = [...moves.map(({ from }) => from), ...moves.map(({ to }) => to)];
  const landed = await land(
    store,
    tables,
    moves.map(({ commit }) => commit),
  ).catch(async (error: unknown) => {
    const head = await store.head();
    for (const { to, tags } of moves)
      if (!(await openTable(store, head, to.name)).exists)
        for (const tag of tags.keys()) await writeTag(store, to.name, tag, null);
    throw error;
  });
  await carryRejected(store, rejected, newName, landed.commit);
  await clearReviews(store, name);
  for (const { from, tags } of moves) for (const tag of tags.keys()) await writeTag(store, from.name, tag, null);
  return {
    table: newName,
    from: name,
    commit: landed.commit,
    tags: [...moves[0].tags.keys()],
    monitorTables: moves.slice(1).map(({ to }) => to.name),
    warnings: [...warnings, ...landed.warnings, ...(await baselineWarnings(store, landed.commit, name, newName))],
  };
}
