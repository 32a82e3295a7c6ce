import { parseMoment } from '../diff/windows.js';
import { DriftdbError } from '../errors.js';
import { readVersion } from '../store/load-version.js';
import { textColumns } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { isTagName, readTags, unknownTag } from '../store/tags.js';
import { DAY_MS, formatInstant, isInstant } from '../table/calendar.js';
import { TableView } from '../table/table-view.js';
import { TimeZone } from '../table/time-zone.js';
import { quoted } from '../text/display.js';
import { commitsOf } from './commits.js';
import { openExisting } from './list-tables.js';
import { knownAt } from './log.js';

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
): Promise<{ sha: string } | { until: number; moment: string }> {
  if (typeof version === 'string' && /^[0-9a-f]{7,64}$/i.test(version)) {
    const commit = await store.readCommit(version);
    if (commit) return { sha: commit.sha };
    if (!/^\d{8}$/.test(version))
      throw new DriftdbError('UNKNOWN_VERSION', `The store has no commit ${quoted(version)}.`);
  }
  if (typeof version === 'string' && isTagName(version)) {
    const tags = await readTags(store, current.name);
    if (tags.has(version)) return { sha: tags.get(version)! };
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
  const current = await openExisting(store, name);
  if (asOf === undefined) return current;
  const wanted = await resolveVersion(store, current, flag, asOf);
  const commitAt = async ({ until, moment }: { until: number; moment: string }): Promise<string> => {
    const commits = await commitsOf(store, name, current.commit);
    const found = commits.find((commit) => knownAt(commit) <= until);
    if (found) return found.sha;
    const first = formatInstant(commits.at(-1)!.authoredAt);
    throw new DriftdbError(
      'UNKNOWN_VERSION',
      `${name} did not exist as of ${moment}: its first snapshot is from ${first}.`,
    );
  };
  const stored = await openTable(store, 'sha' in wanted ? wanted.sha : await commitAt(wanted), name);
  if (!stored.exists) throw new DriftdbError('UNKNOWN_VERSION', `${name} did not exist at commit ${stored.commit}.`);
  return stored;
}

export async function showTable(store: Store, table: string, { asOf }: ShowOptions): Promise<TableView> {
  const stored = await openAsOf(store, table, asOf);
  return new TableView(await readVersion(store, stored), textColumns(stored.record));
}
