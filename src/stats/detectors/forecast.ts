// A forecast's errors, judged by an adaptive conformal interval: Gibbs and Candès, "Adaptive Conformal Inference Under
// Distribution Shift", 2021. Each miss makes the interval more cautious, and each hit a little less.
import { croston } from './croston.js';
import type { Method, Seasonal, Sensitive } from './detector.js';
import type { Forecaster } from './forecaster.js';
import { holtWinters } from './holt-winters.js';
import { kalman } from './kalman.js';
import { seasonalNaive } from './seasonal-naive.js';
import { clamp, deviation, judgeRange, learning, leniency, missing, WARM_UP } from './verdicts.js';

export interface ForecastOptions extends Seasonal, Sensitive {
  model: 'seasonal-naive' | 'holt-winters' | 'kalman' | 'croston';
  /** The share of values that may fall outside the interval; 0.005 if left out. */
  alpha?: number;
  /** How many errors the interval rests on; 500 if left out. */
  window?: number;
}

interface Memory {
  model: unknown;
  alpha: number;
  /** The same absolute errors, by age and by size. */
  errors: number[];
  sorted: number[];
  missed: boolean;
}

const FORECASTERS: Record<ForecastOptions['model'], Forecaster<unknown>> = {
  'seasonal-naive': seasonalNaive,
  'holt-winters': holtWinters,
  kalman,
  croston,
};

const ALPHA = 0.005;
/** The working alpha moves in steps of a fifth of the one asked for, and never falls below a tenth of it. */
const [STEPS_PER_ALPHA, MOST_CAUTION] = [5, 10];

/** Where the paper's interval would be infinite, the largest error is stretched as a normal tail would be. */
function radiusOf({ sorted, alpha }: Memory): number {
  const rank = Math.ceil((sorted.length + 1) * (1 - alpha));
  return sorted[rank - 1] ?? sorted[sorted.length - 1] * Math.sqrt(Math.log(alpha) / -Math.log(sorted.length + 1));
}

function remember({ errors, sorted }: Memory, error: number, window: number): void {
  sorted.splice(sorted.findLastIndex((other) => other <= error) + 1, 0, error);
  if (errors.push(error) > window) sorted.splice(sorted.indexOf(errors.shift()!), 1);
}

export const forecastMethod: Method<ForecastOptions, Memory> = {
  start: ({ model, season = 1, alpha = ALPHA }) => ({
    model: FORECASTERS[model].start(season),
    alpha,
    errors: [],
    sorted: [],
    missed: false,
  }),
  step(memory, value, options) {
    const { model, alpha = ALPHA, window = 500 } = options;
    const forecaster = FORECASTERS[model];
    const mean = forecaster.predict(memory.model);
    const ready = memory.errors.length >= WARM_UP && !Number.isNaN(mean);
    const radius = ready ? deviation((radiusOf(memory) * leniency(options)) ** 2, mean) : 0;
    const expected = ready ? { low: mean - radius, high: mean + radius } : undefined;
    if (Number.isNaN(value)) {
      forecaster.learn(memory.model, value);
      return missing(ready, expected);
    }
    const verdict = expected ? judgeRange(value, expected) : learning();
    // A lone miss is kept from the model, or it would echo a season later. Croston's values are all lone.
    const lone = verdict.anomaly && !memory.missed && model !== 'croston';
    forecaster.learn(memory.model, lone ? NaN : value);
    memory.missed = verdict.anomaly;
    if (!Number.isNaN(mean)) remember(memory, Math.abs(value - mean), window);
    if (ready)
      memory.alpha = clamp(
        memory.alpha + (alpha / STEPS_PER_ALPHA) * (alpha - Number(verdict.anomaly)),
        alpha / MOST_CAUTION,
        Math.sqrt(alpha),
      );
    return verdict;
  },
};
