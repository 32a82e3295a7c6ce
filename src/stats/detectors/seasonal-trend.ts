// A line with one intercept for each phase of the season, fitted by discounted least squares (Brown, "Smoothing,
// Forecasting and Prediction of Discrete Time Series", 1963) in constant time a value.

export interface SeasonalTrend {
  /** For each phase: the weight of its values, and their mean time and mean. */
  weights: number[];
  times: number[];
  means: number[];
  /** Sums of squares and products about those means, which give the shared slope. */
  sxx: number;
  sxy: number;
}

export function startTrend(season: number): SeasonalTrend {
  const zeros = (): number[] => new Array<number>(season).fill(0);
  return { weights: zeros(), times: zeros(), means: zeros(), sxx: 0, sxy: 0 };
}

export function knowsPhase({ weights }: SeasonalTrend, time: number): boolean {
  return weights[time % weights.length] > 0;
}

export function trendAt({ times, means, sxx, sxy }: SeasonalTrend, time: number): number {
  const phase = time % means.length;
  return means[phase] + (sxx > 0 ? (sxy / sxx) * (time - times[phase]) : 0);
}

/** The variance of a forecast's error, as a multiple of the noise's. */
export function leverageAt({ weights, times, sxx }: SeasonalTrend, time: number): number {
  const phase = time % weights.length;
  return 1 + 1 / weights[phase] + (sxx > 0 ? (time - times[phase]) ** 2 / sxx : 0);
}

/** `memory` is about how many values the fit rests on. */
export function learnTrend(trend: SeasonalTrend, time: number, value: number, memory: number): void {
  const { weights, times, means } = trend;
  const phase = time % means.length;
  const kept = weights[phase] * (1 - means.length / memory);
  const [dx, dy, gain] = [time - times[phase], value - means[phase], 1 / (kept + 1)];
  trend.sxx = trend.sxx * (1 - 1 / memory) + kept * gain * dx * dx;
  trend.sxy = trend.sxy * (1 - 1 / memory) + kept * gain * dx * dy;
  weights[phase] = kept + 1;
  times[phase] += gain * dx;
  means[phase] += gain * dy;
}

export function rescaleTrend(trend: SeasonalTrend, factor: number, shift: number): void {
  trend.means = trend.means.map((mean) => mean * factor + shift);
  trend.sxy *= factor;
}
