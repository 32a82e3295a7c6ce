// A table that keeps only its last months loses whole days every night. Were that usual for their age, it would excuse
// any fall in a younger period. So rows that leave from the start are judged apart.

import { type Drift, noDrift, splitRows } from '../../diff/drift.js';
import { lazy } from '../../lazy.js';
import { Metric } from '../../metrics/metric.js';
import { periodsOf, perPeriod } from '../../table/row-periods.js';
import { rowsWhere } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { FLAT, type Version } from '../../table/version.js';
import { compareDates } from '../../values/dates/calendar.js';
import { UNDATED } from '../../values/dates/periods.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { ZERO } from '../../values/numbers/decimal.js';
import type { MeasuredMove, Restatement } from './moves.js';

function oldestDate(table: Table): string | null {
  const first = [...periodsOf([table], 'day', TimeZone.UTC)].sort().at(0);
  if (first === undefined || first === UNDATED) return null;
  const isFirst = perPeriod('day', TimeZone.UTC, (day) => day === first);
  return rowsWhere(table.length, (row) => isFirst(table, row))
    .map((row) => table.date(row))
    .reduce((a, b) => (compareDates(b, a) < 0 ? b : a));
}

/** Splits off the deleted rows that are older than all that the source has. It opens no partition that they leave alone. */
export function splitExpired(drift: Drift, observed: () => Version): [expired: Table, rest: Drift] {
  const { deleted } = drift;
  if (deleted.length === 0) return [deleted, drift];
  const { parts, partition } = observed();
  const first = [...parts.keys()].sort().at(0) ?? UNDATED;
  const partOf = partition === null ? () => FLAT : perPeriod(partition, TimeZone.UTC, (name) => name);
  const oldest = lazy(() => oldestDate(parts.get(first)!.unordered));
  const [expired, others] = splitRows(deleted, (row) => {
    const [part, date] = [partOf(deleted, row), deleted.date(row)];
    if (first === UNDATED || date === '') return false;
    return part === first ? oldest() !== null && compareDates(date, oldest()!) < 0 : part < first;
  });
  return [expired, expired.length > 0 ? { ...drift, deleted: others } : drift];
}

/** The share of the table that they were. */
export function expiryMoves({ before, measures }: Restatement, expired: Table): MeasuredMove[] {
  if (expired.length === 0) return [];
  const months = [...periodsOf([expired], 'month', measures.zone)].sort();
  return [
    {
      kind: 'expired',
      span: 'history',
      end: null,
      period: months[0],
      months,
      before: ZERO.plus(before.length),
      after: ZERO.plus(before.length - expired.length),
      delta: -expired.length,
      size: -expired.length / before.length,
      leftOut: 0,
      metric: new Metric({}, measures.scope),
      drift: { ...noDrift(expired.columns), deleted: expired },
    },
  ];
}
