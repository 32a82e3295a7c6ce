// Two-sided CUSUM (Page, "Continuous Inspection Schemes", 1954), on values standardised by those since the last alarm.
import type { Method, Sensitive } from './detector.js';
import { addMoment, type Moments, noMoments, spreadOf } from './moments.js';
import { judgeChange, learning, leniency, missing, WARM_UP } from './verdicts.js';

export interface CusumOptions extends Sensitive {
  /** The deviation that is forgiven at each step, in standard deviations; 0.5 if left out. */
  slack?: number;
  /** The sum that alarms, in standard deviations; 8 if left out. */
  threshold?: number;
}

export const cusum: Method<CusumOptions, { baseline: Moments; up: number; down: number }> = {
  start: () => ({ baseline: noMoments(), up: 0, down: 0 }),
  step(memory, value, options) {
    const { baseline } = memory;
    const { slack = 0.5, threshold = 8 } = options;
    const ready = baseline.count >= WARM_UP;
    if (Number.isNaN(value)) return missing(ready);
    const z = (value - baseline.mean) / spreadOf(baseline);
    addMoment(baseline, value);
    if (!ready) return learning();
    memory.up = Math.max(0, memory.up + z - slack);
    memory.down = Math.max(0, memory.down - z - slack);
    const verdict = judgeChange(
      Math.max(memory.up, memory.down) / (threshold * leniency(options)),
      memory.up > memory.down,
    );
    if (verdict.anomaly) Object.assign(memory, cusum.start(options));
    return verdict;
  },
};
