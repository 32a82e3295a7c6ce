import { DriftdbError, hasCode } from '../errors.js';
import { anything, checkOptions, expecting, names, pickOptions, requireOption, texts } from '../options/checks.js';
import { withPlainNumbers } from '../shaping/number-columns.js';
import type { RawTable } from '../shaping/raw-table.js';
import { readReport } from '../shaping/report/read-report.js';
import { COMPARISON_CHECKS, type ComparisonOptions } from '../snapshot/options.js';
import { givenDecimal } from '../snapshot/resolve-settings.js';
import { readData, type TableData } from '../sources/read-data.js';
import { FILE_CHECKS, type FileOptions, NO_EXPECTATIONS } from '../sources/read-options.js';
import type { DistributionReport, ShiftOptions } from '../stats/shift/types.js';
import { distinctColumns, findColumn, missingFrom, unknownColumn } from '../table/columns.js';
import type { DecimalMarks } from '../table/decimal-marks.js';

export interface DistributionOptions extends FileOptions, ShiftOptions, Pick<ComparisonOptions, 'decimal'> {
  reference: TableData;
  current: TableData;
  /** Only these columns. By default, all that the tables share but dates and identifiers. */
  columns?: readonly string[];
  /** Columns to leave out. */
  ignore?: readonly string[];
  /** Columns compared as categories even where they hold numbers. */
  categorical?: readonly string[];
  /** Texts that mean a missing value. */
  nullValues?: readonly string[];
}

export const DISTRIBUTION_CHECKS = {
  ...FILE_CHECKS,
  decimal: COMPARISON_CHECKS.decimal,
  reference: anything,
  current: anything,
  columns: names,
  ignore: names,
  categorical: names,
  nullValues: texts,
  alpha: expecting('a number above 0 and below 1', (value) => typeof value === 'number' && value > 0 && value < 1),
  minEffect: expecting('a number from 0 to 1', (value) => typeof value === 'number' && value >= 0 && value <= 1),
};

interface Respelled {
  raw: RawTable;
  decimal: DecimalMarks;
}

/** The advice is written for snapshots, whose flag for a column that is not numbers has another name. */
const advice = (message: string): string => message.replace(/(?<= )--text(?=[ .])/g, '--categorical');

/** Either table may settle the decimal mark for both. */
function withPlainNumbersInBoth(reference: RawTable, current: RawTable, options: DistributionOptions): RawTable[] {
  const { columns, ignore = [], categorical = [], nullValues = [] } = options;
  const respell = (raw: RawTable, other?: Respelled): Respelled => {
    const wanted = missingFrom([...ignore, ...categorical], distinctColumns(columns ?? raw.table.columns));
    const positions = wanted.map((name) => findColumn(raw.table.columns, name)).filter((position) => position >= 0);
    return withPlainNumbers(raw, positions, {
      givenDecimal: givenDecimal(options),
      decimal: other?.decimal,
      decimalSeenWith: other?.raw.numbers?.separator,
      nullValues,
    });
  };
  let first: Respelled | undefined;
  try {
    first = respell(reference);
  } catch (error) {
    if (!hasCode(error, 'AMBIGUOUS_NUMBER')) throw error;
  }
  const second = respell(current, first);
  const learnt = missingFrom(Object.keys(first?.decimal ?? {}), Object.keys(second.decimal));
  return [(first && learnt.length === 0 ? first : respell(reference, second)).raw, second.raw];
}

/** A misspelt name, or nothing to compare, would otherwise pass for "no shift". */
function checkColumns(raws: readonly RawTable[], options: DistributionOptions): void {
  const empty = raws.find(({ table }) => table.length === 0);
  if (empty) throw new DriftdbError('INPUT_EMPTY', `${empty.name} has no rows.`);
  for (const { name, table } of raws) {
    const [unknown] = missingFrom(table.columns, options.columns ?? []);
    if (unknown !== undefined) throw unknownColumn('--columns', unknown, name, table.columns);
  }
  const all = distinctColumns(raws.flatMap(({ table }) => table.columns));
  for (const option of ['ignore', 'categorical'] as const) {
    const [unknown] = missingFrom(all, options[option] ?? []);
    if (unknown !== undefined) throw unknownColumn(`--${option}`, unknown, 'the input', all);
  }
}

/** Tells whether each column is distributed alike in two tables. They need no key or date, and no store. */
export async function compareDistributions(options: DistributionOptions): Promise<DistributionReport> {
  checkOptions(options, DISTRIBUTION_CHECKS, 'compareDistributions');
  requireOption(options, 'reference', 'compareDistributions');
  requireOption(options, 'current', 'compareDistributions');
  const reading = { ...pickOptions<FileOptions>(options, FILE_CHECKS), expected: NO_EXPECTATIONS };
  const [{ compareDistributionsOf }, ...sources] = await Promise.all([
    import('../stats/shift/compare-tables.js'),
    readData(options.reference, 'reference', reading),
    readData(options.current, 'current', reading),
  ]);
  const { keepTotals, numberRepeated } = options;
  const reference = readReport(sources[0], { keepTotals, numberRepeated }).rows().raw;
  const current = readReport(sources[1], { keepTotals, numberRepeated, known: reference.table.columns }).rows().raw;
  checkColumns([reference, current], options);
  let raws: RawTable[];
  try {
    raws = withPlainNumbersInBoth(reference, current, options);
  } catch (error) {
    if (error instanceof DriftdbError) error.message = advice(error.message);
    throw error;
  }
  const report = compareDistributionsOf(raws[0].table, raws[1].table, { ...options, skip: options.ignore });
  if (Object.keys(report.columns).length === 0) {
    const cause = `${reference.name} and ${current.name} have no column to compare.`;
    throw new DriftdbError('INPUT_EMPTY', [cause, ...report.warnings].join(' '));
  }
  return {
    ...report,
    warnings: [...new Set([...raws.flatMap((raw) => raw.warnings.map(advice)), ...report.warnings])],
  };
}
