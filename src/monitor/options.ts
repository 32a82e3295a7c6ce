import { DriftdbError } from '../errors.js';
import {
  type Check,
  checkOptions,
  expecting,
  flag,
  moment,
  names,
  oneOf,
  pickOptions,
  requireOption,
  text,
} from '../options/checks.js';
import type { TableRecord } from '../store/settings.js';
import { currentName } from '../table/renames.js';

export interface CustomMetric {
  /** `aggregate` reads rows, `derived` reads a window's metrics, and `drift` those of two windows. */
  type: 'aggregate' | 'derived' | 'drift';
  name: string;
  /** It is computed for each of these. `[':table']` is one metric over several columns. */
  inputColumns: readonly string[];
  /** `double` by default. */
  outputType?: 'double' | 'float' | 'int' | 'integer' | 'long' | 'bigint' | 'string' | 'boolean';
  expression: string;
}

/** Remembered, so that a later run needs none of them. */
export interface MonitorSettings {
  /** From `5 minutes` to `1 year`; `1 day` by default. */
  windows?: readonly string[];
  /** Columns, or SQL conditions such as `amount > 100`. */
  slices?: readonly string[];
  /** A tag of this table, or another stored table. */
  baseline?: string;
  customMetrics?: readonly CustomMetric[];
  /** For an inference log: its columns. */
  prediction?: string;
  label?: string;
  modelId?: string;
  /** The positive class's probability, or a JSON object with one for each class. */
  probability?: string;
  /** By default `regression` if predictions have fractions. */
  problem?: 'classification' | 'regression' | '';
  /** `1` or `true` by default. */
  positiveLabel?: string;
}

export interface MonitorOptions extends MonitorSettings {
  /** Recomputes every window. */
  full?: boolean;
  /** The measure time of the two metric tables; now by default. */
  at?: string | Date;
}

export const WHOLE_TABLE = ':table';
export const OUTPUT_TYPES = {
  double: 'DOUBLE',
  float: 'DOUBLE',
  int: 'BIGINT',
  integer: 'BIGINT',
  long: 'BIGINT',
  bigint: 'BIGINT',
  string: 'VARCHAR',
  boolean: 'BOOLEAN',
};

/** Empty text clears a remembered setting. */
const textOrNone = expecting('text', (value) => typeof value === 'string');

export const SETTING_CHECKS: Record<keyof MonitorSettings, Check> = {
  windows: names,
  slices: names,
  baseline: textOrNone,
  customMetrics: expecting('a list of metrics', Array.isArray),
  prediction: textOrNone,
  label: textOrNone,
  modelId: textOrNone,
  probability: textOrNone,
  problem: (value) => (value === '' ? null : oneOf(['classification', 'regression'])(value)),
  positiveLabel: textOrNone,
};

export const MONITOR_CHECKS: Record<keyof MonitorOptions, Check> = { ...SETTING_CHECKS, full: flag, at: moment };

const METRIC_CHECKS: Record<keyof CustomMetric, Check> = {
  type: oneOf(['aggregate', 'derived', 'drift']),
  name: expecting(
    'a name of letters, digits and underscores',
    (value) => typeof value === 'string' && /^[a-z]\w*$/i.test(value),
  ),
  inputColumns: names,
  outputType: oneOf(Object.keys(OUTPUT_TYPES)),
  expression: text,
};

const NEED_PREDICTION = ['label', 'probability', 'problem', 'positiveLabel'] as const;

/** This run's settings over the remembered ones. */
export function resolveMonitor(options: MonitorOptions, remembered: object | null | undefined): MonitorSettings {
  const cleared = options.prediction === '' ? Object.fromEntries(NEED_PREDICTION.map((name) => [name, ''])) : {};
  const merged = Object.entries({
    ...remembered,
    ...cleared,
    ...pickOptions<MonitorSettings>(options, SETTING_CHECKS),
  });
  const settings = Object.fromEntries(
    merged.filter(([, value]) => value !== '').sort(([a], [b]) => (a < b ? -1 : 1)),
  ) as MonitorSettings;
  checkOptions(settings, SETTING_CHECKS, 'monitor');
  settings.customMetrics?.forEach((metric, i) => {
    checkOptions(metric, METRIC_CHECKS, `customMetrics[${i}]`);
    for (const name of ['type', 'name', 'inputColumns', 'expression'] as const)
      requireOption(metric, name, `customMetrics[${i}]`);
  });
  const orphan = NEED_PREDICTION.find((name) => settings[name] !== undefined);
  if (orphan && settings.prediction === undefined)
    throw new DriftdbError('INVALID_OPTION', `${orphan} has no effect without --prediction.`);
  return settings;
}

/** The settings under the names that the table's columns have now. Those inside SQL expressions are the user's to change. */
export function followColumns(settings: MonitorSettings, record: TableRecord | null): MonitorSettings {
  if (!record?.renamedColumns.length) return settings;
  const follow = (name: string): string => currentName(name, record.columns, record.renamedColumns);
  const { prediction, label, modelId, probability, slices, customMetrics } = settings;
  return {
    ...settings,
    prediction: prediction && follow(prediction),
    label: label && follow(label),
    modelId: modelId && follow(modelId),
    probability: probability && follow(probability),
    slices: slices?.map(follow),
    customMetrics: customMetrics?.map((metric) => ({ ...metric, inputColumns: metric.inputColumns.map(follow) })),
  };
}
