import { type Check, flag, nameOrNames, names, oneOf, positive, text } from '../../options/checks.js';
import type { DefaultOptions } from '../../stats/detectors/default.js';
import { WATCH_CHECKS, type WatchOptions } from '../../stats/detectors/watch-options.js';
import type { TemplateOption } from '../types.js';
import { CADENCES, type Unit } from './cadence.js';

export interface AnomalyOptions extends TemplateOption, WatchOptions {
  /** Columns or named metrics. The row count is judged too. */
  columns?: readonly string[] | undefined;
  /** Each group is a series of its own. */
  groupBy?: string | readonly string[] | undefined;
  /** Found from the dates by default. */
  period?: Unit | undefined;
  /** `mean` suits prices and rates. */
  aggregate?: 'sum' | 'mean' | undefined;
  /** 1 by default; 2 alerts more readily, and 0.5 less. */
  sensitivity?: number | undefined;
  /** For periods that go on filling after they end: an age such as `2d` to wait before judging each. */
  settle?: string | undefined;
  /** False turns off the alert on an overdue batch. */
  overdue?: boolean | undefined;
}

export const ANOMALY_CHECKS: Record<Exclude<keyof AnomalyOptions, 'template'>, Check> = {
  columns: names,
  groupBy: nameOrNames,
  period: oneOf(CADENCES),
  aggregate: oneOf(['sum', 'mean']),
  sensitivity: positive,
  settle: text,
  overdue: flag,
  ...WATCH_CHECKS,
};

/** The options that decide what a handler expects, as plain JSON. */
export function watchesOf(options: AnomalyOptions): AnomalyOptions {
  const { columns, groupBy, period, aggregate, sensitivity, holidays, direction, excludePeriods } = options;
  const watches = { columns, groupBy, period, aggregate, sensitivity, holidays, direction, excludePeriods };
  return JSON.parse(JSON.stringify(watches)) as AnomalyOptions;
}

/** Stored settings without what this release cannot read, such as a later one's options. */
export function readWatches(stored: object): AnomalyOptions {
  const checks: Record<string, Check | undefined> = ANOMALY_CHECKS;
  return Object.fromEntries(
    Object.entries(stored).filter(([name, value]) => Object.hasOwn(checks, name) && checks[name]!(value) === null),
  );
}

/** Every series is another chance of a false alert, so past the first few, sensitivity falls with their logarithm. */
const [FREE_SERIES, CAUTION_PER_LOG] = [2, 0.05];

/** The detector's options for each of a handler's series. */
export function detectorOptions(
  { sensitivity = 1, holidays, direction, excludePeriods }: AnomalyOptions,
  series: number,
): Omit<DefaultOptions, 'season'> {
  const caution = 1 + CAUTION_PER_LOG * Math.log(Math.max(1, series / FREE_SERIES));
  return { sensitivity: sensitivity / caution, holidays, direction, excludePeriods };
}
