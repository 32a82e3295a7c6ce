import { existsSync, statSync } from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import {
  compareDistributions,
  DISTRIBUTION_CHECKS,
  type DistributionOptions,
} from '../../compare/compare-distributions.js';
import { DriftdbError, hasCode, messageOf } from '../../errors.js';
import { pickOptions } from '../../options/checks.js';
import type { ColumnShift, DistributionReport } from '../../stats/shift/types.js';
import { tableNameProblem } from '../../store/table-name.js';
import { counted, groupDigits, oneLine, quoted } from '../../text/display.js';
import { EXIT, exitWith } from '../exit.js';
import { addFileFlags, addJsonFlag, addStoreFlags, examples, list } from '../flags.js';
import { STDIN } from '../input-file.js';
import type { StoreFlags } from '../open-store.js';
import { print, printJson, style, warn } from '../output.js';
import { comparable, type Side, sideOf, versionSide } from '../table-argument.js';
import { textTable } from '../text-table.js';

type CompareFlags = Omit<DistributionOptions, 'reference' | 'current'> &
  StoreFlags & { failOnAlert?: boolean; json?: boolean };

const FILE_NAME = /\.(csv|tsv|txt|json|jsonl|ndjson|xlsx|parquet|gz)$/i;

function share(option: 'alpha' | 'minEffect'): (value: string) => number {
  return (value) => {
    const number = value.trim() === '' ? NaN : Number(value);
    const expected = DISTRIBUTION_CHECKS[option](number);
    if (expected !== null) throw new InvalidArgumentError(`It must be ${expected as string}.`);
    return number;
  };
}

/** A name that is no file is a stored table's latest version. A folder of that name may hold its partitions. */
async function tableOf(argument: string, flags: StoreFlags): Promise<Side> {
  const isFile =
    argument === STDIN || FILE_NAME.test(argument) || (existsSync(argument) && !statSync(argument).isDirectory());
  if (isFile || argument.includes('@') || tableNameProblem(argument) !== null) return sideOf(argument, flags);
  try {
    return await versionSide(flags, argument, undefined, `${argument}@`);
  } catch (error) {
    if (!hasCode(error, 'UNKNOWN_TABLE')) throw error;
    throw new DriftdbError('UNKNOWN_TABLE', `There is no file ${quoted(argument)}. ${messageOf(error)}`);
  }
}

const fixed = (value: number | null | undefined): string => value?.toFixed(3) ?? '-';

function probability(value: number | null | undefined): string {
  return value != null && value < 0.001 ? '<0.001' : fixed(value);
}

function rowOf([name, column]: [string, ColumnShift]): string[] {
  const { kind, reference, current, ks, chiSquared, effect, psi, jsDistance, reason } = column;
  return [
    oneLine(name, 40),
    kind,
    groupDigits(reference.count),
    groupDigits(current.count),
    fixed(effect),
    probability((ks ?? chiSquared)?.pValue),
    fixed(psi),
    fixed(jsDistance),
    reason === null ? '' : style.red(reason),
  ];
}

function printReport({ columns, fourierMmd, referenceRows, currentRows }: DistributionReport): void {
  const entries = Object.entries(columns).sort(
    ([, a], [, b]) => Number(b.shifted) - Number(a.shifted) || b.effect - a.effect,
  );
  const shifted = entries.filter(([, column]) => column.shifted).length;
  const verdict = `${shifted === 0 ? 'No shift in' : `Shift in ${shifted} of`} ${counted(entries.length, 'column')}`;
  const header = ['Column', 'Kind', 'Reference', 'Current', 'Effect', 'p-value', 'PSI', 'JS', 'Shift'];
  print(
    `${style.bold(verdict)}: ${counted(currentRows, 'row')} against a reference of ${groupDigits(referenceRows)}`,
    '',
    textTable(header, entries.map(rowOf), [2, 3, 4, 5, 6, 7]),
  );
  if (fourierMmd)
    print(
      '',
      `Numeric columns together: MMD² ${fixed(fourierMmd.statistic)}, p-value ${probability(fourierMmd.pValue)}`,
    );
}

async function compare(first: string, second: string, flags: CompareFlags): Promise<void> {
  if (first === STDIN && second === STDIN)
    throw new DriftdbError('INVALID_OPTION', 'Only one of the two tables can come from standard input.');
  const [reference, current] = await comparable(await tableOf(first, flags), await tableOf(second, flags));
  const report = await compareDistributions({
    ...pickOptions<DistributionOptions>(flags, DISTRIBUTION_CHECKS),
    reference: reference.data,
    current: current.data,
    // A column that is stored as text holds codes, whatever they look like.
    categorical: [...(flags.categorical ?? []), ...(reference.text ?? []), ...(current.text ?? [])],
  });
  report.warnings.push(...new Set([reference, current].flatMap(({ warnings = [] }) => warnings)));
  warn(report.warnings);
  if (flags.json) printJson(report);
  else printReport(report);
  if (report.shifted && flags.failOnAlert) exitWith(EXIT.finding);
}

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .summary("test whether two tables' columns are distributed alike")
    .description('Compares the distribution of each column in two tables, which need no key or date.')
    .argument('<reference>', 'a file, - for standard input, a stored table, TABLE@TIME or TABLE@COMMIT')
    .argument('<current>', 'the table to judge against it, named in any of those ways')
    .optionsGroup('Columns:')
    .option('--columns <columns>', 'compare only these (default: all but dates and identifiers)', list)
    .option('--ignore <columns>', 'leave these columns out', list)
    .option('--categorical <columns>', 'compare these as categories, though they hold numbers', list)
    .option('--null-values <texts>', 'texts that mean a missing value, such as NA,-999', list)
    .optionsGroup('Verdict:')
    .option(
      '--alpha <chance>',
      'the accepted chance of a false alert, over all columns (default: 0.01)',
      share('alpha'),
    )
    .option('--min-effect <size>', 'the smallest shift that counts, from 0 to 1 (default: 0.1)', share('minEffect'))
    .option('--fail-on-alert', 'exit with 1 if a column has shifted');
  addJsonFlag(addStoreFlags(addFileFlags(command)))
    .addHelpText(
      'after',
      examples(
        'driftdb compare training.csv today.csv',
        'driftdb compare features@2024-02-10 features --categorical zone --json',
        'driftdb compare features batch.parquet --fail-on-alert',
      ),
    )
    .action(compare);
}
