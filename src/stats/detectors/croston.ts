// Croston, "Forecasting and Stock Control for Intermittent Demands", 1972: the sizes of the values that are not zero,
// and the intervals between them, are smoothed apart.
import type { Forecaster } from './forecaster.js';

const GAIN = 0.1;

export const croston: Forecaster<{ demands: number; size: number; interval: number; waited: number }> = {
  start: () => ({ demands: 0, size: 0, interval: 1, waited: 0 }),
  predict: ({ size, interval }) => size / interval,
  learn(memory, value) {
    if (Number.isNaN(value)) return;
    memory.waited++;
    if (value === 0) return;
    const gain = Math.max(GAIN, 1 / ++memory.demands);
    memory.size += gain * (value - memory.size);
    memory.interval += gain * (memory.waited - memory.interval);
    memory.waited = 0;
  },
};
