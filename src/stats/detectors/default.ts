import {
  bestCandidate,
  type Candidate,
  forecast,
  learnCandidates,
  moveCandidates,
  rangeOf,
  startCandidates,
} from './candidates.js';
import type { Method, Seasonal, Sensitive } from './detector.js';
import { judgeRange, learning, leniency, missing } from './verdicts.js';

export type DefaultOptions = Seasonal & Sensitive;

interface Memory {
  time: number;
  seen: number;
  models: Candidate[];
  pending: number;
  settled: number;
}

export const defaultMethod: Method<DefaultOptions, Memory> = {
  start: ({ season = 1 }) => ({ time: 0, seen: 0, models: startCandidates(season), pending: 0, settled: 0 }),
  step(memory, value, options) {
    const time = memory.time++;
    const { models } = memory;
    if (memory.seen < (options.season === 12 ? 12 : 21)) {
      if (Number.isNaN(value)) return missing(false);
      memory.seen++;
      learnCandidates(models, time, value, 0);
      return learning();
    }
    const best = bestCandidate(models, time);
    const settling = memory.settled > 0 && memory.settled < 30 ? 1 / ++memory.settled : 0;
    const expected = rangeOf(best, time, leniency(options) * (1 + 2 * settling));
    if (Number.isNaN(value)) return missing(true, expected);
    const verdict = judgeRange(value, expected);
    const error = value - forecast(best, time);
    const { pending } = memory;
    memory.pending = 0;
    if (pending !== 0 && error / pending > 0.5) {
      moveCandidates(models, time, value);
      memory.settled = 1;
      return {
        ...verdict,
        score: Math.min(verdict.score, 0.5),
        anomaly: false,
        kind: 'change',
        reason: 'The new level has lasted.',
      };
    }
    if (verdict.anomaly) memory.pending = error;
    else learnCandidates(models, time, value, settling);
    return verdict;
  },
};
