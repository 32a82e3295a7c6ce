import { DriftdbError } from '../errors.js';
import type { DateOptions } from '../shaping/date-guesses.js';
import type { RawTable } from '../shaping/raw-table.js';
import { type ShapedTable, shapeTable } from '../shaping/shape.js';
import { shapeStoredForm } from '../shaping/stored-form.js';
import { maskerFor } from '../store/mask-key.js';
import type { TableSettings } from '../store/settings.js';
import { distinctColumns, missingFrom, ofColumn, presentIn } from '../table/columns.js';
import type { DecimalMarks } from '../table/decimal-marks.js';
import { DATE_COLUMN, KEY_COLUMN, Table } from '../table/table.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { measureTime } from './measure-time.js';
import type { TableOptions } from './options.js';
import { givenDates, givenDecimal, withMarks } from './resolve-settings.js';

export function dateOptionsOf(
  settings: TableSettings,
  options: TableOptions,
  storedColumns: readonly string[],
): DateOptions {
  return {
    zone: TimeZone.of(settings.timezone),
    given: givenDates(options),
    remembered: settings,
    thisYear: new Date(measureTime(options.at, Date.now(), settings.timezone)).getUTCFullYear(),
    isStored: storedColumns.length > 0,
  };
}

/** Shapes a source by the table's settings. */
export function shapeSource(
  raw: RawTable,
  settings: TableSettings,
  options: TableOptions,
  storedColumns: readonly string[],
  keepDateSource = false,
): ShapedTable {
  const shapeOptions = {
    ...settings,
    ...dateOptionsOf(settings, options, storedColumns),
    storedColumns,
    keepDateSource,
    givenDecimal: givenDecimal(options),
    masker: settings.mask.length > 0 ? maskerFor(settings) : undefined,
  };
  if (raw.table.columns.length > 0) return shapeStoredForm(raw, shapeOptions) ?? shapeTable(raw, shapeOptions);
  // No rows means no property names. That empties a table, and says nothing of its columns.
  if (storedColumns.length === 0)
    throw new DriftdbError('INPUT_EMPTY', `${raw.name} has no rows, so the columns of a new table are unknown.`);
  const columns = missingFrom(settings.ignore, storedColumns.slice(2));
  return {
    table: Table.empty([KEY_COLUMN, DATE_COLUMN, ...columns]),
    warnings: [],
    dateHabits: {},
    decimal: {},
    offsets: new Set(),
  };
}

/** Marks belong to one separator. Under another, a column is only known to hold numbers, unless this run names it. */
function withoutHabits(marks: DecimalMarks, given: DecimalMarks | undefined): DecimalMarks {
  return Object.fromEntries(
    Object.entries(marks).flatMap(([name, mark]): [string, DecimalMarks[string]][] =>
      mark === 'none' || ofColumn(given, name) ? [[name, mark]] : name === '*' ? [] : [[name, 'whole']],
    ),
  );
}

/** The settings with what this source has shown of its own habits. */
export function learnFrom(
  raw: RawTable,
  shaped: ShapedTable,
  settings: TableSettings,
  options: TableOptions,
): TableSettings {
  const separator = raw.numbers?.separator ?? '';
  // A column with no fraction today still has the mark it had.
  const marks = Object.entries(shaped.decimal).filter(
    ([name, mark]) => mark !== 'whole' || !ofColumn(settings.decimal, name),
  );
  const decimalSeenWith = marks.length > 0 || options.decimal !== undefined ? separator : settings.decimalSeenWith;
  const isSameTool = decimalSeenWith === settings.decimalSeenWith;
  const earlier = isSameTool ? settings.decimal : withoutHabits(settings.decimal, givenDecimal(options));
  const decimal = withMarks(earlier, Object.fromEntries(marks));
  return {
    ...settings,
    ...shaped.dateHabits,
    totalsIn: distinctColumns([...settings.totalsIn, ...(raw.totalsIn ?? [])]),
    decimal,
    decimalSeenWith,
    sparse: distinctColumns([...settings.sparse, ...presentIn(shaped.table.columns, raw.sparse ?? [])]),
    encoding: raw.encoding ?? settings.encoding,
  };
}

/**
 * The settings whose change deserves a commit of its own: those asked for, and guesses that contradict earlier ones.
 * Other guesses wait for a change to the rows, so that another tool's export of the same table makes no commit.
 */
export function newSettings(remembered: TableSettings, asked: TableSettings, learnt: TableSettings): string[] {
  const differs = (field: keyof TableSettings): boolean =>
    JSON.stringify(asked[field]) !== JSON.stringify(remembered[field]);
  const contradicted: Partial<Record<keyof TableSettings, boolean>> = {
    // These decide what stored cells mean, and may be all that a run has learnt.
    currencies: JSON.stringify(learnt.currencies) !== JSON.stringify(asked.currencies),
    unitMarks: Object.entries(asked.unitMarks).some(([name, marks]) =>
      Object.entries(marks).some(([format, mark]) => learnt.unitMarks[name][format] !== mark),
    ),
    dateFormat: asked.dateFormat !== null && learnt.dateFormat !== asked.dateFormat,
    decimal:
      learnt.decimalSeenWith === asked.decimalSeenWith &&
      Object.entries(learnt.decimal).some(([name, mark]) => {
        const before = asked.decimal[name] ?? asked.decimal['*'] ?? 'whole';
        return mark !== before && mark !== 'whole' && before !== 'whole';
      }),
  };
  return (Object.keys(asked) as (keyof TableSettings)[]).filter(
    (field) => field !== 'maskCheck' && (differs(field) || contradicted[field]),
  );
}
