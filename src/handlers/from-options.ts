import { DriftdbError } from '../errors.js';
import {
  absoluteAmount,
  amount,
  type Amount,
  type Check,
  flag,
  functions,
  names,
  oneOf,
  perColumn,
  positive,
  text,
} from '../options/checks.js';
import { WATCH_CHECKS, type WatchOptions } from '../stats/detectors/watch-options.js';
import { type Period, PERIODS } from '../values/dates/periods.js';
import { alertDriftHandler } from './alert-drift.js';
import { anomalyHandler } from './anomaly/handler.js';
import { duplicateKeyHandler } from './duplicate-key.js';
import { detectOutlierHandler } from './outlier.js';
import { schemaChangeHandler } from './schema-change.js';
import { distributionShiftHandler } from './shift.js';
import { thresholdDriftHandler } from './threshold/handler.js';
import type { DriftHandler, DuplicateHandler, NewDataHandler, SchemaHandler, Stage } from './types.js';
import { unusualDriftHandler } from './unusual/handler.js';

/** Handlers as functions, and the built-in ones by the names of their flags. All that are given run. */
export interface HandlerOptions extends WatchOptions {
  driftHandler?: DriftHandler | readonly DriftHandler[];
  newDataHandler?: NewDataHandler | readonly NewDataHandler[];
  schemaHandler?: SchemaHandler | readonly SchemaHandler[];
  duplicateHandler?: DuplicateHandler | readonly DuplicateHandler[];
  alertOnDrift?: boolean;
  /** Alerts on drift that is unusual for its age: `true` in every column and named metric, or in these. */
  unusual?: boolean | readonly string[];
  /** A share for each column, such as `{ mrr: 0.1 }`, or one for every numeric column. */
  threshold?: Amount | Readonly<Record<string, Amount>>;
  /** Applies `threshold` to each period's total. */
  thresholdPeriod?: Period;
  minChange?: Amount | Readonly<Record<string, Amount>>;
  /** Stops `threshold` from alerting on deleted rows. */
  allowDeletions?: boolean;
  outliers?: readonly string[];
  outliersBy?: readonly string[];
  newCategories?: readonly string[];
  /** Columns whose totals are judged against their history; `true` for only the row count. */
  anomalies?: boolean | readonly string[];
  anomaliesBy?: readonly string[];
  /** For `anomalies`: 1 by default, and higher alerts more readily. */
  sensitivity?: number;
  /** `true` for every column. */
  shifts?: boolean | readonly string[];
  /** What `shifts` compares with, in place of recent history. */
  baseline?: string;
  alertOnSchemaChange?: boolean;
  alertOnDuplicates?: boolean;
  /** A folder of `.hbs` files that replace the built-in messages of the same names. */
  templates?: string;
}

export const HANDLER_CHECKS: Record<keyof HandlerOptions, Check> = {
  driftHandler: functions,
  newDataHandler: functions,
  schemaHandler: functions,
  duplicateHandler: functions,
  alertOnDrift: flag,
  unusual: (value) => flag(value) && names(value),
  threshold: perColumn(amount),
  thresholdPeriod: oneOf(PERIODS),
  minChange: perColumn(absoluteAmount),
  allowDeletions: flag,
  outliers: names,
  outliersBy: names,
  newCategories: names,
  shifts: (value) => flag(value) && names(value),
  baseline: text,
  anomalies: (value) => flag(value) && names(value),
  anomaliesBy: names,
  sensitivity: positive,
  ...WATCH_CHECKS,
  alertOnSchemaChange: flag,
  alertOnDuplicates: flag,
  templates: text,
};

export interface Handlers {
  driftHandler: DriftHandler[];
  newDataHandler: NewDataHandler[];
  schemaHandler: SchemaHandler[];
  duplicateHandler: DuplicateHandler[];
}

function requireWith(needed: string, present: boolean, dependants: Record<string, unknown>): void {
  const [orphan] = Object.keys(dependants).filter(
    (name) => dependants[name] !== undefined && dependants[name] !== false,
  );
  if (orphan && !present) throw new DriftdbError('INVALID_OPTION', `${orphan} has no effect without ${needed}.`);
}

export function handlersFrom(options: HandlerOptions & { settle?: string | undefined }): Handlers {
  const {
    threshold,
    thresholdPeriod: period,
    minChange,
    allowDeletions,
    outliers = [],
    outliersBy,
    newCategories = [],
  } = options;
  requireWith('--threshold', threshold !== undefined, {
    '--threshold-period': period,
    '--min-change': minChange,
    '--allow-deletions': allowDeletions,
  });
  requireWith('--outliers', outliers.length > 0, { '--outliers-by': outliersBy });
  requireWith('--shifts', Boolean(options.shifts), { '--baseline': options.baseline });
  const { anomalies, anomaliesBy, sensitivity, holidays, direction, excludePeriods, settle } = options;
  requireWith('--anomalies', Boolean(anomalies), {
    '--anomalies-by': anomaliesBy,
    '--sensitivity': sensitivity,
    '--holidays': holidays,
    '--direction': direction,
    '--exclude-periods': excludePeriods,
  });
  const handlers: Handlers = {
    driftHandler: [options.driftHandler ?? []].flat(),
    newDataHandler: [options.newDataHandler ?? []].flat(),
    schemaHandler: [options.schemaHandler ?? []].flat(),
    duplicateHandler: [options.duplicateHandler ?? []].flat(),
  };
  for (const stage of Object.keys(handlers) as Stage[]) {
    const misplaced = handlers[stage].find((handler) => handler.stage !== undefined && handler.stage !== stage);
    if (misplaced)
      throw new DriftdbError(
        'INVALID_OPTION',
        `The ${misplaced.name} handler goes in ${misplaced.stage}, not in ${stage}.`,
      );
    const factory = handlers[stage].find((handler) => FACTORIES.includes(handler));
    if (factory)
      throw new DriftdbError('INVALID_OPTION', `${stage} needs a handler: call ${factory.name}() to make one.`);
  }
  if (options.alertOnDrift) handlers.driftHandler.push(alertDriftHandler());
  if (options.unusual)
    handlers.driftHandler.push(unusualDriftHandler(options.unusual === true ? {} : { columns: options.unusual }));
  if (threshold !== undefined)
    handlers.driftHandler.push(
      thresholdDriftHandler({ threshold, period, minChange, alertOnDeletion: !allowDeletions }),
    );
  if (outliers.length + newCategories.length > 0) {
    handlers.newDataHandler.push(
      detectOutlierHandler({ numericalCols: outliers, categoricalCols: newCategories, groupBy: outliersBy }),
    );
  }
  if (anomalies)
    handlers.newDataHandler.push(
      anomalyHandler({
        columns: anomalies === true ? [] : anomalies,
        groupBy: anomaliesBy,
        sensitivity,
        holidays,
        direction,
        excludePeriods,
        settle,
      }),
    );
  if (options.shifts)
    handlers.newDataHandler.push(
      distributionShiftHandler({
        columns: options.shifts === true ? undefined : options.shifts,
        baseline: options.baseline,
      }),
    );
  if (options.alertOnSchemaChange) handlers.schemaHandler.push(schemaChangeHandler());
  if (options.alertOnDuplicates) handlers.duplicateHandler.push(duplicateKeyHandler());
  return handlers;
}

const FACTORIES: unknown[] = [
  thresholdDriftHandler,
  unusualDriftHandler,
  detectOutlierHandler,
  distributionShiftHandler,
  anomalyHandler,
  schemaChangeHandler,
  duplicateKeyHandler,
];
