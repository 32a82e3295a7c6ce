// A line with one intercept for each phase of the season, fitted by discounted least squares (Brown, "Smoothing,
// Forecasting and Prediction of Discrete Time Series", 1963) in constant time a value.
import { clamp } from './verdicts.js';

export interface SeasonalTrend {
  /** Whether a phase that is twice as high also grows twice as fast. */
  proportional: boolean;
  /** For each phase: the weight of its values, and their mean time and mean. */
  weights: number[];
  times: number[];
  means: number[];
  /** The sum of `means`, and how many phases have one. */
  total: number;
  known: number;
  /** Sums of squares and products about those means, which give the shared slope. */
  sxx: number;
  sxy: number;
}

/** How many times faster than the average phase a high one may grow. */
const FASTEST_GROWTH = 10;
/** The `sxx` of two values a step apart, which is the least that gives a slope. */
const LEAST_SXX = 0.5;

export function startTrend(season: number, proportional: boolean): SeasonalTrend {
  const zeros = (): number[] => new Array<number>(season).fill(0);
  return { proportional, weights: zeros(), times: zeros(), means: zeros(), total: 0, known: 0, sxx: 0, sxy: 0 };
}

export function knowsPhase({ weights }: SeasonalTrend, time: number): boolean {
  return weights[time % weights.length] > 0;
}

/** A phase that has only ever been zero, like a shop's Sundays, shares neither the trend nor the noise. */
export function isClosed({ weights, means }: SeasonalTrend, time: number): boolean {
  return means.length > 1 && weights[time % means.length] > 0 && means[time % means.length] === 0;
}

/** How far the slope has carried this phase from its mean. */
function distance({ proportional, times, means, total, known }: SeasonalTrend, time: number): number {
  const phase = time % means.length;
  return (
    (time - times[phase]) * (proportional && total > 0 ? clamp((means[phase] * known) / total, 0, FASTEST_GROWTH) : 1)
  );
}

export function trendAt(trend: SeasonalTrend, time: number): number {
  const { means, sxx, sxy } = trend;
  return means[time % means.length] + (sxy / Math.max(sxx, LEAST_SXX)) * distance(trend, time);
}

/** The variance of a forecast's error, as a multiple of the noise's. */
export function leverageAt(trend: SeasonalTrend, time: number): number {
  const { weights, sxx } = trend;
  return 1 + 1 / weights[time % weights.length] + (sxx > 0 ? distance(trend, time) ** 2 / Math.max(sxx, LEAST_SXX) : 0);
}

/** `memory` is about how many values the fit rests on. */
export function learnTrend(trend: SeasonalTrend, time: number, value: number, memory: number): void {
  const { weights, times, means } = trend;
  const phase = time % means.length;
  const kept = weights[phase] * (1 - means.length / memory);
  const [dx, dy, gain] = [distance(trend, time), value - means[phase], 1 / (kept + 1)];
  if (value !== 0 || !isClosed(trend, time)) {
    trend.sxx = trend.sxx * (1 - 1 / memory) + kept * gain * dx * dx;
    trend.sxy = trend.sxy * (1 - 1 / memory) + kept * gain * dx * dy;
  }
  if (kept === 0) trend.known++;
  weights[phase] = kept + 1;
  times[phase] += gain * (time - times[phase]);
  means[phase] += gain * dy;
  trend.total += gain * dy;
}

export function rescaleTrend(trend: SeasonalTrend, factor: number, shift: number): void {
  const { means, weights } = trend;
  trend.total = 0;
  for (let phase = 0; phase < means.length; phase++)
    if (weights[phase] > 0 && !isClosed(trend, phase)) trend.total += means[phase] = means[phase] * factor + shift;
  trend.sxy *= factor;
}

/** Starts one phase afresh from `value`. */
export function restartPhase(trend: SeasonalTrend, time: number, value: number): void {
  const phase = time % trend.means.length;
  if (trend.weights[phase] === 0) trend.known++;
  trend.total += value - trend.means[phase];
  [trend.weights[phase], trend.times[phase], trend.means[phase]] = [1, time, value];
}

export function copyTrend(trend: SeasonalTrend): SeasonalTrend {
  return { ...trend, weights: [...trend.weights], times: [...trend.times], means: [...trend.means] };
}
