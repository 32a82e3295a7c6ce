import { compare } from '../diff/compare.js';
import { literalKeysOf, withDistinctKeys } from '../diff/duplicates.js';
import { countsOf, type RowChanges } from '../diff/row-changes.js';
import { parseSince } from '../diff/windows.js';
import { checkHandlerColumns, watchedBy } from '../handlers/run-handler.js';
import { measuresOf } from '../messages/measures.js';
import { anything, checkOptions, pickOptions, text } from '../options/checks.js';
import { newFieldWarnings } from '../shaping/sparse-fields.js';
import { checkMetrics } from '../snapshot/check-metrics.js';
import { measureTime } from '../snapshot/measure-time.js';
import { COMPARISON_CHECKS, type ComparisonOptions } from '../snapshot/options.js';
import { expectationsOf, resolveSettings } from '../snapshot/resolve-settings.js';
import { duplicateWarnings, type Outcome, resultOf, resultOrAlert, type SnapshotResult } from '../snapshot/result.js';
import { rowSteps } from '../snapshot/row-steps.js';
import { rulesFrom } from '../snapshot/rules.js';
import { runHandlers } from '../snapshot/run-handlers.js';
import { readData, type TableData } from '../sources/read-data.js';
import { FILE_CHECKS, type FileOptions } from '../sources/read-options.js';
import { formerNames } from '../store/settings.js';
import type { ColumnRename } from '../table/renames.js';
import { Version } from '../table/version.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { shapeSides } from './shape-sides.js';

export interface DiffOptions extends ComparisonOptions {
  before: TableData;
  after: TableData;
  /** What the result and handlers call the table. */
  tableName?: string;
  /** When `before` was measured, which decides what is new data; now by default. */
  at?: string | Date;
}

/** `made` are renames that `before` has been through already. */
export async function compareTables(
  options: DiffOptions,
  made: ColumnRename[] = [],
): Promise<Outcome & { changes: RowChanges }> {
  checkOptions(options, { ...COMPARISON_CHECKS, before: anything, after: anything, tableName: text }, 'diffTables');
  const { tableName = 'table', onProgress } = options;
  const rules = rulesFrom(options);
  const asked = resolveSettings(options);
  const zone = TimeZone.of(asked.timezone);
  const measuredAt = measureTime(options.at, Date.now(), asked.timezone);

  onProgress?.({ phase: 'reading', fraction: 0 });
  const reading = { ...pickOptions<FileOptions>(options, FILE_CHECKS), expected: expectationsOf(asked) };
  const [rawBefore, rawAfter] = await Promise.all([
    readData(options.before, 'before', reading, onProgress),
    readData(options.after, 'after', reading, onProgress),
  ]);
  const { before, after, settings, renames, warnings, ...sides } = shapeSides(rawBefore, rawAfter, options, made);
  const former = [...before.table.columns, ...formerNames(null, settings)];

  onProgress?.({ phase: 'comparing', fraction: 0.5 });
  const rows = withDistinctKeys(before.table);
  const baseline = {
    version: Version.of(rows, null),
    rows,
    measuredAt,
    horizon: null,
    literalKeys: literalKeysOf(before.table),
    columnsRenamed: renames,
  };
  const since = options.since === undefined ? undefined : parseSince(options.since, measuredAt, zone);
  const comparison = compare(baseline, after.table, { ...settings, zone, since });
  const measures = measuresOf(comparison, settings, watchedBy(rules.handlers));
  warnings.push(...checkMetrics(measures, comparison, options.metrics, after.table.columns, former));
  checkHandlerColumns(rules.handlers, settings, after.table.columns, former);
  const steps = rowSteps(comparison.before, comparison, measures);
  const columns = after.table.columns;
  const alerts = await runHandlers(
    {
      tableName,
      comparison,
      steps,
      columns,
      settings,
      measures,
      previousMeasure: measuredAt,
      isFirst: false,
      label: settings.label,
      warnings,
      timeline: {
        measuredAt: Math.max(measuredAt, Date.now()),
        previousMeasure: measuredAt,
        observed: () => steps.afterDrift,
        arrivals: () => Promise.resolve([]),
      },
    },
    rules,
  );
  onProgress?.({ phase: 'checking', fraction: 1 });

  warnings.push(...newFieldWarnings(sides.rawAfter, after.table, comparison.columnsAdded, [rows]));
  warnings.push(...before.warnings, ...after.warnings, ...comparison.warnings, ...duplicateWarnings(comparison));
  return {
    result: resultOf(tableName, comparison, steps.account, alerts, [...new Set(warnings)]),
    changes: steps,
    landing: countsOf(steps),
    account: steps.account,
    parted: '',
    measuredAt: null,
  };
}

/** Compares two tables by the rules of a snapshot, with no store. */
export async function diffTables(options: DiffOptions): Promise<SnapshotResult> {
  return resultOrAlert(await compareTables(options), options.failOnAlert);
}
