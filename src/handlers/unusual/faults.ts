// Which of the moves that alert are worth telling, and which rows are behind them.

import type { Drift } from '../../diff/drift.js';
import { claimsOf } from '../../diff/metric-moves.js';
import type { Metric } from '../../metrics/metric.js';
import { perPeriod } from '../../table/row-periods.js';
import { filterRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { type Period, periodOf } from '../../values/dates/periods.js';
import type { TimeZone } from '../../values/dates/time-zone.js';
import { grouped } from '../grouped.js';
import type { Assessment } from './assess.js';
import { isShare, SPANS, type Weighed } from './learn.js';
import type { MeasuredMove } from './moves.js';

type Found = Weighed<MeasuredMove>;
export type Fault = Found & Pick<Assessment, 'subject'>;

const within = ({ move }: Found, span: Period): string =>
  move.end === null ? move.period : periodOf(move.period, span);

/** Whether these of its days would by themselves take a longer period past its limit. */
const exceeds = ({ move, limits }: Found, days: readonly Found[]): boolean =>
  !(Math.abs((days.reduce((sum, day) => sum + day.move.delta, 0) / move.delta) * move.size) <= limits.alert);

/** Whether a few days that alert by themselves are all that is unusual about a longer period. */
function isDownTo(days: readonly Found[], found: Found): boolean {
  const { move } = found;
  const unusual = days.filter(({ alerts }) => alerts);
  const rest = days.filter(({ alerts }) => !alerts);
  // In a monthly table, the one day is the month.
  const isAll = move.span === 'month' && days.length === 1 && String(days[0].move.before) === String(move.before);
  const isFew = unusual.length > 0 && unusual.length < SPANS[move.span].days / 2;
  return isFew && !isAll && !exceeds(found, rest);
}

/** Of one number's moves, each fault once: as a month or week if it is spread over that, and otherwise as days. */
function distinct(all: readonly Found[]): Found[] {
  const days = all.filter(({ move }) => move.span === 'day');
  const told = new Set<Found>();
  const faults = (['month', 'week', 'day'] as const).flatMap((span) => {
    const daysOf = grouped(days, (day) => within(day, span));
    return all.filter((found) => {
      if (!found.alerts || found.move.span !== span) return false;
      const own = daysOf.get(found.move.period) ?? [];
      const untold = own.filter((day) => !told.has(day));
      if (own.length > 0 && (untold.length === 0 || (span !== 'day' && isDownTo(own, found)))) return false;
      for (const day of untold) told.add(day);
      return true;
    });
  });
  const history = all.filter((found) => {
    const { months } = found.move;
    if (!found.alerts || !months) return false;
    const untold = days.filter((day) => !told.has(day) && months.includes(within(day, 'month')));
    return faults.length === 0 || exceeds(found, untold);
  });
  return [...history, ...faults];
}

export function faultsIn(assessments: readonly Assessment[]): Fault[] {
  return assessments.flatMap(({ subject, weighed }) => {
    if (!weighed.some(({ alerts }) => alerts)) return [];
    const numbers = grouped(weighed, ({ move }) => `${move.kind} ${move.metric.currency}`);
    return [...numbers.values()].flatMap(distinct).map((found) => ({ ...found, subject }));
  });
}

/** The changes that have a part in these faults. */
export function driftBehind(drift: Drift, faults: readonly Fault[], zone: TimeZone): Drift {
  const groups = [...grouped(faults, ({ move }): Metric => move.metric).values()].map((group) => {
    const [{ move }, periods] = [group[0], new Set(group.flatMap(({ move }) => move.months ?? move.period))];
    const span = move.span === 'history' ? 'month' : move.span;
    return { ...move, isMoved: perPeriod(span, zone, (period) => periods.has(period)) };
  });
  const tests = groups.flatMap((group) => (isShare(group) ? [] : claimsOf(drift, group.metric, group.isMoved)));
  const counted = new Set(
    groups
      .filter(isShare)
      .flatMap(({ drift: own, isMoved }) => filterRows(own.deleted, (row) => isMoved(own.deleted, row)).column(0)),
  );
  const isCounted = (table: Table, row: number): boolean => counted.size > 0 && counted.has(table.key(row));
  const whole = (table: Table): Table =>
    filterRows(table, (row) => isCounted(table, row) || tests.some(({ claims }) => claims(table, row)));
  const isModified = (row: number): boolean =>
    isCounted(drift.modifiedTo, row) || tests.some(({ claimsModified }) => claimsModified(row));
  return {
    added: whole(drift.added),
    deleted: whole(drift.deleted),
    modifiedFrom: filterRows(drift.modifiedFrom, isModified),
    modifiedTo: filterRows(drift.modifiedTo, isModified),
  };
}
