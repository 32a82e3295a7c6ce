import { upgradePythonRows } from '../diff/python-upgrade.js';
import { parseMoment } from '../diff/windows.js';
import { DriftdbError } from '../errors.js';
import { tableScope } from '../store/layout.js';
import { loadVersion } from '../store/load-version.js';
import { textColumns } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { DAY_MS, formatInstant, isInstant } from '../table/calendar.js';
import { TableView } from '../table/table-view.js';
import { TimeZone } from '../table/time-zone.js';
import { Version } from '../table/version.js';
import { quoted } from '../text/display.js';
import { openExisting } from './list-tables.js';
import { knownAt } from './log.js';

export interface ShowOptions {
  /** A time, a day (meaning its end) or a commit id. The latest version by default. */
  asOf?: string | Date;
}

async function commitAsOf(
  store: Store,
  current: StoredTable & { commit: string },
  asOf: string | Date,
): Promise<string> {
  if (typeof asOf === 'string' && /^[0-9a-f]{7,64}$/i.test(asOf)) {
    const commit = await store.readCommit(asOf);
    if (commit) return commit.sha;
    if (!/^\d{8}$/.test(asOf)) throw new DriftdbError('UNKNOWN_VERSION', `The store has no commit ${quoted(asOf)}.`);
  }
  const zone = TimeZone.of(current.record?.timezone);
  const moment = parseMoment('--as-of', asOf, zone);
  const until = isInstant(moment) ? Date.parse(moment) : zone.toInstant(Date.parse(moment) + DAY_MS) - 1;
  const commits = await store.log(current.commit, tableScope(current.name));
  const found = commits.find((commit) => knownAt(commit) <= until);
  if (found) return found.sha;
  const first = formatInstant(commits.at(-1)!.authoredAt);
  throw new DriftdbError(
    'UNKNOWN_VERSION',
    `${current.name} did not exist as of ${moment}: its first snapshot is from ${first}.`,
  );
}

/** A stored table's rows, with Python driftdb's spellings of a missing value read as missing. */
export async function readVersion(store: Store, stored: StoredTable): Promise<Version> {
  const version = await loadVersion(store, stored);
  const before = stored.writer === 'python' ? null : (stored.record?.pythonBefore ?? undefined);
  return before === undefined ? version : Version.of(upgradePythonRows(version.whole(), before), version.partition);
}

export async function showTable(store: Store, table: string, { asOf }: ShowOptions): Promise<TableView> {
  const current = await openExisting(store, table);
  const stored = asOf === undefined ? current : await openTable(store, await commitAsOf(store, current, asOf), table);
  if (!stored.exists) throw new DriftdbError('UNKNOWN_VERSION', `${table} did not exist at commit ${stored.commit}.`);
  return new TableView(await readVersion(store, stored), textColumns(stored.record));
}
