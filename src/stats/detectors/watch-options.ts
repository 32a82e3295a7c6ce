// The default detector's options that the anomaly handler has too.
import { type Check, oneOf } from '../../options/checks.js';
import { spansCheck } from './calendar/days.js';
import { holidaysCheck } from './calendar/holidays.js';
import type { CalendarOptions } from './calendar/occasions.js';
import { type Direction, DIRECTIONS } from './direction.js';

export interface WatchOptions extends CalendarOptions {
  /** `down` alarms only on falls, and `up` only on rises. */
  direction?: Direction | undefined;
}

export const WATCH_CHECKS: Record<keyof WatchOptions, Check> = {
  holidays: holidaysCheck,
  direction: oneOf(DIRECTIONS),
  excludePeriods: spansCheck,
};
