import type { Metric } from '../metrics/metric.js';
import { type Sign, Tally } from '../metrics/tally.js';
import { periodsOf, perPeriod } from '../table/row-periods.js';
import type { Table } from '../table/table.js';
import type { Version } from '../table/version.js';
import type { Decimal } from '../values/numbers/decimal.js';
import { isWithinNoise } from '../values/numbers/float-noise.js';
import { changedCells } from './changed-cells.js';
import type { Drift } from './drift.js';
import type { Buckets } from './period-sums.js';
import { RowPair } from './row-pair.js';
import { tablesIn } from './totals.js';

/** A metric on both sides of some drift. It is null where it would divide by zero. */
export interface Move {
  before: Decimal | null;
  after: Decimal | null;
}

export interface PeriodMove extends Move {
  /** The period's last day. */
  period: string;
  /** The period's stored cells that are not numbers. */
  leftOut: number;
}

export interface MetricMoves {
  /** It takes one currency, where a column has several. */
  metric: Metric;
  /** Only those in which it moved, in order. */
  periods: PeriodMove[];
  /** Over those periods together, with its terms' totals. */
  overall: Move & { parts: Record<'before' | 'after', Decimal[]> };
  /** The cells that drift brings in, and that are not numbers. */
  unread: number;
}

/** False only if drift cannot have moved it in any period. */
export function mayMove({ terms }: Metric, drift: Drift): boolean {
  const { counts } = changedCells(drift);
  return (
    drift.added.length + drift.deleted.length + counts[1] > 0 ||
    drift.added.columns.some((name, column) => counts[column] > 0 && terms.some((term) => term.reads(name)))
  );
}

const sidesOf = (drift: Drift): [Table, Sign][] => [
  [drift.added, 1],
  [drift.modifiedTo, 1],
  [drift.deleted, -1],
  [drift.modifiedFrom, -1],
];

function hasMoved({ before, after }: Move, isNoisy: boolean): boolean {
  if (before === null || after === null) return before !== after;
  return !before.eq(after) && !(isNoisy && isWithinNoise(Number(after.minus(before)), Math.abs(Number(before)) || 1));
}

interface Followed {
  tallies: Map<string, Tally>;
  before: Map<string, { parts: Decimal[]; others: number }>;
}

const othersIn = (tally: Tally): number => Math.max(...tally.entered.map(({ others }) => others));

/** Tallies the stored rows of `periods`, each by itself or all as one, and then the drift. */
function follow(
  stored: Version,
  drift: Drift,
  metric: Metric,
  buckets: Buckets,
  periods: Set<string>,
  asOne: boolean,
): Followed {
  const tallies = new Map([...(asOne ? [''] : periods)].map((period) => [period, new Tally(metric)]));
  const tallyOf = perPeriod(buckets.period, buckets.zone, (day) => periods.has(day) && tallies.get(asOne ? '' : day)!);
  const add = (table: Table, sign: Sign): void => {
    const addRow = Tally.adderFor(metric, table, sign);
    for (let row = 0; row < table.length; row++) {
      const tally = tallyOf(table, row);
      if (tally) addRow(tally, row);
    }
  };
  for (const table of tablesIn(stored, periods, buckets)) add(table, 1);
  const before = new Map(
    [...tallies].map(([period, tally]) => [period, { parts: tally.parts, others: othersIn(tally) }]),
  );
  for (const [table, sign] of sidesOf(drift)) add(table, sign);
  return { tallies, before };
}

function movesIn(stored: Version, drift: Drift, metric: Metric, buckets: Buckets, touched: Set<string>): MetricMoves {
  const each = follow(stored, drift, metric, buckets, touched, false);
  const periods = [...touched].sort().flatMap((period) => {
    const [tally, { parts, others }] = [each.tallies.get(period)!, each.before.get(period)!];
    const move = { period, before: metric.valueOf(parts), after: tally.value, leftOut: others };
    return hasMoved(move, tally.isNoisy) ? move : [];
  });
  const moved = new Set(periods.map(({ period }) => period));
  // A value that two periods share counts once.
  const isShared = moved.size > 1 && metric.countsDistinct;
  const { tallies, before } = isShared ? follow(stored, drift, metric, buckets, moved, true) : each;
  const total = (partsOf: (period: string) => Decimal[]): Decimal[] =>
    [...(isShared ? [''] : moved)]
      .map(partsOf)
      .reduce((sums, own) => sums.map((sum, i) => sum.plus(own[i])), new Tally(metric).parts);
  const parts = {
    before: total((period) => before.get(period)!.parts),
    after: total((period) => tallies.get(period)!.parts),
  };
  const unread = [...each.tallies].reduce(
    (sum, [period, tally]) => sum + othersIn(tally) - each.before.get(period)!.others,
    0,
  );
  return {
    metric,
    periods,
    overall: { before: metric.valueOf(parts.before), after: metric.valueOf(parts.after), parts },
    unread,
  };
}

/** How drift moves a metric: once, or once for each of its currencies. Only the periods of changed rows are read. */
export function metricMoves(stored: Version, drift: Drift, metric: Metric, buckets: Buckets): MetricMoves[] {
  if (!mayMove(metric, drift)) return [];
  const touched = periodsOf(
    sidesOf(drift).map(([table]) => table),
    buckets.period,
    buckets.zone,
  );
  const first = movesIn(stored, drift, metric.readingWith(buckets.numbers), buckets, touched);
  const others = first.metric.passedOver.map((group) =>
    movesIn(stored, drift, metric.readingWith(buckets.numbers, group), buckets, touched),
  );
  return [first, ...others].filter(({ periods, unread }) => periods.length + unread > 0);
}

/** Whether a changed row has a part in some moves. A modification is asked about in both its states. */
export interface Claims {
  claims: (table: Table, row: number) => boolean;
  claimsModified: (row: number) => boolean;
}

/** For a metric's moves in the periods whose rows pass `isMoved`. */
export function claimsOf(drift: Drift, metric: Metric, isMoved: (table: Table, row: number) => boolean): Claims {
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const filters = new Map(sidesOf(drift).map(([table]) => [table, metric.filterFor(table)]));
  const columns = drift.added.columns.flatMap((name, column) =>
    column === 1 || metric.terms.some((term) => term.reads(name)) ? column : [],
  );
  const claims = (table: Table, row: number): boolean => isMoved(table, row) && filters.get(table)!(row);
  return {
    claims,
    claimsModified: (row) => {
      if (!claims(pair.from, row) && !claims(pair.to, row)) return false;
      pair.moveTo(row);
      return columns.some((column) => pair.differs(column));
    },
  };
}
