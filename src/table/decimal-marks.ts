import type { NumberStyle } from '../values/numbers/written-numbers.js';
import { ofColumn } from './columns.js';

/** By column name, with `*` for the rest. `none` leaves cells as they are. */
export type DecimalMarks = Record<string, NumberStyle | 'none'>;

export function markOf(marks: DecimalMarks | undefined, name: string): DecimalMarks[string] | undefined {
  return ofColumn(marks, name);
}
