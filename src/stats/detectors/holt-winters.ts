// Additive, in error-correction form: Winters, "Forecasting Sales by Exponentially Weighted Moving Averages", 1960.
import type { Forecaster } from './forecaster.js';

interface Memory {
  phase: number;
  level: number | null;
  slope: number;
  seasonal: (number | null)[];
}

const [LEVEL_GAIN, SLOPE_GAIN, SEASON_GAIN] = [0.2, 0.01, 0.15];

export const holtWinters: Forecaster<Memory> = {
  start: (season) => ({ phase: 0, level: null, slope: 0, seasonal: new Array<null>(season).fill(null) }),
  predict: ({ phase, level, slope, seasonal }) => (level ?? NaN) + slope + (seasonal[phase] ?? NaN),
  learn(memory, value) {
    const { phase, seasonal } = memory;
    memory.phase = (phase + 1) % seasonal.length;
    if (memory.level !== null) memory.level += memory.slope;
    if (Number.isNaN(value)) return;
    memory.level ??= value;
    const usual = seasonal[phase] ?? value - memory.level;
    const error = value - memory.level - usual;
    memory.level += LEVEL_GAIN * error;
    memory.slope += SLOPE_GAIN * error;
    seasonal[phase] = seasonal.length > 1 ? usual + SEASON_GAIN * error : 0;
  },
};
