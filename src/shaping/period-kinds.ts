// A year and its quarters count the same money twice, and Q1 would share the year's date.

import { DriftdbError } from '../errors.js';
import { rowsWhere } from '../table/select.js';
import type { Table } from '../table/table.js';
import { counted, quoted } from '../text/display.js';
import { PERIOD_KINDS, type PeriodKind } from '../values/dates/date-parts.js';
import { periodOf } from '../values/dates/periods.js';
import { DateColumn } from './date-column.js';
import type { DateOptions } from './date-guesses.js';
import { type RawTable, rawRows } from './raw-table.js';

export const KEPT_PERIODS = [...PERIOD_KINDS, 'all'] as const;
export type KeptPeriod = (typeof KEPT_PERIODS)[number];

const joined = (items: readonly string[]): string => new Intl.ListFormat('en-GB').format(items);
const plural = (kind: PeriodKind): string => (kind === 'half' ? 'half-years' : `${kind}s`);

function enclosing(date: string, kind: PeriodKind): string {
  return kind === 'half' ? `${date.slice(0, 4)} ${date.slice(5, 7) > '06'}` : periodOf(date, kind);
}

/** `dates` has read the rows of `raw`, or those that `shaped` could not copy. Returns warnings. */
export function checkPeriodKinds(
  raw: RawTable,
  column: number,
  dates: DateColumn,
  shaped: Table | null,
  { isStored, isKeyPart }: { isStored: boolean; isKeyPart: boolean },
): string[] {
  if (dates.periods.size === 0) return [];
  const byKind = new Map(dates.periods);
  if (dates.periodRows < (shaped ?? raw.table).length) {
    const days = new Map<string, number>();
    raw.table.column(column).forEach((text, row) => {
      const [date, kind] = shaped?.date(row) === '' ? ['', 'day'] : dates.readPeriod(text, row);
      if (kind === 'day' && date !== '' && !days.has(date.slice(0, 10))) days.set(date.slice(0, 10), row);
    });
    if (days.size > 0) byKind.set('day', days);
  }
  const kinds = PERIOD_KINDS.filter((kind) => byKind.has(kind));
  const overlaps = kinds.some((longer, i) => {
    const covered = new Set([...byKind.get(longer)!.keys()].map((date) => enclosing(date, longer)));
    return kinds
      .slice(0, i)
      .some((kind) => [...byKind.get(kind)!.keys()].some((date) => covered.has(enclosing(date, longer))));
  });
  // Among events, a month may only stand for a day that nobody knows.
  const areSeries = !byKind.has('day') || isKeyPart;
  if (kinds.length === 1 || (!overlaps && byKind.has('day'))) return [];
  const firstRow = (kind: PeriodKind): number => [...byKind.get(kind)!.values()][0];
  const examples = kinds.map((kind) => `${plural(kind)} (${quoted(raw.table.cell(firstRow(kind), column))})`);
  const message =
    `${raw.locate(Math.max(...kinds.map(firstRow)))}: column ${quoted(raw.table.columns[column])} mixes ${joined(examples)}, ` +
    `which totals would add together. Keep one kind with ${kinds.map((kind) => `--keep-period ${kind}`).join(' or ')}; ` +
    'if none is counted twice, pass --keep-period all.';
  if (areSeries && (overlaps || !isStored))
    throw new DriftdbError('INVALID_DATE', message, { column: raw.table.columns[column], periods: kinds });
  return [message];
}

/** Only the rows of one kind of period, and those with no date. */
export function withOnePeriod(
  raw: RawTable,
  column: number,
  kept: KeptPeriod | null,
  options: DateOptions & { nullValues: readonly string[] },
): RawTable {
  if (kept === null || kept === 'all' || column < 0) return raw;
  const dates = new DateColumn(raw, column, options);
  const kinds = raw.table.column(column).map((text, row) => {
    const [date, kind] = dates.readPeriod(options.nullValues.includes(text) ? '' : text, row);
    return date === '' ? null : kind;
  });
  const rows = rowsWhere(kinds.length, (row) => (kinds[row] ?? kept) === kept);
  if (rows.length === kinds.length) return raw;
  const others = PERIOD_KINDS.filter((kind) => kind !== kept && kinds.includes(kind))
    .map(plural)
    .join(' and ');
  if (!kinds.includes(kept))
    throw new DriftdbError(
      'INVALID_DATE',
      `--keep-period ${kept} would leave no row of ${raw.name}, whose dates are ${others}. Pass that kind, or --keep-period all.`,
    );
  const warning = `Kept the ${plural(kept)} of ${raw.name}, and left out ${counted(kinds.length - rows.length, 'row')} of ${others}, as --keep-period asks.`;
  return { ...rawRows(raw, rows), warnings: [...raw.warnings, warning] };
}
