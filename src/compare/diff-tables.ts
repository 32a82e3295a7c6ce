import { compare } from '../diff/compare.js';
import { literalKeysOf, withDistinctKeys } from '../diff/duplicates.js';
import { countsOf, type RowChanges } from '../diff/row-changes.js';
import { parseSince } from '../diff/windows.js';
import { hasCode } from '../errors.js';
import { checkHandlerColumns } from '../handlers/run-handler.js';
import { measuresOf } from '../messages/measures.js';
import { anything, checkOptions, pickOptions, text } from '../options/checks.js';
import type { RawTable } from '../shaping/raw-table.js';
import type { ShapedTable } from '../shaping/shape.js';
import { measureTime } from '../snapshot/measure-time.js';
import { COMPARISON_CHECKS, type ComparisonOptions } from '../snapshot/options.js';
import { checkNamedColumns, expectationsOf, resolveSettings } from '../snapshot/resolve-settings.js';
import { duplicateWarnings, type Outcome, resultOf, resultOrAlert, type SnapshotResult } from '../snapshot/result.js';
import { rowSteps } from '../snapshot/row-steps.js';
import { rulesFrom } from '../snapshot/rules.js';
import { runHandlers } from '../snapshot/run-handlers.js';
import { learnFrom, shapeSource } from '../snapshot/shape-source.js';
import { readData, type TableData } from '../sources/read-data.js';
import { FILE_CHECKS, type FileOptions } from '../sources/read-options.js';
import { type TableSettings, textColumns } from '../store/settings.js';
import { Version } from '../table/version.js';
import { TimeZone } from '../values/dates/time-zone.js';

export interface DiffOptions extends ComparisonOptions {
  before: TableData;
  after: TableData;
  /** What the result and handlers call the table. */
  tableName?: string;
  /** When `before` was measured, which decides what is new data; now by default. */
  at?: string | Date;
}

/** Either table may settle the order of day and month, or the decimal mark, for both. */
function shapeBoth(
  before: RawTable,
  after: RawTable,
  asked: TableSettings,
  options: DiffOptions,
): [ShapedTable, ShapedTable, TableSettings] {
  let settings = asked;
  const shape = (raw: RawTable, other?: ShapedTable): ShapedTable => {
    const shaped = shapeSource(raw, settings, options, other?.table.columns ?? []);
    settings = learnFrom(raw, shaped, settings, options);
    return shaped;
  };
  let first: ShapedTable;
  try {
    first = shape(before);
  } catch (error) {
    if (!hasCode(error, 'AMBIGUOUS_DATE', 'AMBIGUOUS_NUMBER', 'INPUT_EMPTY')) throw error;
    first = shape(before, shape(after));
  }
  const marks = JSON.stringify(settings.decimal);
  const second = shape(after, first);
  if (JSON.stringify(settings.decimal) !== marks) first = shape(before);
  return [first, second, settings];
}

export async function compareTables(options: DiffOptions): Promise<Outcome & { changes: RowChanges }> {
  checkOptions(options, { ...COMPARISON_CHECKS, before: anything, after: anything, tableName: text }, 'diffTables');
  const { tableName = 'table', onProgress } = options;
  const rules = rulesFrom(options);
  const settings = resolveSettings(options);
  const zone = TimeZone.of(settings.timezone);
  const measuredAt = measureTime(options.at, Date.now(), settings.timezone);

  onProgress?.({ phase: 'reading', fraction: 0 });
  const reading = { ...pickOptions<FileOptions>(options, FILE_CHECKS), expected: expectationsOf(settings) };
  const [rawBefore, rawAfter] = await Promise.all([
    readData(options.before, 'before', reading, onProgress),
    readData(options.after, 'after', reading, onProgress),
  ]);
  const warnings = checkNamedColumns(options, settings, rawAfter, rawBefore.table.columns);
  const [before, after, learnt] = shapeBoth(rawBefore, rawAfter, settings, options);
  checkHandlerColumns(rules.handlers, after.table.columns, before.table.columns);

  onProgress?.({ phase: 'comparing', fraction: 0.5 });
  const rows = withDistinctKeys(before.table);
  const baseline = {
    version: Version.of(rows, null),
    rows,
    measuredAt,
    horizon: null,
    literalKeys: literalKeysOf(before.table),
  };
  const since = options.since === undefined ? undefined : parseSince(options.since, measuredAt, zone);
  const comparison = compare(baseline, after.table, { ...learnt, zone, since });
  const measures = measuresOf(comparison, settings.key);
  const steps = rowSteps(comparison.before, comparison, measures);
  const columns = after.table.columns;
  const alerts = await runHandlers(
    {
      tableName,
      comparison,
      steps,
      columns,
      text: textColumns(settings),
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

  warnings.push(...before.warnings, ...after.warnings, ...comparison.warnings, ...duplicateWarnings(comparison));
  return {
    result: resultOf(tableName, comparison, alerts, [...new Set(warnings)]),
    changes: steps,
    landing: countsOf(steps),
    describeDrift: steps.describeDrift,
  };
}

/** Compares two tables by the rules of a snapshot, with no store. */
export async function diffTables(options: DiffOptions): Promise<SnapshotResult> {
  return resultOrAlert(await compareTables(options), options.failOnAlert);
}
