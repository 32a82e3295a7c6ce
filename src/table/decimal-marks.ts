import type { NumberStyle } from '../values/numbers/written-numbers.js';

/** By column name, with `*` for the rest. `none` leaves cells as they are. */
export type DecimalMarks = Record<string, NumberStyle | 'none'>;
