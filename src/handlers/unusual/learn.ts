// Sets one night's moves against a track, and adds them to it. All in plain numbers.

import { bandOf, type Limits, limitsFor, ORDINARY_RANK, OUTLIER_RANK, REMEMBERED_NIGHTS } from './limits.js';
import type { Night } from './nights.js';
import type { Mark, Outlier, Track } from './track.js';

/** The periods that are totalled, longest first. A move under `slight` is too small to be called an incident. */
export const SPANS = {
  /** The settled months together, in which noise cancels out and a fault in all of them does not. */
  history: { days: 90, slight: 0.0005 },
  month: { days: 30, slight: 0.0005 },
  week: { days: 7, slight: 0.002 },
  day: { days: 1, slight: 0.005 },
} as const;
export type Span = keyof typeof SPANS;

export interface Move {
  /**
   * A total or mean; a row count; or the share of rows that were deleted, edited in a way that no total shows, or lost
   * from the table's start.
   */
  kind: 'total' | 'count' | 'deleted' | 'edited' | 'expired';
  span: Span;
  /** The period's last day, counted from 1970; null for rows with no date, and for history, which has no one age. */
  end: number | null;
  /** A signed share. */
  size: number;
}

export interface Weighed<Own extends Move = Move> {
  move: Own;
  series: string;
  band: number;
  limits: Limits;
  isOutlier: boolean;
  /** Too small, or of too few rows, to be called an incident. */
  isSlight: boolean;
  alerts: boolean;
}

/** Shares of a stray's age. Strays are few, so younger ones must vouch for them. */
const STRAYS = { vouchedFrom: 1 / 2, ongoingAt: 1 / 4 };
/** Strays are learnt apart, so that they excuse no move of many rows. */
const withStrays = (series: string): [string, string] => [series, `${series} stray`];

/** Whether it is a share of some rows, measured on those alone. */
export const isShare = ({ kind }: Move): boolean => kind !== 'total' && kind !== 'count';

/** A week or month is left to its days until half its length has passed: before that, its youngest decide how it moves. */
export function weigh<Own extends Move>(
  track: Track,
  moves: readonly Own[],
  night: Night,
  isStray: (move: Own) => boolean = () => false,
): Weighed<Own>[] {
  const known = new Map<string, Limits>();
  const limitsIn = (series: readonly string[], age: number, size: number): Limits => {
    const [band, sign] = [bandOf(age), Math.sign(size)];
    const id = `${series.join()} ${band} ${sign}`;
    const marks = <Kept>(all: Record<string, Kept[]>): Kept[] => series.flatMap((name) => all[name] ?? []);
    if (!known.has(id))
      known.set(id, limitsFor({ ordinary: marks(track.ordinary), outliers: marks(track.outliers) }, band, sign, night));
    return known.get(id)!;
  };
  return moves.flatMap((move) => {
    const { kind, span, end, size } = move;
    const age = end === null ? Infinity : night.start - end;
    if (span !== 'day' && age < SPANS[span].days / 2) return [];
    const exceeds = (limit: number): boolean => night.isReady && Math.abs(size) > limit;
    const common = `${kind} ${end === null && span === 'day' ? 'undated' : span}`;
    const strict = limitsIn([common], age, size);
    // Where far younger days stand still, a changed row is no straggler from a usual process.
    const strays =
      exceeds(strict.ordinary) &&
      limitsIn(withStrays(`${kind} day`), age * STRAYS.ongoingAt, size).usual > 0 &&
      isStray(move);
    const series = strays ? withStrays(common)[1] : common;
    const limits = strays
      ? limitsIn(withStrays(common), age * STRAYS.vouchedFrom, size)
      : { ...strict, largest: limitsIn(withStrays(common), age, size).largest };
    const isSlight = strays || Math.abs(size) < SPANS[span].slight;
    return {
      move,
      series,
      band: bandOf(age),
      limits,
      isOutlier: exceeds(limits.ordinary),
      isSlight,
      alerts: exceeds(limits.alert),
    };
  });
}

/**
 * Whether a night must not count as ordinary. Slight outliers do count, or rare small corrections would alert for ever.
 * So do rows that come and go while their amounts show nothing amiss, such as the rows of zeros that some sources drop.
 */
export function isIncident(weighed: readonly Weighed[], hasAmounts: boolean): boolean {
  return weighed.some(
    ({ move: { kind }, isOutlier, isSlight }) =>
      isOutlier && !isSlight && !(hasAmounts && (kind === 'count' || kind === 'deleted')),
  );
}

/** Drops the marks that can never set a limit: their own night, or `rank` later ones, moved as far at as great an age. */
function pruned<Own extends Mark | Outlier>(marks: readonly Own[], rank: number): Own[] {
  const kept: Own[] = [];
  for (const mark of marks.toSorted((a, b) => b[0] - a[0] || b[1] - a[1] || Math.abs(b[2]) - Math.abs(a[2]))) {
    const above = kept.filter(([, band, size]) => band >= mark[1] && size / mark[2] >= 1);
    const nights = new Set(above.map(([night]) => night));
    if (!nights.has(mark[0]) && nights.size < rank) kept.push(mark);
  }
  return kept.reverse();
}

/** Two digits, rounded away from zero so that "never more than" stays true. */
function rounded(size: number): number {
  const step = 10 ** (Math.floor(Math.log10(Math.abs(size))) - 1);
  return Number((Math.sign(size) * Math.ceil(Math.abs(size) / step - 1e-9) * step).toPrecision(2));
}

/** The track after a night. Of an incident only the outliers are kept, since its smaller moves are suspect too. */
export function remember(track: Track, weighed: readonly Weighed[], { night, day }: Night, incident: boolean): Track {
  const extended = <Own extends Mark | Outlier>(
    earlier: Record<string, Own[]>,
    added: readonly Weighed[],
    rank: number,
    markOf: (mark: Mark) => Own,
  ): Record<string, Own[]> => {
    const all = new Map(
      Object.entries(earlier).map(([series, marks]) => [
        series,
        marks.filter(([then]) => night - then < REMEMBERED_NIGHTS),
      ]),
    );
    for (const { series, band, move } of added)
      (all.get(series) ?? all.set(series, []).get(series)!).push(markOf([night, band, rounded(move.size)]));
    return Object.fromEntries(
      [...all].flatMap(([series, marks]) => (marks.length > 0 ? [[series, pruned(marks, rank)]] : [])),
    );
  };
  const outliers = weighed.filter(({ isOutlier }) => incident && isOutlier);
  return {
    since: track.since,
    last: Math.max(track.last, day),
    nights: night,
    ordinary: extended(track.ordinary, incident ? [] : weighed, ORDINARY_RANK, (mark) => mark),
    outliers: extended(track.outliers, outliers, OUTLIER_RANK, (mark): Outlier => [...mark, day]),
  };
}
