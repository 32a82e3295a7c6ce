import { outsideLoadTest, type Since } from '../../diff/windows.js';
import { type DayChecksums, rowsIn } from '../../sources/sql/checksums.js';
import { counted } from '../../text/display.js';
import { dayOf } from '../../values/dates/calendar.js';
import { type Period, UNDATED } from '../../values/dates/periods.js';
import type { TimeZone } from '../../values/dates/time-zone.js';
import { type ChangedPartition, differingPartitions } from './checked.js';

interface Window {
  since: Since;
  zone: TimeZone;
  holdsInstants: boolean;
  /** When the earlier checksums were taken. */
  lastMeasure: number;
}

/** The horizon's rule, by day: whether a row of that day, unseen at the last snapshot, would be new data. */
function freshTest(before: DayChecksums, { zone, holdsInstants, lastMeasure }: Window): (day: string) => boolean {
  const today = holdsInstants ? dayOf(lastMeasure) : zone.dayAt(lastMeasure);
  const past = Object.keys(before).filter((day) => day !== UNDATED && (holdsInstants ? day <= today : day < today));
  const horizon = past.sort().at(-1) ?? '';
  return (day) => day !== UNDATED && (holdsInstants ? day >= horizon : day > horizon);
}

/** What the checksums say of the days that a partial load leaves out, even in part. */
export function watchOlderDays(
  before: DayChecksums,
  after: DayChecksums,
  partition: Period,
  window: Window,
): { changed: ChangedPartition[]; warnings: string[] } {
  const isOutside = outsideLoadTest(window.since, window.zone, window.holdsInstants);
  const isWatched = (day: string): boolean => day === UNDATED || isOutside(day);
  const isFresh = freshTest(before, window);
  const growth = (day: string): number => rowsIn(after[day]) - rowsIn(before[day]);
  // After a pause, new batches may be older than the window already. That is no drift.
  const grown = new Set(Object.keys(after).filter((day) => isWatched(day) && isFresh(day) && growth(day) > 0));
  const changed = differingPartitions(before, after, partition, (day) => isWatched(day) && !grown.has(day));
  const missed = [...grown].filter((day) => !window.holdsInstants || day < window.since.instant.slice(0, 10)).sort();
  const rows = missed.reduce((sum, day) => sum + growth(day), 0);
  const warning = `${counted(rows, 'new row is', 'new rows are')} older than --since, and not stored. To store such rows, pass a --since before ${missed[0]}.`;
  return { changed: [...changed.values()], warnings: rows > 0 ? [warning] : [] };
}
