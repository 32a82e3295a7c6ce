import type { DriftDescription } from './describe-drift.js';

/** The lead metric's move in one line, for a title. Empty if no number moved. */
export function headlineOf({ lead }: DriftDescription): string {
  if (lead === null) return '';
  const { period, column, currency, before, after, change, months } = lead;
  const move = `${column}${currency && ` in ${currency}`} ${before} → ${after}, ${change}`;
  return months === 1 ? `${period} ${move}` : `${move} over ${period}`;
}
