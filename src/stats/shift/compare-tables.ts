import { distinctColumns, findColumn, missingFrom } from '../../table/columns.js';
import type { UnitMarks } from '../../table/unit-marks.js';
import { withPlainValues } from '../../table/plain-values.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../../table/table.js';
import { counted, listed, quoted } from '../../text/display.js';
import { roleOf } from './column-roles.js';
import { compareSamples } from './compare-samples.js';
import { fourierMmd } from './fourier-mmd.js';
import { categoricalSample, type NumberCells, numericSample, readNumbers } from './read-column.js';
import type { DistributionReport, Sample, ShiftOptions } from './types.js';

export type { DistributionReport } from './types.js';

export interface TableShiftOptions extends ShiftOptions {
  /** Only these columns, even if they look like dates or identifiers. */
  columns?: readonly string[];
  skip?: readonly string[];
  categorical?: readonly string[];
  /** Categorical too, unless they look like dates or identifiers: the parts of a key may be either. */
  labels?: readonly string[];
  unitMarks?: UnitMarks;
  nullValues?: readonly string[];
}

const SIDES = ['reference', 'current'] as const;

/** Null for a column of text. The reference decides, so that text arriving in a column of numbers shows as a shift. */
function numbersOf(tables: readonly Table[], at: readonly number[], nulls: readonly string[]): NumberCells[] | null {
  const isText = ({ numbers, words }: NumberCells): boolean => words * 9 > numbers;
  const reference = readNumbers(tables[0], at[0], nulls, tables[0].length / 10);
  if (isText(reference)) return null;
  const current = readNumbers(tables[1], at[1], nulls);
  return reference.numbers === 0 && isText(current) ? null : [reference, current];
}

/** The columns to compare, as the reference spells them. */
function sharedColumns(tables: readonly Table[], options: TableShiftOptions, warnings: string[]): string[] {
  const { columns, skip = [], categorical = [] } = options;
  const all = [...tables[0].columns, ...tables[1].columns];
  const asked = columns ?? missingFrom(missingFrom(categorical, [KEY_COLUMN, DATE_COLUMN]), all);
  const wanted = distinctColumns(missingFrom(skip, asked));
  const absent = tables.map((table) => missingFrom(table.columns, wanted));
  for (const [side, names] of absent.entries())
    if (names.length > 0) warnings.push(`Not compared, since the ${SIDES[side]} table lacks them: ${listed(names)}.`);
  return missingFrom(absent.flat(), wanted).map((name) => tables[0].columns[findColumn(tables[0].columns, name)]);
}

/** Compares the columns that two tables share. Neither needs a key or a date. */
export function compareDistributionsOf(
  reference: Table,
  current: Table,
  options: TableShiftOptions,
): DistributionReport {
  const { nullValues = [], categorical = [], labels = [] } = options;
  const text = [...categorical, ...labels];
  const unused = options.columns ? missingFrom(options.columns, reference.columns) : (options.skip ?? []);
  const { tables, warnings } = withPlainValues([reference, current], {
    ...options,
    text: [...text, ...unused],
    mixed: 'commonest',
  });
  warnings.push(
    ...SIDES.filter((_, side) => tables[side].length === 0).map((side) => `The ${side} table has no rows.`),
  );
  const compared: { name: string; pair: [Sample, Sample] }[] = [];
  const numeric: Float64Array[][] = [[], []];
  const leftOut = { dates: [] as string[], identifiers: [] as string[] };

  for (const name of sharedColumns(tables, options, warnings)) {
    const at = tables.map((table) => findColumn(table.columns, name));
    const isCategorical = findColumn(categorical, name) >= 0;
    const cells = findColumn(text, name) >= 0 ? null : numbersOf(tables, at, nullValues);
    const role = options.columns || isCategorical ? null : roleOf(tables[0], at[0], cells !== null, nullValues);
    if (role !== null) {
      leftOut[role].push(name || '(unnamed)');
      continue;
    }
    for (const [side, { values, words, firstWord }] of cells?.entries() ?? []) {
      numeric[side].push(values);
      if (words > 0) {
        const what = `${counted(words, 'cell')} of text, such as ${quoted(firstWord)},`;
        warnings.push(`Counted ${what} as missing in the ${SIDES[side]} table's column of numbers ${quoted(name)}.`);
      }
    }
    const spellings = new Map<string, string>();
    const sample = (side: number): Sample =>
      cells ? numericSample(cells[side]) : categoricalSample(tables[side], at[side], nullValues, spellings);
    compared.push({ name, pair: [sample(0), sample(1)] });
  }
  for (const [role, names] of Object.entries(leftOut))
    if (names.length > 0) warnings.push(`Not compared, since they look like ${role}: ${listed(names)}.`);

  const pairs = compared.map(({ pair }) => pair);
  const shifts = compareSamples(pairs, options);
  return {
    shifted: shifts.some(({ shifted }) => shifted),
    columns: Object.fromEntries(compared.map(({ name }, i) => [name, shifts[i]])),
    fourierMmd: fourierMmd(numeric[0], numeric[1]),
    referenceRows: reference.length,
    currentRows: current.length,
    warnings,
  };
}
