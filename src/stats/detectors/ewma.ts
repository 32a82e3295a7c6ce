// The EWMA control chart: Roberts, "Control Chart Tests Based on Geometric Moving Averages", 1959.
import type { Method, Sensitive } from './detector.js';
import { addMoment, type Moments, noMoments, spreadOf } from './moments.js';
import { judgeChange, learning, leniency, missing, reach, WARM_UP } from './verdicts.js';

export interface EwmaOptions extends Sensitive {
  /** The weight of the newest value; 0.2 if left out. */
  alpha?: number;
  /** In standard deviations of the average; 3.5 if left out. */
  threshold?: number;
}

export const ewma: Method<EwmaOptions, { baseline: Moments; average: number }> = {
  start: () => ({ baseline: noMoments(), average: 0 }),
  step(memory, value, options) {
    const { baseline, average } = memory;
    const { alpha = 0.2, threshold = 3.5 } = options;
    if (Number.isNaN(value)) return missing(baseline.count >= WARM_UP);
    if (baseline.count < WARM_UP) {
      addMoment(baseline, value);
      memory.average = baseline.mean;
      return learning();
    }
    const limit =
      threshold * leniency(options) * spreadOf(baseline) * Math.sqrt(alpha / (2 - alpha) + 1 / baseline.count);
    // The values that would carry the average to its limits.
    const middle = average + (baseline.mean - average) / alpha;
    const expected = { low: middle - limit / alpha, high: middle + limit / alpha };
    const verdict = { ...judgeChange(reach(value, expected), value > middle), expected };
    memory.average += alpha * (value - average);
    if (verdict.anomaly) memory.baseline = noMoments();
    else addMoment(baseline, value);
    return verdict;
  },
};
