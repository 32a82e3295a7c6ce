import { driftSize } from '../../diff/drift.js';
import { describeOrigin, type Origin } from '../../messages/describe-origin.js';
import { DriftAccount, type DriftDescription } from '../../messages/describe-drift.js';
import { measuresOf } from '../../messages/measures.js';
import type { Snapshot } from '../../history/snapshots.js';
import type { TableHistory } from '../../history/table-history.js';
import { linkTarget } from '../../notify/describe-notice.js';
import { DEFAULT_SETTINGS } from '../../store/settings.js';
import { presentIn } from '../../table/columns.js';
import { Equality } from '../../table/equality.js';
import { selectColumns } from '../../table/select.js';
import { Table } from '../../table/table.js';
import { Version } from '../../table/version.js';

async function describe(history: TableHistory, snapshot: Snapshot): Promise<DriftDescription | null> {
  const commits = (await history.changesOf(snapshot)).filter(({ entry }) => entry.kind !== 'maintenance');
  const own = commits.findLast((changes) => driftSize(changes) > 0);
  if (own === undefined) return null;
  const columns = presentIn(own.added.columns, own.deleted.columns);
  const [added, deleted, modifiedFrom, modifiedTo, after, newRows] = [
    ...[own.added, own.deleted, own.modifiedFrom, own.modifiedTo],
    await history.rowsAfter({
      ...snapshot,
      entries: snapshot.entries.slice(0, snapshot.entries.indexOf(own.entry) + 1),
    }),
    commits.find((changes) => changes.newRows.length > 0)?.newRows ?? Table.empty(columns),
  ].map((table) => selectColumns(table, columns));
  const before = Version.of(after, null).patch([added, modifiedTo], [deleted, modifiedFrom]);
  const [settings, zone] = [history.current.record ?? DEFAULT_SETTINGS, await history.zone()];
  const equality = new Equality(
    columns,
    { ...settings, zone },
    { stored: before.tables(), observed: [added, modifiedTo] },
  );
  const setting = { stored: before.patch([newRows], []), newRows };
  const measures = measuresOf({ before, equality, zone }, settings);
  return new DriftAccount(before, { added, deleted, modifiedFrom, modifiedTo }, measures, setting).describe();
}

const described = new WeakMap<Snapshot, Promise<DriftDescription | null>>();

/** A snapshot's drift, as its messages tell it. That takes the whole table, so paging does not ask again. */
export function accountOf(history: TableHistory, snapshot: Snapshot): Promise<DriftDescription | null> {
  return described.get(snapshot) ?? described.set(snapshot, describe(history, snapshot)).get(snapshot)!;
}

export function originView(origin: Origin): { lines: string[]; run: string | null } {
  const run = linkTarget(origin.pipeline?.run);
  return { lines: describeOrigin(origin, run === null), run };
}
