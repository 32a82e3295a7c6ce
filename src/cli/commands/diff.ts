import type { Command } from 'commander';
import { DriftdbError } from '../../errors.js';
import { pickOptions } from '../../options/checks.js';
import { compareTables } from '../../snapshot/diff-tables.js';
import { COMPARISON_CHECKS, type ComparisonOptions } from '../../snapshot/options.js';
import { EXIT, exitWith } from '../exit.js';
import { addComparisonFlags, addJsonFlag, examples } from '../flags.js';
import { inputFile, STDIN, stemOf } from '../input-file.js';
import { printJson, warn } from '../output.js';
import { printOutcome } from '../print-outcome.js';
import { withProgress } from '../progress-bar.js';

async function diff(before: string, after: string, flags: ComparisonOptions & { json?: boolean }): Promise<void> {
  if (before === STDIN && after === STDIN)
    throw new DriftdbError('INVALID_OPTION', 'Only one of the two tables can come from standard input.');
  const tableName = stemOf(after === STDIN ? before : after) || 'table';
  const options = {
    ...pickOptions<ComparisonOptions>(flags, COMPARISON_CHECKS),
    tableName,
    before: inputFile(before),
    after: inputFile(after),
  };
  const outcome = await withProgress(tableName, (onProgress) => compareTables({ ...options, onProgress }));
  const { result } = outcome;
  warn(result.warnings);
  if (flags.json) printJson(result);
  else printOutcome(outcome, flags.templates);
  if (result.status !== 'unchanged' || (flags.failOnAlert && result.alerts.length > 0)) exitWith(EXIT.finding);
}

export function addDiff(program: Command): void {
  const command = program
    .command('diff')
    .summary('compare two files, with no store')
    .description('Compares two files by the rules of a snapshot. Exits with 1 if they differ.')
    .argument('<before>', 'the earlier file, or - for standard input')
    .argument('<after>', 'the later file, or - for standard input')
    .option('--at <time>', 'when the earlier file was measured, which decides what is new data (default: now)');
  addJsonFlag(addComparisonFlags(command))
    .addHelpText(
      'after',
      examples(
        'driftdb diff monday.csv tuesday.csv --key country,month --date month',
        'driftdb diff prod.csv dev.csv --tolerance amount=0.01 --json',
      ),
    )
    .action(diff);
}
