import { columnTypes } from '../duckdb/column-types.js';
import { HANDLER_CHECKS, type HandlerOptions } from '../handlers/from-options.js';
import { measuresOf } from '../messages/measures.js';
import { checkOptions, isRecord, pickOptions } from '../options/checks.js';
import { WATCH_CHECKS, type WatchOptions } from '../stats/detectors/watch-options.js';
import type { TableSettings } from '../store/settings.js';
import { distinctColumns } from '../table/columns.js';
import { plainEquality } from '../table/equality.js';
import { withPlainValues } from '../table/plain-values.js';
import type { Table } from '../table/table.js';
import { Version } from '../table/version.js';
import { TimeZone } from '../values/dates/time-zone.js';

/** One setting of one handler. */
export interface Choice {
  family: string;
  options: HandlerOptions;
}

const NONE: Choice = { family: '', options: {} };
const MOST_COLUMNS = 5;

/** The columns to watch: those that the given handlers name, or else the table's measures. */
function watched(given: HandlerOptions, rows: Table, record: TableSettings): string[] {
  const named = [
    given.anomalies,
    given.outliers,
    given.shifts,
    isRecord(given.threshold) && Object.keys(given.threshold),
  ].flatMap((list) => (Array.isArray(list) ? (list as string[]) : []));
  if (named.some((name) => name !== '*')) return distinctColumns(named.filter((name) => name !== '*'));
  const [plain] = withPlainValues([rows], { ...record, mixed: 'commonest' }).tables;
  const types = columnTypes(plain, record.text);
  const { columns } = measuresOf(
    { before: Version.of(rows, null), equality: plainEquality(rows.columns, record.text), zone: TimeZone.UTC },
    record,
  );
  return columns
    .filter((column) => /^(BIGINT|DECIMAL|DOUBLE)/.test(types[column]) && rows.column(column).some(Boolean))
    .map((column) => rows.columns[column])
    .slice(0, MOST_COLUMNS);
}

/** A choice for new batches and one for drift go together. Within a family, the usual setting is first, and so wins ties. */
export function builtInSpace(
  given: HandlerOptions,
  rows: Table,
  record: TableSettings,
  hasDrift: boolean,
): [forBatches: Choice[], forDrift: Choice[]] {
  const columns = watched(given, rows, record);
  const anomalies = {
    anomalies: columns.length > 0 ? columns : true,
    ...(given.anomaliesBy && { anomaliesBy: given.anomaliesBy }),
    ...pickOptions<WatchOptions>(given, WATCH_CHECKS),
  };
  const thresholds = (family: string, more: HandlerOptions): Choice[] =>
    columns.length === 0
      ? []
      : ['5%', '1%', '10%', '25%', '0.1%', '50%'].map((size) => ({
          family,
          options: { threshold: Object.fromEntries(columns.map((name) => [name, size])), ...more },
        }));
  const forBatches: Choice[] = [
    NONE,
    ...[1, 0.8, 1.3, 0.6, 1.7].map((sensitivity) => ({
      family: 'anomalies',
      options: { ...anomalies, ...(sensitivity !== 1 && { sensitivity }) },
    })),
    ...(columns.length > 0 ? [{ family: 'outliers', options: { outliers: columns } }] : []),
    { family: 'shifts', options: { shifts: true } },
  ];
  const forDrift = [
    NONE,
    { family: 'unusual', options: { unusual: true } },
    ...thresholds('totals', { thresholdPeriod: 'month' }),
    ...thresholds('cells', {}),
    { family: 'drift', options: { alertOnDrift: true } },
  ];
  return [forBatches, hasDrift ? forDrift : [NONE]];
}

/** Settings that name the same options are one family. */
export function givenSpace(space: readonly HandlerOptions[]): [Choice[], Choice[]] {
  space.forEach((options, i) => checkOptions(options, HANDLER_CHECKS, `search[${i}]`));
  const familyOf = (options: HandlerOptions, i: number): string =>
    Object.keys(options).some((name) => name.endsWith('Handler'))
      ? String(i)
      : Object.keys(options)
          .filter((name) => name !== 'sensitivity')
          .sort()
          .join();
  return [space.map((options, i) => ({ family: familyOf(options, i), options })), [NONE]];
}
