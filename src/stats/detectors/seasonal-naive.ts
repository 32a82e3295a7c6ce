// The value one season ago: Hyndman and Athanasopoulos, "Forecasting: Principles and Practice", 2021.
import type { Forecaster } from './forecaster.js';

export const seasonalNaive: Forecaster<{ phase: number; last: (number | null)[] }> = {
  start: (season) => ({ phase: 0, last: new Array<null>(season).fill(null) }),
  predict: ({ phase, last }) => last[phase] ?? NaN,
  learn(memory, value) {
    if (!Number.isNaN(value)) memory.last[memory.phase] = value;
    memory.phase = (memory.phase + 1) % memory.last.length;
  },
};
