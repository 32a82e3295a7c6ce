// Until a time of the week has been seen twice alike, a weekend cannot be told from an incident. So the models of the
// week take any value for it, and the others only what is usual for them or has come again.
import { type Candidate, forecastOf, movePhase } from './candidate.js';
import { bestCandidate, learnCandidates, weeklyOf } from './candidates.js';
import type { Range } from './detector.js';
import { holds } from './verdicts.js';

/** The weight of a phase that has been seen twice. */
const SEEN_TWICE = 1.5;

/** Learns from the value and returns true, if its time of the week is still new. `plain` is the range it was judged by. */
export function learnNewTime(models: Candidate[], time: number, value: number, plain: Range): boolean {
  const weekly = weeklyOf(models);
  const weight = weekly[0]?.trend.weights[time % weekly[0].trend.weights.length] ?? Infinity;
  if (weight >= SEEN_TWICE) return false;
  const others = models.slice(0, -weekly.length);
  if (weight > 0) {
    const [before, usual] = [weekly[0], bestCandidate(others, time)].map((model) => forecastOf(model, time));
    if (Math.abs(value - before) <= (plain.high - plain.low) / 2) {
      learnCandidates(models, time, value);
      return true;
    }
    // Of two that differ, the one that is further from an ordinary day's is the incident.
    if (Math.abs(value - usual) > Math.abs(before - usual)) return false;
  }
  for (const model of weekly) movePhase(model, time, value);
  if (holds(plain, value)) learnCandidates(others, time, value);
  return true;
}
