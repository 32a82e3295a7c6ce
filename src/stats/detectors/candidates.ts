// Several small forecasting models run side by side, and the one that has lately predicted best is believed: dynamic
// model selection (Raftery, Kárný and Ettler, "Online Prediction Under Model Uncertainty via Dynamic Model Averaging", 2010).
import type { Range } from './detector.js';
import {
  knowsPhase,
  learnTrend,
  leverageAt,
  rescaleTrend,
  type SeasonalTrend,
  startTrend,
  trendAt,
} from './seasonal-trend.js';
import { clamp, deviation } from './verdicts.js';

export interface Candidate {
  /** `add` and `multiply` differ only in how they take a change of level; `log` also has noise that grows with it. */
  scale: 'add' | 'multiply' | 'log';
  memory: number;
  /** How much of each error moves `level`, which follows what wanders from the trend. */
  gain: number;
  trend: SeasonalTrend;
  level: number;
  variance: number;
  errors: number;
  /** Discounted negative log likelihood. */
  loss: number;
}

const PACES = [
  { memory: 400, gain: 0 },
  { memory: 60, gain: 0.1 },
  { memory: 60, gain: 0.4 },
  { memory: 60, gain: 0.9 },
];
const VARIANCE_MEMORY = 250;
const LOSS_DISCOUNT = 0.98;
const FEWEST_ERRORS = 6;
// In standard deviations. Metrics skew upward and a broken pipeline loses rows, so a drop gets less benefit of the doubt.
const [BELOW, ABOVE] = [2.95, 3.7];

export function startCandidates(season: number): Candidate[] {
  return [...new Set([1, season])].flatMap((phases) =>
    (['add', 'multiply', 'log'] as const).flatMap((scale) =>
      PACES.map(({ memory, gain }) => ({
        scale,
        memory: Math.max(memory, 5 * phases),
        gain,
        trend: startTrend(phases),
        level: 0,
        variance: 0,
        errors: 0,
        loss: 0,
      })),
    ),
  );
}

const toScale = ({ scale }: Candidate, value: number): number => (scale === 'log' ? Math.log(value) : value);
const fromScale = ({ scale }: Candidate, value: number): number =>
  scale === 'log' ? Math.exp(Math.min(value, 300)) : value;
const centre = (model: Candidate, time: number): number => trendAt(model.trend, time) + model.level;
const noise = (model: Candidate, mean: number): number => deviation(model.variance, model.scale === 'log' ? 1 : mean);

export function forecast(model: Candidate, time: number): number {
  return fromScale(model, centre(model, time));
}

export function bestCandidate(models: Candidate[], time: number): Candidate {
  let best = models[0];
  for (const model of models)
    if (model.loss < best.loss && model.errors >= FEWEST_ERRORS && knowsPhase(model.trend, time)) best = model;
  return best;
}

/** Student's quantile for a normal one, by the first terms of Fisher's expansion. */
function student(z: number, freedom: number): number {
  return z + (z ** 3 + z) / (4 * freedom) + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * freedom ** 2);
}

export function rangeOf(model: Candidate, time: number, width: number): Range {
  const mean = centre(model, time);
  const spread = width * noise(model, mean) * Math.sqrt(leverageAt(model.trend, time));
  const freedom = Math.max(model.errors, 1);
  return {
    low: fromScale(model, mean - spread * student(BELOW, freedom)),
    high: fromScale(model, mean + spread * student(ABOVE, freedom)),
  };
}

/** `settling` is the share of the error that goes to correct a newly adopted level. */
export function learnCandidates(models: Candidate[], time: number, value: number, settling: number): void {
  const losses = models.map((model) => {
    // A logarithmic model cannot have predicted this, and waits for positive values.
    if (model.scale === 'log' && value <= 0) return Infinity;
    const scaled = toScale(model, value);
    let loss = NaN;
    if (knowsPhase(model.trend, time)) {
      const mean = centre(model, time);
      const error = scaled - mean;
      const leverage = leverageAt(model.trend, time) + settling;
      const spread = noise(model, mean) * Math.sqrt(leverage);
      if (model.errors >= 2)
        loss = Math.log(spread) + 15 * Math.log1p((error / spread) ** 2 / 29) + (model.scale === 'log' ? scaled : 0);
      // Until there is a slope, errors measure the trend and not the noise.
      if (model.trend.sxx > 0) {
        model.errors = Math.min(model.errors + 1, VARIANCE_MEMORY);
        model.variance += ((error * error) / leverage - model.variance) / model.errors;
      }
      if (settling > 0) rescaleTrend(model.trend, 1, settling * error);
    }
    const known = knowsPhase(model.trend, time);
    learnTrend(model.trend, time, scaled, model.memory);
    if (known) model.level += model.gain * (scaled - centre(model, time));
    return loss;
  });
  // A model that cannot forecast yet keeps pace with the plainest, and no one value decides the contest.
  const plain = Number.isFinite(losses[0]) ? losses[0] : 0;
  const least = losses.reduce((least, loss) => (loss < least ? loss : least), plain);
  models.forEach((model, i) => {
    model.loss = model.loss * LOSS_DISCOUNT + Math.min((Number.isNaN(losses[i]) ? plain : losses[i]) - least, 8);
  });
}

/** Moves every model to a level at which it would have forecast `value`. */
export function moveCandidates(models: Candidate[], time: number, value: number): void {
  for (const model of models) {
    if (model.scale === 'log' && value <= 0) continue;
    const from = knowsPhase(model.trend, time) ? model : models[0];
    const [before, after] = [forecast(from, time), value];
    if (model.scale === 'multiply' && before > 0 && after > 0) {
      const factor = clamp(after / before, 1e-6, 1e6);
      rescaleTrend(model.trend, factor, after - before * factor);
      model.level *= factor;
      model.variance = Math.min(model.variance * factor * factor, 1e250);
    } else if (model.scale !== 'log' || before > 0) {
      rescaleTrend(model.trend, 1, toScale(model, after) - toScale(model, before));
    }
  }
}

/** Makes `value` the norm for this phase alone. */
export function movePhase(models: Candidate[], time: number, value: number): void {
  for (const model of models) {
    const { means, weights } = model.trend;
    if (means.length === 1 || !knowsPhase(model.trend, time)) continue;
    if (model.scale === 'log' && value <= 0) continue;
    means[time % means.length] += toScale(model, value) - centre(model, time);
    weights[time % means.length] = 1;
  }
}
