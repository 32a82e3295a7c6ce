import { type Command, Option } from 'commander';
import { DriftdbError } from '../../errors.js';
import type { EraseOptions, EraseResult } from '../../housekeeping/erase/types.js';
import { counted, listed, oneLine, printable } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, style, warn } from '../output.js';

/** The key is not repeated, since this may go to a log. */
function planLines(
  { table, action, files, messages, commits, refs, monitorTables }: EraseResult,
  column?: string,
): string[] {
  const what = column === undefined ? 'the row, with any duplicates,' : `the column ${oneLine(column)}`;
  return [
    `This ${action === 'mask' ? 'masks' : 'removes'} ${what} in every version of ${style.bold(printable(table))}, and cannot be undone:`,
    `  edits ${counted(files, 'stored file')} and ${counted(messages, 'commit message')}`,
    ...(monitorTables.length > 0 ? [`  among them those of ${listed(monitorTables)}`] : []),
    `  gives ${counted(commits, 'commit')} a new id, and moves ${counted(refs, 'ref')}`,
    '  deletes the old objects, the reflogs and the cache',
  ];
}

async function erase(name: string, flags: StoreFlags & EraseOptions & { json?: boolean }): Promise<void> {
  const { key, column, yes, json } = flags;
  let warned = 0;
  const onPlan = (plan: EraseResult): void => {
    if (!json && plan.files > 0) print(...planLines(plan, column));
    warn(plan.warnings);
    warned = plan.warnings.length;
  };
  const result = await (await openStore(flags)).erase(name, { key, column, yes, onPlan });
  warn(result.warnings.slice(warned));
  if (json) printJson(result);
  if (result.files === 0) return;
  // A script that leaves out --yes must not take the values for gone.
  if (!yes) throw new DriftdbError('INVALID_OPTION', 'Nothing was erased. To go ahead, add --yes.');
  if (!json) print(`${style.green('✔')} erased`);
}

export function addErase(program: Command): void {
  const command = program
    .command('erase')
    .summary("remove a row or a column from all of a table's history")
    .description(
      'Rewrites the history of a local store that holds nothing else. Without --yes, it shows what it would do and exits with 2.',
    )
    .argument('<table>', "the table's name")
    .addOption(new Option('--key <key>', "the row's unique_key").conflicts('column'))
    .option('--column <name>', 'the column')
    .option('--yes', 'go ahead');
  addJsonFlag(addStoreFlags(command))
    .addHelpText(
      'after',
      examples('driftdb erase customers --key c_1042', 'driftdb erase customers --column email --yes'),
    )
    .action(erase);
}
