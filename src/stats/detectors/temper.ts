// Real errors are not independent draws: large ones come in spells (Engle, "Autoregressive Conditional
// Heteroscedasticity", 1982), and one tends to linger into the next step.
import type { Precedent } from './precedents.js';
import { clamp } from './verdicts.js';

/** Errors here are in standard deviations. */
export interface Temper {
  /** The mean square of the latest errors. */
  unrest: number;
  /** The correlation of each error with the next. */
  persistence: number;
  error: number;
  last: Precedent | null;
}

const [UNREST_MEMORY, PERSISTENCE_MEMORY] = [10, 200];
/** A larger error counts as this, so that an incident hides no second one. */
const LARGEST_ERROR = 3;
/** The noise grows with the latest errors' mean square, to this power. A calm spell does not shrink it. */
const UNREST_POWER = 0.3;
/** From this correlation on, the last error may come again in full. */
const PERSISTENT = 0.2;

export function startTemper(): Temper {
  return { unrest: 1, persistence: 0, error: 0, last: null };
}

export function learnTemper(temper: Temper, deviations: number): void {
  const error = clamp(deviations, -LARGEST_ERROR, LARGEST_ERROR) || 0;
  temper.unrest += (error * error - temper.unrest) / UNREST_MEMORY;
  temper.persistence += (error * temper.error - temper.persistence) / PERSISTENCE_MEMORY;
  temper.error = error;
}

/** What the noise is multiplied by. */
export function unrestOf({ unrest }: Temper): number {
  return Math.max(unrest, 1) ** UNREST_POWER;
}

/** As much of the last error as may linger. */
export function lingering({ last, persistence }: Temper): Precedent[] {
  if (!last || persistence <= 0) return [];
  const { value, forecast } = last;
  return [{ value: forecast + (value - forecast) * Math.min(1, persistence / PERSISTENT), forecast }];
}
