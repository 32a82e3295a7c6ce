// What frequent values look like over a stretch, which can change while every value stays inside the range seen. Each
// measure of shape is judged by its own records (extremes.ts).
import { type Discords, distanceOf, keepSketch, learnSketch, startDiscords, VALUES_SKETCHED } from './discords.js';
import { blockOf, type Extremes, isLearnt, learnExtremes, leewayOf, startExtremes } from './extremes.js';
import { root, slackAt } from './records.js';

export interface Shape {
  seen: number;
  /** The latest values, newest first. */
  recent: number[];
  /** The average move between values, over a long stretch and a short one. */
  roughness: { average: number; extremes: Extremes };
  motion: { average: number; extremes: Extremes };
  stretches: { discords: Discords; extremes: Extremes }[];
}

/** Each is a multiple of what it takes to alarm. */
export interface Oddness {
  /** The latest values are rougher or smoother than before, or unlike any earlier stretch. */
  strange: number;
  /** They have all but stopped moving. */
  still: number;
}

const SPANS = { roughness: 64, motion: 16, stretches: [4, 16] };
/** Beyond the margin, a measure must pass its record by this share of its mean, so that growth alone is no news. */
const LEAST_CHANGE = 0.05;
/** A distance must pass it by this share more, since a growing series is always a little unlike its past. */
const LEAST_DISTANCE = 0.4;
const SKETCHES_A_BLOCK = 12;

export function startShape(): Shape {
  return {
    seen: 0,
    recent: [],
    roughness: { average: 0, extremes: startExtremes() },
    motion: { average: 0, extremes: startExtremes() },
    stretches: SPANS.stretches.map(() => ({ discords: startDiscords(), extremes: startExtremes() })),
  };
}

/** Judges the stretch that ends with this value, and learns from it. */
export function followShape(shape: Shape, given: number, season: number, width: number): Oddness {
  const { recent, roughness, motion } = shape;
  const [value, block] = [root(given), blockOf(season)];
  if (recent.unshift(value) > VALUES_SKETCHED) recent.pop();
  if (recent.length < VALUES_SKETCHED) return { strange: 0, still: 0 };
  const seen = ++shape.seen;

  /** The evidence that the measure is too high, or if negative, too low. */
  const follow = (extremes: Extremes, measure: number, span: number, wait: number, least: number): number => {
    if (seen < span || Number.isNaN(measure)) return 0;
    const { below, above } = leewayOf(extremes, width, LEAST_CHANGE * extremes.mean + least);
    const excess = measure - extremes.mean;
    // A measure that is on its way back is only the echo of what has been judged.
    const counts = isLearnt(extremes, block) && extremes.waiting.every((other) => (measure - other) * excess >= 0);
    learnExtremes(extremes, measure, wait, block);
    return counts ? excess / (excess < 0 ? below : above) : 0;
  };

  const [move, slack] = [Math.abs(value - recent[1]), slackAt(value)];
  roughness.average += (move - roughness.average) / Math.min(SPANS.roughness, seen);
  motion.average += (move - motion.average) / Math.min(SPANS.motion, seen);
  const rough = follow(roughness.extremes, roughness.average, SPANS.roughness, SPANS.roughness, slack);
  // The root spreads out the small moves, which spikes would otherwise dwarf.
  const moving = follow(motion.extremes, Math.sqrt(motion.average), SPANS.motion, 2 * SPANS.motion, Math.sqrt(slack));

  const stride = Math.round(block / SKETCHES_A_BLOCK);
  const unlike = SPANS.stretches.map((span, i) => {
    const { discords, extremes } = shape.stretches[i];
    learnSketch(discords, recent, Math.min(span, seen));
    if (seen % stride === 0) keepSketch(discords);
    return follow(extremes, distanceOf(discords, span, stride), span, 2 * span, slack + LEAST_DISTANCE * extremes.mean);
  });
  return { strange: Math.max(Math.abs(rough), ...unlike), still: Math.max(-moving, 0) };
}
