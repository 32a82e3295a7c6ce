// Distance from the mean of all earlier values, in standard deviations (Shewhart, 1931), with Welford's sums (1962).
import type { Method, Sensitive } from './detector.js';
import { addMoment, type Moments, noMoments, spreadOf } from './moments.js';
import { judgeRange, learning, leniency, missing, WARM_UP } from './verdicts.js';

export interface ZScoreOptions extends Sensitive {
  /** In standard deviations; 3.5 if left out. */
  threshold?: number;
}

export const zScore: Method<ZScoreOptions, Moments> = {
  start: noMoments,
  step(moments, value, options) {
    const ready = moments.count >= WARM_UP;
    if (Number.isNaN(value)) return missing(ready);
    const { threshold = 3.5 } = options;
    const limit = threshold * leniency(options) * spreadOf(moments);
    const expected = { low: moments.mean - limit, high: moments.mean + limit };
    addMoment(moments, value);
    return ready ? judgeRange(value, expected) : learning();
  },
};
