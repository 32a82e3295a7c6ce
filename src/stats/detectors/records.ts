// For frequent values that no bell curve fits: a value is news if it sets a record, by a margin, in one of a few views of
// the series. Of n values in random order the last is the largest with chance 1/n, whatever their distribution
// (Chandler, "The Distribution and Frequency of Record Values", 1952), so false alarms thin out as history grows.
import type { Range } from './detector.js';

/** An exponential average of some input, and the range that it has covered. */
interface View {
  average: number;
  /** Averages that do not count as records yet, so that a slow excursion is not measured against its own start. */
  waiting: number[];
  mean: number;
  low: number;
  high: number;
}

export interface Records {
  seen: number;
  last: number;
  /** Each phase's latest values. */
  phases: number[][];
  views: View[];
}

const VIEWS = [
  { input: 'value', span: 1 },
  { input: 'residual', span: 1 },
  { input: 'residual', span: 8 },
  { input: 'residual', span: 64 },
  { input: 'jump', span: 64 },
] as const;
const SEASONS_KEPT = 14;
const RECORD_MEMORY = 20_000;
/** As a share of the range covered. */
const MARGIN = 0.07;
/** A constant series has covered no range, so this share of its level stands in; at zero, this width. */
const [LEAST_RANGE_SHARE, LEAST_RANGE] = [1e-6, 1e-50];
/** As a share of the margin. It keeps the usual value inside the range despite rounding. */
const ALMOST_ALL = 0.99;
/** An average counts as a record after this share of its span. */
const WAITING_SHARE = 0.25;

// On this scale one huge spike does not hide all that follow it.
const root = (value: number): number => Math.sign(value) * Math.sqrt(Math.abs(value));
const square = (value: number): number => value * Math.abs(value);

export function startRecords(season: number): Records {
  return {
    seen: 0,
    last: 0,
    phases: Array.from({ length: season }, () => []),
    views: VIEWS.map(() => ({ average: 0, waiting: [], mean: 0, low: 0, high: 0 })),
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
  /** How far the value is past a record, in margins; 0 if it sets none. */
  excess: number;
  /** Whether the view that says so is an average of many values. */
  lasting: boolean;
}

export function noveltyOf(records: Records, time: number, value: number, width: number): Novelty {
  const usual = usualAt(records, time);
  const anchor = Number.isNaN(usual) ? records.last : usual;
  const novelty = { expected: { low: -Infinity, high: Infinity }, excess: 0, lasting: false };
  VIEWS.forEach(({ input, span }, i) => {
    const { average, low, high } = records.views[i];
    if (input === 'residual' && Number.isNaN(usual)) return;
    const steps = Math.min(span, records.seen + 1);
    const margin = steps * MARGIN * width * Math.max(high - low, Math.abs(anchor) * LEAST_RANGE_SHARE, LEAST_RANGE);
    // The inputs that would carry the average to its records, and the values that would give those inputs.
    const [least, most] = [average + steps * (low - average), average + steps * (high - average)];
    const origin = input === 'value' ? 0 : input === 'residual' ? usual : records.last;
    // The usual value is never news, whatever came before it.
    const from = Math.min(origin + (input === 'jump' ? -most : least), anchor + margin * ALMOST_ALL);
    const to = Math.max(origin + most, anchor - margin * ALMOST_ALL);
    novelty.expected.low = Math.max(novelty.expected.low, square(from - margin));
    novelty.expected.high = Math.min(novelty.expected.high, square(to + margin));
    const excess = Math.max(from - root(value), root(value) - to) / margin;
    if (excess > novelty.excess) [novelty.excess, novelty.lasting] = [excess, span > 1];
  });
  return novelty;
}

export function learnRecords(records: Records, time: number, given: number): void {
  const value = root(given);
  const first = records.seen++ === 0;
  const inputs = {
    value,
    residual: value - usualAt(records, time) || 0,
    jump: first ? 0 : Math.abs(value - records.last),
  };
  VIEWS.forEach(({ input, span }, i) => {
    const view = records.views[i];
    view.average += (inputs[input] - view.average) / Math.min(span, records.seen);
    if (first) view.mean = view.low = view.high = view.average;
    if (view.waiting.push(view.average) <= span * WAITING_SHARE) return;
    const settled = view.waiting.shift()!;
    view.mean += (settled - view.mean) / Math.min(records.seen, RECORD_MEMORY);
    view.low = Math.min(settled, view.low + (view.mean - view.low) / RECORD_MEMORY);
    view.high = Math.max(settled, view.high + (view.mean - view.high) / RECORD_MEMORY);
  });
  const phase = records.phases[time % records.phases.length];
  if (phase.push(value) > SEASONS_KEPT) phase.shift();
  records.last = value;
}
