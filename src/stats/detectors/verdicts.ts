import type { Range, Sensitive, Verdict } from './detector.js';

/** How many values the simple detectors see before they judge. */
export const WARM_UP = 20;
/** The least deviation: as a share of the level, and at a level of zero. */
const [LEAST_SHARE, LEAST_DEVIATION] = [1e-9, 1e-100];

export function learning(): Verdict {
  return { score: 0, anomaly: false, reason: 'There is too little history to judge.', ready: false };
}

export function missing(ready: boolean, expected?: Range): Verdict {
  return { score: 0, anomaly: false, reason: 'The value is missing.', ready, ...(expected && { expected }) };
}

/** Turns evidence, as a multiple of what it takes to alarm, into a score that passes 0.5 at the alarm. */
export function scoreOf(ratio: number): number {
  return ratio > 0 ? 1 - 1 / (1 + ratio) : 0;
}

/** What a limit is multiplied by. The root keeps a sensitivity of 2 usable: 3 sigmas become 2.1, and not 1.5. */
export function leniency({ sensitivity = 1 }: Sensitive): number {
  return 1 / Math.sqrt(sensitivity);
}

/** A standard deviation that is never zero, and never so small that rounding errors would alarm. */
export function deviation(variance: number, level: number): number {
  return Math.max(Math.sqrt(Math.max(variance, 0)), Math.abs(level) * LEAST_SHARE, LEAST_DEVIATION);
}

/** 0 at the centre, and 1 at either end of the range. */
export function reach(value: number, { low, high }: Range, centre = (low + high) / 2): number {
  const from = centre > low && centre < high ? centre : (low + high) / 2;
  return Math.abs(value - from) / ((value < from ? from - low : high - from) || Number.MIN_VALUE);
}

export function holds({ low, high }: Range, value: number): boolean {
  return value >= low && value <= high;
}

export function judgeRange(value: number, expected: Range, centre?: number): Verdict {
  const anomaly = !holds(expected, value);
  const verdict = { score: scoreOf(reach(value, expected, centre)), anomaly, reason: '', ready: true, expected };
  if (!anomaly) return verdict;
  return {
    ...verdict,
    kind: 'blip',
    reason: `The value is ${value < expected.low ? 'below' : 'above'} the expected range.`,
  };
}

export function judgeChange(ratio: number, rose: boolean): Verdict {
  const verdict = { score: scoreOf(ratio), anomaly: ratio > 1, reason: '', ready: true };
  return ratio > 1 ? { ...verdict, kind: 'change', reason: `The level has ${rose ? 'risen' : 'fallen'}.` } : verdict;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** The same verdict without its alarm. Scores are halved, so that they keep their order and stay below any alarm's. */
export function quietly({ score, ready, expected }: Verdict, reason: string): Verdict {
  return { score: score / 2, anomaly: false, reason, ready, ...(expected && { expected }) };
}
