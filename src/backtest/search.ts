import { expecting } from '../options/checks.js';

export interface Tried<Candidate, Score> {
  candidate: Candidate;
  /** Settings of one method share a family. */
  family: string;
  earlier: Score;
  heldOut: Score;
}

export const holdOutShare = expecting(
  'a share between 0 and 1',
  (value) => typeof value === 'number' && value > 0 && value < 1,
);

/** Where the held-out stretch starts. */
export const splitAt = (length: number, holdOut = 0.3): number =>
  Math.min(length - 1, Math.max(1, Math.round(length * (1 - holdOut))));

/**
 * Each family's settings are chosen on the earlier stretch alone, and the winners are then ranked on the later one. So a
 * setting that only fits the past does not come first. `costs` are compared in order; on a tie, the first tried wins.
 */
export function tuneAndRank<Candidate, Score>(
  tried: readonly Tried<Candidate, Score>[],
  costs: (score: Score) => number[],
): Tried<Candidate, Score>[] {
  const compare = (a: Score, b: Score): number =>
    costs(a)
      .map((cost, i) => cost - costs(b)[i])
      .find(Boolean) ?? 0;
  const best = new Map<string, Tried<Candidate, Score>>();
  for (const entry of tried)
    if (!best.has(entry.family) || compare(entry.earlier, best.get(entry.family)!.earlier) < 0)
      best.set(entry.family, entry);
  return [...best.values()].sort((a, b) => compare(a.heldOut, b.heldOut) || compare(a.earlier, b.earlier));
}
