// The range that some measure of a series has covered, with records that fade. It keeps the extremes of each block of
// values (Gumbel, "Statistics of Extremes", 1958). An extreme that recurs stays in force; one that stands alone sinks
// back to those that recur, so that it does not hide every later incident.
import type { Range } from './detector.js';
import { clamp } from './verdicts.js';

/** One end of the range. The low end holds its measures negated, so that both look for the largest. */
interface End {
  /** The largest measure of each block, oldest first. The last block is still open. */
  peaks: number[];
  /** What several blocks have reached. */
  recurring: number;
  record: number;
}

export interface Extremes {
  seen: number;
  mean: number;
  /** Measures that do not count as records yet, so that a slow excursion is not measured against its own start. */
  waiting: number[];
  low: End;
  high: End;
}

/** A block is this share of a season, but no fewer steps than these. */
const [BLOCKS_A_SEASON, SHORTEST_BLOCK] = [6, 48];
const BLOCKS_KEPT = 200;
/** A peak recurs if this many other blocks have matched it, or this share of them while they are few. */
const [RECURRENCES, RECURRING_SHARE] = [2, 0.25];
/** What is left, after each block, of a peak's lead over those that recur. */
const FADE = 0.9;
/** After one block, that lead is at most this many times their distance from the mean, however wild the peak was. */
const LONGEST_LEAD = 3;
/** Hourly, this is about a week. */
const BLOCKS_TO_LEARN = 3;
const MEAN_MEMORY = 1000;
/** What a measure must pass a record by, as a share of the range covered. */
export const MARGIN = 0.12;

export const blockOf = (season: number): number => Math.max(SHORTEST_BLOCK, Math.round(season / BLOCKS_A_SEASON));

export const isLearnt = ({ seen }: Extremes, block: number): boolean => seen >= BLOCKS_TO_LEARN * block;

export function startExtremes(): Extremes {
  const end = (): End => ({ peaks: [], recurring: 0, record: 0 });
  return { seen: 0, mean: 0, waiting: [], low: end(), high: end() };
}

/** From a range that is known only as a whole. */
export function extremesOf(seen: number, mean: number, { low, high }: Range): Extremes {
  const end = (peak: number): End => ({
    peaks: new Array<number>(RECURRENCES + 1).fill(peak),
    recurring: peak,
    record: peak,
  });
  return { seen, mean, waiting: [], low: end(0 - low), high: end(high) };
}

function fade(end: End, mean: number): void {
  const { peaks } = end;
  const rank = Math.min(RECURRENCES, Math.floor(peaks.length * RECURRING_SHARE + 0.5));
  end.recurring = peaks.toSorted((a, b) => b - a)[rank];
  const longest = LONGEST_LEAD * Math.max(end.recurring - mean, 0);
  const lead = peaks.reduce((older, peak) => Math.max(FADE * Math.min(older, longest), peak - end.recurring), 0);
  end.record = end.recurring + lead;
}

function learnEnd(end: End, measure: number, mean: number, opensBlock: boolean): void {
  const { peaks } = end;
  if (peaks.length === 0) end.record = measure;
  else if (opensBlock) fade(end, mean);
  if (opensBlock && peaks.push(measure) > BLOCKS_KEPT) peaks.shift();
  peaks[peaks.length - 1] = Math.max(peaks[peaks.length - 1], measure);
  end.record = Math.max(end.record, measure);
  if (peaks.length === 1) end.recurring = end.record;
}

/** The measure counts after `wait` more. */
export function learnExtremes(extremes: Extremes, measure: number, wait: number, block: number): void {
  const { waiting, mean, low, high } = extremes;
  if (waiting.push(measure) <= wait) return;
  const settled = waiting.shift()!;
  const opensBlock = extremes.seen++ % block === 0;
  learnEnd(low, 0 - settled, -mean, opensBlock);
  learnEnd(high, settled, mean, opensBlock);
  // One wild value must not drag the mean out of the range.
  const tamed = clamp(settled, -low.recurring, high.recurring);
  extremes.mean += (tamed - mean) / Math.min(extremes.seen, MEAN_MEMORY);
}

/**
 * How far below and above its mean the measure may go: to the record, then `width` margins, then `slack`.
 * A lone record at one end does not widen the other, or a spike would hide a collapse.
 */
export function leewayOf(
  { mean, low, high }: Extremes,
  width: number,
  slack: number,
): { below: number; above: number } {
  const margin = MARGIN * width;
  const leeway = (record: number, opposite: number): number =>
    Math.max(record, 0) * (1 + margin) + Math.max(opposite, 0) * margin + slack;
  return {
    below: leeway(low.record + mean, high.recurring - mean),
    above: leeway(high.record - mean, low.recurring + mean),
  };
}
