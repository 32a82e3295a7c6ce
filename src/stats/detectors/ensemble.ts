// A weighted vote (Littlestone and Warmuth, "The Weighted Majority Algorithm", 1994). The weights are fixed, since no
// labels arrive to learn them from.
import type { Method, Verdict } from './detector.js';
import { learning, missing } from './verdicts.js';

export interface EnsembleOptions<Spec> {
  members: { detector: Spec; weight?: number }[];
  /** The share of the ready members' weight that must alarm; 0.5 if left out. */
  quorum?: number;
}

/** Weights that add up to the quorum must reach it, whatever the rounding of floats. */
const ROUNDING = 1e-9;

function vote(votes: (Verdict & { weight: number })[], quorum: number): Verdict {
  votes.sort((a, b) => Number(b.anomaly) - Number(a.anomaly) || b.score - a.score);
  let needed = quorum * votes.reduce((sum, { weight }) => sum + weight, 0) * (1 - ROUNDING);
  // The member that completes the quorum gives the score, so that the score passes 0.5 just when the vote does.
  const { score, anomaly } = votes.find(({ weight }) => (needed -= weight) <= 0)!;
  const { reason, kind } = votes[0];
  return anomaly ? { score, anomaly, reason, kind, ready: true } : { score, anomaly, reason: '', ready: true };
}

export function ensembleOf<Spec>(
  methodOf: (spec: Spec) => Method<Spec, unknown>,
): Method<EnsembleOptions<Spec>, unknown[]> {
  return {
    start: ({ members }) => members.map(({ detector }) => methodOf(detector).start(detector)),
    step(memories, value, { members, quorum = 0.5 }, day) {
      const votes = members
        .map(({ detector, weight = 1 }, i) => ({
          ...methodOf(detector).step(memories[i], value, detector, day),
          weight,
        }))
        .filter(({ ready }) => ready);
      if (Number.isNaN(value)) return missing(votes.length > 0);
      return votes.length > 0 ? vote(votes, quorum) : learning();
    },
    upgrade: (memories, { members }) =>
      members.forEach(({ detector }, i) => methodOf(detector).upgrade?.(memories[i], detector)),
  };
}
