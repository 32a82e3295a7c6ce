// A fall too small for any one value to alarm shows as a run of values below the forecast from before it. After the run
// rules of Western Electric's "Statistical Quality Control Handbook", 1956.
import type { Verdict } from './detector.js';
import { scoreOf } from './verdicts.js';

/** The latest steps, oldest first: the error, the error that would alarm, and how far the step moved the forecast. */
export type Slide = { error: number; limit: number; moved: number }[];

/** This many values in a row alarm when each is this share of the way to an alarm. */
const [STEPS, SHARE] = [5, 0.75];

export function noteStep(slide: Slide, step: Slide[number]): void {
  if (slide.push(step) >= STEPS) slide.shift();
}

/** The verdict on `value` as the last of a run, if that says more than its own. */
export function judgeSlide(slide: Slide, value: number, forecast: number, own: Verdict): Verdict {
  if (slide.length < STEPS - 1 || own.anomaly || !(slide[0].limit < 0)) return own;
  const limit = SHARE * slide[0].limit;
  let [moved, least] = [0, Infinity];
  for (const step of slide) {
    least = Math.min(least, (step.error + moved) / limit);
    moved += step.moved;
  }
  const before = forecast - moved;
  const evidence = Math.min(least, (value - before) / limit);
  const score = Math.max(own.score, scoreOf(evidence));
  if (!(least > 1)) return { ...own, score };
  const { low, high } = own.expected!;
  const expected = { low: Math.max(low, before + limit), high: Math.max(high, before) };
  if (value >= expected.low) return { ...own, score: Math.min(score, scoreOf(1)), expected };
  const reason = `The last ${STEPS} values are all below the earlier level.`;
  return { score: Math.max(score, scoreOf(1)), anomaly: true, reason, ready: true, expected, kind: 'change' };
}
