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
  /** A total or mean; a row count; or the share of rows that were deleted, or edited in a way that no total shows. */
  kind: 'total' | 'count' | 'deleted' | 'edited';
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
  alerts: boolean;
}

/** A week or month is left to its days until half its length has passed: before that, its youngest decide how it moves. */
export function weigh<Own extends Move>(track: Track, moves: readonly Own[], night: Night): Weighed<Own>[] {
  const known = new Map<string, Limits>();
  return moves.flatMap((move) => {
    const { kind, span, end, size } = move;
    const age = end === null ? Infinity : night.start - end;
    if (span !== 'day' && age < SPANS[span].days / 2) return [];
    const [series, band, sign] = [
      `${kind} ${end === null && span === 'day' ? 'undated' : span}`,
      bandOf(age),
      Math.sign(size),
    ];
    const id = `${series} ${band} ${sign}`;
    const past = { ordinary: track.ordinary[series] ?? [], outliers: track.outliers[series] ?? [] };
    const limits = known.get(id) ?? known.set(id, limitsFor(past, band, sign, night)).get(id)!;
    const exceeds = (limit: number): boolean => night.isReady && Math.abs(size) > limit;
    return { move, series, band, limits, isOutlier: exceeds(limits.ordinary), alerts: exceeds(limits.alert) };
  });
}

/**
 * Whether a night must not count as ordinary. Slight outliers do count, or rare small corrections would alert for ever.
 * So do rows that come and go while their amounts show nothing amiss, such as the rows of zeros that some sources drop.
 */
export function isIncident(weighed: readonly Weighed[], hasAmounts: boolean): boolean {
  return weighed.some(
    ({ move: { kind, span, size }, isOutlier }) =>
      isOutlier && Math.abs(size) >= SPANS[span].slight && (kind === 'total' || kind === 'edited' || !hasAmounts),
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
