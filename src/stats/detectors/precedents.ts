// What a series did on a like occasion, such as yesterday or the last Christmas, it may do again without an alarm.
import type { Range } from './detector.js';

export interface Precedent {
  value: number;
  forecast: number;
}

/** What is known of a step before its value comes. */
export interface Outlook {
  precedents: readonly Precedent[];
  /** They have come every time, so that a plain value would be the surprise. */
  isCertain: boolean;
  learns: boolean;
}

export const PLAIN_OUTLOOK: Outlook = { precedents: [], isCertain: false, learns: true };

/** However noisy the series, a fall to this share of a precedent's is a new and worse incident. */
const WORSE = 0.5;
/** A larger ratio than this is of a forecast too near zero to mean anything. */
const LARGEST_RATIO = 1000;

export function hull(ranges: readonly Range[]): Range {
  return { low: Math.min(...ranges.map(({ low }) => low)), high: Math.max(...ranges.map(({ high }) => high)) };
}

/** Where the range about `forecast` would lie if the precedent came again: in proportion, where that has a meaning. */
export function repeated({ low, high }: Range, forecast: number, precedent: Precedent): Range {
  const ratio = precedent.value / precedent.forecast;
  if (!(forecast > 0 && precedent.forecast > 0 && ratio >= 0 && ratio < LARGEST_RATIO)) {
    const shift = precedent.value - precedent.forecast;
    return { low: low + shift, high: high + shift };
  }
  // Noise may grow with the level, and seldom vanishes with it.
  const [centre, spread] = [forecast * ratio, Math.max(ratio, 1)];
  const least = centre - spread * (forecast - low);
  return {
    low: Math.max(least, Math.min(low * ratio, WORSE * centre)),
    high: centre + spread * (high - forecast),
  };
}
