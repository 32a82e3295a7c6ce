// The Page-Hinkley test: Hinkley, "Inference about the Change-Point from Cumulative Sum Tests", 1971. Deviations from
// the running mean are summed in the values' own units, and the sum is compared with its extreme so far.
import type { Method, Sensitive } from './detector.js';
import { addMoment, type Moments, noMoments, spreadOf } from './moments.js';
import { judgeChange, learning, leniency, missing, WARM_UP } from './verdicts.js';

export interface PageHinkleyOptions extends Sensitive {
  /** The deviation that is forgiven at each step, in standard deviations; 0.25 if left out. */
  slack?: number;
  /** The distance from the extreme that alarms, in standard deviations; 16 if left out. */
  threshold?: number;
}

export const pageHinkley: Method<PageHinkleyOptions, { moments: Moments; rise: number; fall: number }> = {
  start: () => ({ moments: noMoments(), rise: 0, fall: 0 }),
  step(memory, value, options) {
    const { moments } = memory;
    const { slack = 0.25, threshold = 16 } = options;
    const ready = moments.count >= WARM_UP;
    if (Number.isNaN(value)) return missing(ready);
    const spread = spreadOf(moments);
    addMoment(moments, value);
    if (!ready) return learning();
    // Only the distance from the extreme is kept, since the sums themselves grow without bound.
    memory.rise = Math.max(0, memory.rise + value - moments.mean - slack * spread);
    memory.fall = Math.max(0, memory.fall + moments.mean - value - slack * spread);
    const limit = threshold * leniency(options) * spread;
    const verdict = judgeChange(Math.max(memory.rise, memory.fall) / limit, memory.rise > memory.fall);
    if (verdict.anomaly) Object.assign(memory, pageHinkley.start(options));
    return verdict;
  },
};
