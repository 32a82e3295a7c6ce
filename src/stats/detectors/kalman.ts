// Kalman, "A New Approach to Linear Filtering and Prediction Problems", 1960, on a local linear trend with a
// trigonometric season (Harvey, 1989). Variances are relative to the noise's, so the values' units do not matter.
import type { Forecaster } from './forecaster.js';

interface Memory {
  season: number;
  phase: number;
  origin: number | null;
  /** Level, slope, then a cosine's and a sine's weight for each harmonic. */
  state: number[];
  covariance: number[][];
}

// Enough to fit any season of up to 13 steps exactly; longer ones are smoothed.
const MOST_HARMONICS = 6;
const [UNKNOWN, LEVEL_DRIFT, OTHER_DRIFT] = [1e6, 1e-2, 1e-5];

function loadings({ season, phase, state }: Memory): number[] {
  return state.map((_, i) =>
    i < 2 ? 1 - i : (i % 2 ? Math.sin : Math.cos)((2 * Math.PI * (i >> 1) * phase) / season),
  );
}

const dot = (a: number[], b: number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0);

export const kalman: Forecaster<Memory> = {
  start(season) {
    const state = new Array<number>(2 + 2 * Math.min(season >> 1, MOST_HARMONICS)).fill(0);
    const covariance = state.map((_, i) => state.map((_, j) => (i === j ? UNKNOWN : 0)));
    return { season, phase: 0, origin: null, state, covariance };
  },
  predict: (memory) => (memory.origin ?? NaN) + dot(loadings(memory), memory.state),
  learn(memory, value) {
    const { state, covariance } = memory;
    if (!Number.isNaN(value)) {
      const loading = loadings(memory);
      const error = value - (memory.origin ??= value) - dot(loading, state);
      const shared = covariance.map((row) => dot(row, loading));
      const variance = dot(shared, loading) + 1;
      covariance.forEach((row, i) => {
        state[i] += (shared[i] / variance) * error;
        for (let j = 0; j < row.length; j++) row[j] -= (shared[i] * shared[j]) / variance;
      });
    }
    memory.phase = (memory.phase + 1) % memory.season;
    if (memory.origin === null) return;
    state[0] += state[1];
    covariance[1].forEach((entry, j) => (covariance[0][j] += entry));
    covariance.forEach((row, i) => {
      row[0] += row[1];
      row[i] += i === 0 ? LEVEL_DRIFT : OTHER_DRIFT;
    });
  },
};
