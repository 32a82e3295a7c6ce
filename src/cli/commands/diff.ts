import { type Command, Option } from 'commander';
import { cellChanges } from '../../compare/diff-cells.js';
import { compareTables } from '../../compare/diff-tables.js';
import { DriftdbError } from '../../errors.js';
import { pickOptions } from '../../options/checks.js';
import { COMPARISON_CHECKS, type ComparisonOptions } from '../../snapshot/options.js';
import { eachColumnOnce } from '../../table/schema-change.js';
import { listed } from '../../text/display.js';
import { EXIT, exitWith } from '../exit.js';
import { addComparisonFlags, addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { STDIN } from '../input-file.js';
import type { StoreFlags } from '../open-store.js';
import { printJson, warn } from '../output.js';
import { CELL_FORMATS, type CellFormat, printCells } from '../print-cells.js';
import { printOutcome } from '../print-outcome.js';
import { withProgress } from '../progress-bar.js';
import { comparable, type Side, sideOf, versionSide } from '../table-argument.js';

type DiffFlags = ComparisonOptions & StoreFlags & { from?: string; to?: string; json?: boolean; rows?: CellFormat };

async function sidesOf(first: string, second: string | undefined, flags: DiffFlags): Promise<Side[]> {
  if (second === undefined && flags.from !== undefined)
    return [await versionSide(flags, first, flags.from, '--from'), await versionSide(flags, first, flags.to, '--to')];
  if (second === undefined || flags.from !== undefined || flags.to !== undefined)
    throw new DriftdbError('INVALID_OPTION', 'Name two files, or one stored table with --from and perhaps --to.');
  if (first === STDIN && second === STDIN)
    throw new DriftdbError('INVALID_OPTION', 'Only one of the two tables can come from standard input.');
  const sides = [await sideOf(first, flags), await sideOf(second, flags)];
  if (!sides[0].options === !sides[1].options) return sides;
  throw new DriftdbError(
    'INVALID_OPTION',
    'To compare a file with a stored table, run driftdb snapshot FILE --table NAME --dry-run.',
  );
}

async function diff(first: string, second: string | undefined, flags: DiffFlags): Promise<void> {
  const sides = await sidesOf(first, second, flags);
  const [before, after] = await comparable(sides[0], sides[1]);
  const tableName = after.name || before.name || 'table';
  const options = {
    ...before.options,
    ...pickOptions<ComparisonOptions>(flags, COMPARISON_CHECKS),
    tableName,
    before: before.data,
    after: after.data,
  };
  const outcome = await withProgress(tableName, (onProgress) =>
    compareTables({ ...options, onProgress }, before.columnsRenamed),
  );
  const { result } = outcome;
  result.warnings.push(...new Set([before, after].flatMap(({ warnings = [] }) => warnings)));
  const { columnsAdded, columnsRemoved } = eachColumnOnce(result);
  if (flags.rows && columnsAdded.length + columnsRemoved.length > 0)
    result.warnings.push(
      `Only one of the tables has ${listed([...columnsRemoved, ...columnsAdded])}, so those cells are not listed.`,
    );
  warn(result.warnings);
  if (flags.rows) {
    for (const alert of result.alerts) warn([`Alert from ${alert.handler}: ${alert.message}`]);
    await printCells(cellChanges(outcome.changes), flags.rows);
  } else if (flags.json)
    printJson(before.options ? (await import('../../history/diff-versions.js')).withChanges(outcome) : result);
  else printOutcome(outcome, flags.templates);
  if (result.status !== 'unchanged' || (flags.failOnAlert && result.alerts.length > 0)) exitWith(EXIT.finding);
}

export function addDiff(program: Command): void {
  const command = program
    .command('diff')
    .summary('compare two files, or two versions of a stored table')
    .description('Compares two tables by the rules of a snapshot. Exits with 1 if they differ.')
    .argument('<before>', 'the earlier file, - for standard input, TABLE@TIME or TABLE@COMMIT; or a table, with --from')
    .argument('[after]', 'the later file or version')
    .option('--from <time|commit>', 'the earlier version of the stored table')
    .option('--to <time|commit>', 'its later version (default: the latest)')
    .option('--at <time>', 'when the earlier file was measured, which decides what is new data (default: now)');
  addJsonFlag(addStoreFlags(addComparisonFlags(command)))
    .addOption(new Option('--rows <format>', 'list every changed cell instead').choices(CELL_FORMATS).conflicts('json'))
    .addHelpText(
      'after',
      examples(
        'driftdb diff monday.csv tuesday.csv --key country,month --date month',
        'driftdb diff prod.csv dev.csv --tolerance amount=0.01 --json',
        'driftdb diff kpi/revenue --from 2024-02-10 --rows csv > changes.csv',
      ),
    )
    .action(diff);
}
