import { cellEnd } from '../table/csv-cells.js';
import { factsOf } from '../table/row-facts.js';
import type { Table } from '../table/table.js';
import { FLAT, Version } from '../table/version.js';
import { compareDates, formatInstant, isInstant } from '../values/dates/calendar.js';
import { UNDATED } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';

const LETTER_T = 84;

/** The latest date in `stored` that was over at `measuredAt`, or `earlier` if that is later: it never moves back. */
export function findHorizon(
  stored: Version | readonly Table[],
  measuredAt: number,
  zone: TimeZone,
  earlier: string | null,
): string | null {
  const today = zone.dayAt(measuredAt);
  const now = formatInstant(measuredAt);
  const asNumber = (date: string): number => Number(date.slice(0, 10).replaceAll('-', ''));
  const lastDay = Math.max(asNumber(today), asNumber(now));
  let horizon = earlier;
  let horizonDay = asNumber(earlier ?? '');
  // Latest first, so that the partitions before the horizon need not be made.
  const parts =
    stored instanceof Version
      ? [...stored.parts].sort(([a], [b]) => (a < b ? 1 : -1))
      : stored.map((table) => [FLAT, { table }] as const);
  for (const [name, part] of parts) {
    if (name !== FLAT && (name === UNDATED || asNumber(name) < horizonDay)) continue;
    const { table } = part;
    const { days, plain } = factsOf(table);
    for (let row = 0; row < table.length; row++) {
      const day = days[row];
      if (day === 0 || day < horizonDay || day > lastDay) continue;
      if (day === horizonDay && (plain || table.bytes[table.cellStart(row, 1) + 10] !== LETTER_T)) continue;
      const date = table.date(row);
      const over = isInstant(date) ? compareDates(date, now) <= 0 : date < today;
      if (over && (horizon === null || compareDates(date, horizon) > 0)) [horizon, horizonDay] = [date, day];
    }
  }
  return horizon;
}

export function hasInstants(table: Table): boolean {
  if (factsOf(table).plain) return false;
  const { bytes, offsets } = table;
  for (let row = 0; row < table.length; row++) {
    const at = cellEnd(bytes, offsets[row]) + 1;
    if (cellEnd(bytes, at) - at > 10) return true;
  }
  return false;
}
