// For frequent values that no bell curve fits: a value is news if it sets a record, by a margin, in one of a few views of
// the series. Of n values in random order the last is the largest with chance 1/n, whatever their distribution
// (Chandler, "The Distribution and Frequency of Record Values", 1952), so false alarms thin out as history grows.
import type { Range } from './detector.js';
import {
  blockOf,
  type Extremes,
  extremesOf,
  isLearnt,
  learnExtremes,
  leewayOf,
  MARGIN,
  startExtremes,
} from './extremes.js';

/** An exponential average of some input, and the range that it has covered. */
interface View {
  average: number;
  extremes: Extremes;
}

export interface Records {
  /** Each phase's latest values. */
  phases: number[][];
  views: View[];
}

/** As version 1 of the state has them: they hardly faded. Their first views are those of today. */
export interface UnfadingRecords {
  seen: number;
  phases: number[][];
  views: ({ average: number; mean: number } & Range)[];
}

const VIEWS = [
  { input: 'value', span: 1 },
  { input: 'residual', span: 1 },
  { input: 'residual', span: 8 },
] as const;
const SEASONS_KEPT = 14;
/** A constant series has covered no range, so this share of its level stands in; at zero, this width. */
const [LEAST_SLACK_SHARE, LEAST_SLACK] = [1e-7, 1e-50];
/** An average counts as a record after its span and these steps more. */
const WAITING_STEPS = 4;

/** Records and shapes are kept on this scale, where one huge spike weighs less. */
export const root = (value: number): number => Math.sign(value) * Math.sqrt(Math.abs(value));
const square = (value: number): number => value * Math.abs(value);

/** The least difference that is no rounding error. */
export const slackAt = (level: number): number => Math.max(Math.abs(level) * LEAST_SLACK_SHARE, LEAST_SLACK);

export function startRecords(season: number): Records {
  return {
    phases: Array.from({ length: season }, () => []),
    views: VIEWS.map(() => ({ average: 0, extremes: startExtremes() })),
  };
}

export function upgradeRecords({ seen, phases, views }: UnfadingRecords): Records {
  return {
    phases,
    views: views.slice(0, VIEWS.length).map((view) => ({
      average: view.average,
      extremes: seen > 0 ? extremesOf(seen, view.mean, view) : startExtremes(),
    })),
  };
}

/** The median of this phase's values; NaN in the first season. */
function usualAt({ phases }: Records, time: number): number {
  const sorted = phases[time % phases.length].toSorted((a, b) => a - b);
  return sorted.length > 0 ? (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2 : NaN;
}

export interface Novelty {
  /** The values that would set no record. */
  expected: Range;
  /** As a multiple of what it takes to set one. */
  evidence: number;
  /** Whether the view that says so is an average of many values. */
  lasting: boolean;
  /** How far the value is above the usual for its phase, on the root scale. */
  departure: number;
}

/** `width` multiplies the margin, and `doubt` the whole range. */
export function noveltyOf(records: Records, time: number, given: number, width: number, doubt: number): Novelty {
  const [value, usual] = [root(given), usualAt(records, time)];
  const anchor = Number.isNaN(usual) ? records.views[0].extremes.mean : usual;
  const [departure, block] = [value - anchor, blockOf(records.phases.length)];
  const novelty = { expected: { low: -Infinity, high: Infinity }, evidence: 0, lasting: false, departure };
  VIEWS.forEach(({ input, span }, i) => {
    const { average, extremes } = records.views[i];
    if (input === 'residual' && (Number.isNaN(usual) || !isLearnt(extremes, block))) return;
    const { below, above } = leewayOf(extremes, width, slackAt(anchor));
    // The value that would bring the average to its mean.
    const centre = (input === 'value' ? 0 : usual) + average + span * (extremes.mean - average);
    // The usual value is never news, whatever came before it.
    const low = Math.min(centre - span * doubt * below, anchor - MARGIN * below);
    const high = Math.max(centre + span * doubt * above, anchor + MARGIN * above);
    novelty.expected.low = Math.max(novelty.expected.low, square(low));
    novelty.expected.high = Math.min(novelty.expected.high, square(high));
    const evidence = 1 + (departure < 0 ? (low - value) / below : (value - high) / above) / (span * doubt);
    if (evidence > novelty.evidence) [novelty.evidence, novelty.lasting] = [evidence, span > 1];
  });
  return novelty;
}

export function learnRecords(records: Records, time: number, given: number): void {
  const { phases, views } = records;
  const value = root(given);
  const inputs = { value, residual: value - usualAt(records, time) };
  VIEWS.forEach(({ input, span }, i) => {
    const view = views[i];
    if (Number.isNaN(inputs[input])) return;
    view.average += (inputs[input] - view.average) / span;
    learnExtremes(view.extremes, view.average, span + WAITING_STEPS, blockOf(phases.length));
  });
  const phase = phases[time % phases.length];
  if (phase.push(value) > SEASONS_KEPT) phase.shift();
}

/** The kept values on the records' scale, oldest first, with the times that they had if none was missing. */
export function latestValues({ phases }: Records, now: number): [time: number, value: number][] {
  const latest = (phase: number): number => now - 1 - ((now - 1 - phase) % phases.length);
  return phases
    .flatMap((values, phase) =>
      values.map((value, i): [number, number] => [latest(phase) - (values.length - 1 - i) * phases.length, value]),
    )
    .sort(([a], [b]) => a - b);
}
