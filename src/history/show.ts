import { parseMoment } from '../diff/windows.js';
import { DriftdbError } from '../errors.js';
import { commitsOf, openAtCommit } from '../store/commits.js';
import { historyWarnings, howToDeepen, shallowWarning } from '../store/gaps.js';
import { readVersion } from '../store/load-version.js';
import { textColumns } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { isTagName, readTags, unknownTag } from '../store/tags.js';
import { TableView } from '../table/table-view.js';
import { quoted } from '../text/display.js';
import { DAY_MS, formatInstant, isInstant } from '../values/dates/calendar.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { openExisting, openPast } from './list-tables.js';
import { commitAsOf } from './timeline.js';

export interface ShowOptions {
  /** A time, a day (meaning its end), a commit id or a tag. The latest version by default. */
  asOf?: string | Date;
}

/** A commit's full id, or the last instant that a time or day covers. */
export async function resolveVersion(
  store: Store,
  current: StoredTable,
  flag: string,
  version: string | Date,
): Promise<{ sha: string; isTag?: boolean } | { until: number; moment: string }> {
  if (typeof version === 'string' && /^[0-9a-f]{7,64}$/i.test(version)) {
    const commit = await store.readCommit(version);
    if (commit) return { sha: commit.sha };
    const why = store.isShallow ? ` It is a shallow clone, so older history is missing. ${howToDeepen(store)}` : '';
    if (!/^\d{8}$/.test(version))
      throw new DriftdbError('UNKNOWN_VERSION', `The store has no commit ${quoted(version)}.${why}`);
  }
  if (typeof version === 'string' && isTagName(version)) {
    const tags = await readTags(store, current.name);
    if (tags.has(version)) return { sha: tags.get(version)!, isTag: true };
    if (!/\d{4}/.test(version)) throw unknownTag(current.name, version, tags);
  }
  const zone = TimeZone.of(current.record?.timezone);
  const moment = parseMoment(flag, version, zone);
  return { until: isInstant(moment) ? Date.parse(moment) : zone.toInstant(Date.parse(moment) + DAY_MS) - 1, moment };
}

/** The table as it was known at a time or commit; by default, now. */
export async function openAsOf(
  store: Store,
  name: string,
  asOf: ShowOptions['asOf'],
  flag = '--as-of',
): Promise<StoredTable> {
  if (asOf === undefined) return openExisting(store, name);
  const { head, latest } = await openPast(store, name);
  const wanted = await resolveVersion(store, latest, flag, asOf);
  if ('sha' in wanted) {
    const stored = await openAtCommit(store, name, head, wanted.sha, wanted.isTag);
    if (!stored.exists) throw new DriftdbError('UNKNOWN_VERSION', `${name} did not exist at commit ${stored.commit}.`);
    return stored;
  }
  const { commits } = await commitsOf(store, name, head);
  const found = commitAsOf(commits, wanted.until);
  const stored = found && (await openTable(store, found.sha, found.table));
  if (stored?.exists) return stored;
  const [gap] = found ? [] : shallowWarning(store, name, commits);
  if (gap) throw new DriftdbError('HISTORY_MISSING', `Cannot tell what ${name} was as of ${wanted.moment}. ${gap}`);
  const why = found ? 'it had been removed at' : 'its first snapshot is from';
  throw new DriftdbError(
    'UNKNOWN_VERSION',
    `${name} did not exist as of ${wanted.moment}: ${why} ${formatInstant(found?.authoredAt ?? commits.reduce((first, { authoredAt }) => Math.min(first, authoredAt), Infinity))}.`,
  );
}

/** What the table's history lacks, for answers that have no other way to say so. */
export async function gapsIn(store: Store, name: string): Promise<string[]> {
  // Only such a store can have any, and asking another would cost requests.
  if (store.logAllSides === undefined) return [];
  return historyWarnings(store, name, await commitsOf(store, name, (await openPast(store, name)).head));
}

export async function showTable(store: Store, table: string, { asOf }: ShowOptions): Promise<TableView> {
  const stored = await openAsOf(store, table, asOf);
  return new TableView(await readVersion(store, stored), textColumns(stored.record));
}
