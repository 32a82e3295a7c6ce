import type { ColumnShift } from './types.js';

/** One way in which a column may have shifted. Its p-value must hold for small, skewed and tied samples too. */
export interface Evidence {
  pValue: number;
  effect: number;
  describe: () => string;
}

export interface Findings {
  statistics: Partial<ColumnShift>;
  evidence: Evidence[];
}

/** "41.2 → 58.9", with as many digits as tell the two apart. */
export function movement(from: number, to: number, unit = ''): string {
  const shown = (value: number, digits: number): number =>
    Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  let digits = unit === '%' ? 2 : 3;
  while (digits < 15 && shown(from, digits) === shown(to, digits)) digits++;
  return `${shown(from, digits)}${unit} → ${shown(to, digits)}${unit}`;
}

export function shareMovement(from: number, to: number): string {
  return movement(100 * from, 100 * to, '%');
}
