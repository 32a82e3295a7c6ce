// One of the default detector's forecasting models: a seasonal trend on some scale, and a level that follows its errors.
import type { Range } from './detector.js';
import {
  isClosed,
  knowsPhase,
  learnTrend,
  leverageAt,
  rescaleTrend,
  restartPhase,
  type SeasonalTrend,
  trendAt,
} from './seasonal-trend.js';
import { clamp, deviation } from './verdicts.js';

export interface Candidate {
  /** Under `multiply` the season grows with the level. The noise does too under `log`, and as for counts under `root`. */
  scale: 'add' | 'multiply' | 'root' | 'log';
  memory: number;
  /** How much of each error moves `level`. */
  gain: number;
  trend: SeasonalTrend;
  level: number;
  variance: number;
  errors: number;
  /** Discounted negative log likelihood. */
  loss: number;
}

const VARIANCE_MEMORY = 250;
const SMALLEST_COUNT_FOR_LOG = 5;
/** Errors are scored by Student's t with these degrees of freedom, so that one outlier does not sink a model. */
const LOSS_FREEDOM = 29;
const ERRORS_BEFORE_LOSS = 2;
/** A level that grows more than this is shifted, not multiplied. */
const LARGEST_FACTOR = 1000;
// These keep a state finite, so that it can be saved as JSON.
const [LARGEST_LOG, LARGEST_ROOT, LARGEST_VARIANCE] = [300, 1e60, 1e250];

/** Small counts are kept off the log scale, since their next value may well be zero. */
export function canTake({ scale }: Candidate, value: number): boolean {
  if (scale === 'log') return value >= SMALLEST_COUNT_FOR_LOG || (value > 0 && !Number.isInteger(value));
  return scale !== 'root' || value >= 0;
}

function toScale({ scale }: Candidate, value: number): number {
  return scale === 'log' ? Math.log(value) : scale === 'root' ? Math.sqrt(value) : value;
}

function fromScale({ scale }: Candidate, value: number): number {
  return scale === 'log'
    ? Math.exp(clamp(value, -LARGEST_LOG, LARGEST_LOG))
    : scale === 'root'
      ? value * Math.min(Math.abs(value), LARGEST_ROOT)
      : value;
}

function centre({ trend, level }: Candidate, time: number): number {
  return isClosed(trend, time) ? 0 : trendAt(trend, time) + level;
}

function noise({ variance, scale }: Candidate, mean: number): number {
  return deviation(variance, scale === 'log' ? 1 : mean);
}

export function forecastOf(model: Candidate, time: number): number {
  return fromScale(model, centre(model, time));
}

/** Student's quantile for a normal one, by the first terms of Fisher's expansion. */
function student(z: number, freedom: number): number {
  return z + (z ** 3 + z) / (4 * freedom) + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * freedom ** 2);
}

/** `below` and `above` are in standard deviations. */
export function rangeOf(model: Candidate, time: number, below: number, above: number): Range {
  const mean = centre(model, time);
  const spread = noise(model, mean) * Math.sqrt(leverageAt(model.trend, time));
  const freedom = Math.max(model.errors, 1);
  return {
    low: fromScale(model, mean - spread * student(below, freedom)),
    high: fromScale(model, mean + spread * student(above, freedom)),
  };
}

/** Returns the forecast's loss, or NaN if there was none. `settling` of the error corrects a newly adopted level. */
export function learnValue(model: Candidate, time: number, value: number, settling: number): number {
  const { trend, scale } = model;
  const scaled = toScale(model, value);
  const informs = knowsPhase(trend, time) && !(value === 0 && isClosed(trend, time));
  let loss = NaN;
  if (informs) {
    const mean = centre(model, time);
    const error = scaled - mean;
    const leverage = leverageAt(trend, time) + settling;
    const spread = noise(model, mean) * Math.sqrt(leverage);
    // Brings every scale's likelihood back to the values' own, so that they can be compared.
    const stretch = scale === 'log' ? value : scale === 'root' ? 2 * Math.max(scaled, spread) : 1;
    if (model.errors >= ERRORS_BEFORE_LOSS)
      loss = Math.log(spread * stretch) + ((LOSS_FREEDOM + 1) / 2) * Math.log1p((error / spread) ** 2 / LOSS_FREEDOM);
    // Until there is a slope, errors measure the trend and not the noise.
    if (trend.sxx > 0) {
      model.errors = Math.min(model.errors + 1, VARIANCE_MEMORY, model.memory);
      model.variance += ((error * error) / leverage - model.variance) / model.errors;
    }
    if (settling > 0) rescaleTrend(trend, 1, settling * error);
  }
  learnTrend(trend, time, scaled, model.memory);
  if (informs) model.level += model.gain * (scaled - centre(model, time));
  return loss;
}

/** Moves the whole model to a level at which what was `before` is `after`. */
export function moveLevel(model: Candidate, before: number, after: number): void {
  if (model.scale === 'multiply' && after / before >= 0 && after / before < LARGEST_FACTOR) {
    const factor = after / before;
    rescaleTrend(model.trend, factor, 0);
    model.level *= factor;
    // Noise seldom vanishes with the level, and too wide a range costs less than too narrow a one.
    model.variance = Math.min(model.variance * Math.max(factor * factor, 1), LARGEST_VARIANCE);
  } else if (canTake(model, before) && canTake(model, after)) {
    rescaleTrend(model.trend, 1, toScale(model, after) - toScale(model, before));
  }
}

/** Makes `value` the norm for this phase alone. */
export function movePhase(model: Candidate, time: number, value: number): void {
  if (model.trend.means.length > 1 && canTake(model, value))
    restartPhase(model.trend, time, value === 0 ? 0 : toScale(model, value) - model.level);
}
