// The runs of zeros that a series has had. zeros.ts judges by them.

/** `count` values in a row that were zero. `length` leaves out those at which the series was closed. */
export interface Run {
  from: number;
  to: number;
  count: number;
  length: number;
  /** Whether the forecast ruled zero out at any of those. */
  isOdd: boolean;
  /** Its zeros since it alarmed; null if it did not. */
  sinceAlarm: number | null;
  /** An outage in a period that is left out of learning is not kept. */
  isExcluded?: boolean;
}

export interface Zeros {
  /** Oldest first. */
  runs: Run[];
  /** The run that the last value was part of. */
  current: Run | null;
  /** How many values in a row were not zero, up to that run. */
  streak: number;
  /** Whether there has been only a trickle since the last outage, so that more zeros are the same incident. */
  isDown: boolean;
}

/** What a zero would be now. */
export type ZeroKind = 'closed' | 'ordinary' | 'outage';

const KEPT_RUNS = 100;

export function startZeros(): Zeros {
  return { runs: [], current: null, streak: 0, isDown: false };
}

export const runAt = (runs: readonly Run[], time: number): Run | undefined =>
  runs.findLast(({ from, to }) => from <= time && time <= to);

export const longestFirst = (runs: readonly Run[]): Run[] => runs.toSorted((a, b) => b.count - a.count);

export function noteZero(zeros: Zeros, time: number, kind: ZeroKind, isOdd: boolean): void {
  const run = (zeros.current ??= { from: time, to: time, count: 0, length: 0, isOdd: false, sinceAlarm: null });
  run.to = time;
  run.count++;
  if (kind === 'closed') return;
  run.length++;
  run.isOdd ||= isOdd;
  if (kind !== 'outage') return;
  run.sinceAlarm = (run.sinceAlarm ?? (zeros.isDown ? 1 : -1)) + 1;
  zeros.isDown = true;
}

/** Ends any run. The two longest since `oldest` are kept, since frequent values can have a hundred runs in a day. */
export function noteNonZero(zeros: Zeros, oldest: number): void {
  const { runs, current } = zeros;
  // A closed day says nothing about whether the others come in a row.
  zeros.streak = (current && current.length > 0 ? 0 : zeros.streak) + 1;
  zeros.current = null;
  if (!current || current.isExcluded || runs.push(current) <= KEPT_RUNS) return;
  const longest = longestFirst(runs).slice(0, 2);
  const spare = runs.findIndex((run) => !longest.includes(run) || run.to < oldest);
  runs.splice(spare, 1);
}
