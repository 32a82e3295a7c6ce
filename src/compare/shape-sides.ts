import { findRenames } from '../diff/find-renames.js';
import { hasCode } from '../errors.js';
import type { RawTable } from '../shaping/raw-table.js';
import type { ShapedTable } from '../shaping/shape.js';
import { withSparseFields } from '../shaping/sparse-fields.js';
import { learnUnits } from '../shaping/units.js';
import { SourceFit } from '../snapshot/fit-source.js';
import { checkInSource, declaredRenames, optionsAfter, settingsAfter } from '../snapshot/follow-renames.js';
import type { ComparisonOptions } from '../snapshot/options.js';
import { checkNamedColumns, givenDecimal, resolveSettings } from '../snapshot/resolve-settings.js';
import { learnFrom, shapeSource } from '../snapshot/shape-source.js';
import { DEFAULT_SETTINGS, formerNames, type TableSettings } from '../store/settings.js';
import { findColumn } from '../table/columns.js';
import { type ColumnRename, nameAfter } from '../table/renames.js';
import { DATE_COLUMN, KEY_COLUMN } from '../table/table.js';
import { TimeZone } from '../values/dates/time-zone.js';

/** Either table may settle the order of day and month, or the decimal mark, for both. */
function shapeBoth(
  sources: [RawTable, RawTable],
  asked: TableSettings,
  options: ComparisonOptions,
): { before: ShapedTable; after: ShapedTable; rawAfter: RawTable; settings: TableSettings } {
  let settings = asked;
  const shape = (given: RawTable, other?: ShapedTable): ShapedTable & { raw: RawTable } => {
    const columns = other?.table.columns ?? [];
    const raw = new SourceFit(given, settings, options, columns).rows(() => [other!.table]);
    const shaped = shapeSource(raw, settings, options, columns);
    settings = learnFrom(raw, shaped, settings, options);
    return { ...shaped, raw };
  };
  let before: ShapedTable;
  try {
    before = shape(sources[0]);
  } catch (error) {
    if (!hasCode(error, 'AMBIGUOUS_DATE', 'AMBIGUOUS_NUMBER', 'INPUT_EMPTY')) throw error;
    before = shape(sources[0], shape(sources[1]));
  }
  const marks = JSON.stringify(settings.decimal);
  const after = shape(sources[1], before);
  if (JSON.stringify(settings.decimal) !== marks) before = shape(sources[0]);
  return { before, after, rawAfter: after.raw, settings };
}

interface Sides {
  before: ShapedTable;
  after: ShapedTable;
  rawAfter: RawTable;
  settings: TableSettings;
  renames: ColumnRename[];
  warnings: string[];
}

/** Shapes both tables with the earlier one's columns under their later names. */
function shapeAcross(
  given: RawTable,
  later: RawTable,
  asked: ComparisonOptions,
  made: ColumnRename[],
  pending: ColumnRename[],
): Sides {
  const renames = [...made, ...pending];
  const names = given.table.columns.map((name) => nameAfter(name, pending));
  const sparse = given.sparse?.map((name) => nameAfter(name, pending));
  const rawBefore = { ...given, table: given.table.withColumns(names), sparse };
  const remembered = { ...DEFAULT_SETTINGS, renamedColumns: renames };
  const options = optionsAfter(asked, remembered, [KEY_COLUMN, DATE_COLUMN, ...names]);
  const isUndated = [names, later.table.columns].every((columns) => findColumn(columns, DATE_COLUMN) < 0);
  const date = isUndated && options.since === undefined && !options.unpivot ? null : DATE_COLUMN;
  const resolved = resolveSettings(options, settingsAfter({ ...DEFAULT_SETTINGS, date }, renames));
  const { before, after, rawAfter, settings } = shapeBoth([rawBefore, later], resolved, options);
  const { table } = before;
  const warnings = checkNamedColumns(options, resolved, rawAfter, [
    ...names,
    ...table.columns,
    ...formerNames(null, resolved),
  ]);
  const stored = { columns: table.columns, length: table.length, tables: () => [table] };
  const learnt = learnUnits(stored, after.table, settings, givenDecimal(options));
  return {
    before,
    after,
    rawAfter,
    settings: { ...settings, ...learnt.units },
    renames,
    warnings: [...warnings, ...learnt.warnings],
  };
}

/** Shapes two sources for comparing, as a snapshot would the second with the first stored. */
export function shapeSides(
  rawBefore: RawTable,
  rawAfter: RawTable,
  options: ComparisonOptions,
  made: ColumnRename[],
): Sides {
  const columns = [KEY_COLUMN, DATE_COLUMN, ...rawBefore.table.columns];
  const declared = declaredRenames(options, { ...DEFAULT_SETTINGS, key: [], date: null }, columns, rawBefore.name);
  checkInSource(declared, rawAfter);
  const first = shapeAcross(rawBefore, rawAfter, options, made, declared);
  const zone = TimeZone.of(first.settings.timezone);
  const found = findRenames(first.before.table, first.after.table, { ...first.settings, zone });
  const renames = [...declared, ...found.renames];
  const sides = found.renames.length > 0 ? shapeAcross(rawBefore, rawAfter, options, made, renames) : first;
  const { table } = sides.before;
  const filled = withSparseFields(rawAfter, { columns: table.columns, tables: () => [table] }, sides.settings);
  const final = filled === rawAfter ? sides : shapeAcross(rawBefore, filled, options, made, renames);
  return { ...final, warnings: [...final.warnings, ...found.warnings] };
}
