import { dayFromNumber } from '../values/dates/calendar.js';
import { type Period, periodOf } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { factsOf } from './row-facts.js';
import { mapDays, rowsByGroup } from './row-groups.js';
import type { Table } from './table.js';

const RECENT_DAYS = 1 << 15;

/** Maps a row to a value made once for its period in `zone`. In UTC, no date is decoded. */
export function perPeriod<T>(
  period: Period,
  zone: TimeZone,
  make: (lastDay: string) => T,
): (table: Table, row: number) => T {
  const byPeriod = new Map<string, T>();
  const byDay = new Map<number | string, T>();
  const { isUtc } = zone;
  let [current, days]: [Table?, Int32Array?] = [];
  // Days by their low bits, as pairs of day and value: much faster than the Map.
  let recent: unknown[] = [];
  return (table, row) => {
    if (isUtc && table !== current) {
      [current, days] = [table, factsOf(table).days];
      if (recent.length === 0 && table.length > RECENT_DAYS) recent = new Array<unknown>(RECENT_DAYS * 2).fill(null);
    }
    const day = isUtc ? days![row] : zone.dayOfDate(table.date(row));
    const slot = recent.length > 0 ? ((day as number) & (RECENT_DAYS - 1)) * 2 : -1;
    if (slot >= 0 && recent[slot] === day) return recent[slot + 1] as T;
    const known = byDay.get(day);
    if (known !== undefined && slot >= 0) [recent[slot], recent[slot + 1]] = [day, known];
    if (known !== undefined) return known;
    const lastDay = periodOf(typeof day === 'number' ? dayFromNumber(day) : day, period);
    if (!byPeriod.has(lastDay)) byPeriod.set(lastDay, make(lastDay));
    byDay.set(day, byPeriod.get(lastDay)!);
    return byPeriod.get(lastDay)!;
  };
}

/** The periods that these rows are in, by their last days, in the order met. */
export function periodsOf(tables: readonly Table[], period: Period, zone: TimeZone): Set<string> {
  const periods = new Set<string>();
  const note = perPeriod(period, zone, (lastDay) => periods.add(lastDay));
  for (const table of tables) for (let row = 0; row < table.length; row++) note(table, row);
  return periods;
}

/** Row numbers by partition, each list in the table's order. Partitions are in UTC, so no setting can move a row. */
export function rowsByPeriod(table: Table, period: Period): Map<string, Uint32Array> {
  const { days } = factsOf(table);
  const groups = new Map<string, number>();
  const groupOf = (day: number): number => {
    const lastDay = periodOf(dayFromNumber(day), period);
    if (!groups.has(lastDay)) groups.set(lastDay, groups.size);
    return groups.get(lastDay)!;
  };
  const lists = rowsByGroup(mapDays(days, groupOf), groups.size);
  return new Map([...groups].map(([lastDay, group]) => [lastDay, lists[group]]));
}
