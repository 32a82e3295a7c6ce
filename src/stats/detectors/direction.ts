import type { Verdict } from './detector.js';

export const DIRECTIONS = ['both', 'down', 'up'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** Takes the score and the alarm from a value that lies the other way. It is learnt from just as if it had them. */
export function inDirection(verdict: Verdict, value: number, forecast: number, direction: Direction): Verdict {
  if (direction === 'both' || Number.isNaN(value)) return verdict;
  const { ready, expected } = verdict;
  // Values that have stopped moving lie neither way.
  if (!expected && verdict.zeros === undefined) return verdict;
  const isBelow = expected && value < expected.low;
  const isAbove = expected && value > expected.high;
  const fell = isBelow || (!isAbove && (value < forecast || verdict.zeros !== undefined));
  if (fell === (direction === 'down')) return verdict;
  const reason = verdict.anomaly ? `Only a ${direction === 'down' ? 'fall' : 'rise'} alarms.` : '';
  return { score: 0, anomaly: false, reason, ready, ...(expected && { expected }) };
}
