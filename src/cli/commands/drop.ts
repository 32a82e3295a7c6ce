import type { Command } from 'commander';
import { listed, printable, shellWord } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { note, print, printJson, style, warn } from '../output.js';

async function drop(name: string, flags: StoreFlags & { json?: boolean }): Promise<void> {
  const result = await (await openStore(flags)).drop(name);
  const { table, commit, monitorTables } = result;
  warn(result.warnings);
  if (flags.json) return printJson(result);
  print(
    `${style.green('✔')} ${style.bold(printable(table))} dropped${style.dim(`  ${commit.slice(0, 7)}`)}`,
    ...(monitorTables.length > 0 ? [`  monitor: ${listed(monitorTables)}`] : []),
  );
  note(`Its past is still there: driftdb log ${shellWord(table)}`);
}

export function addDrop(program: Command): void {
  const command = program
    .command('drop')
    .description("free a table's name, keeping its past readable")
    .argument('<table>', "the table's name");
  addJsonFlag(addStoreFlags(command)).addHelpText('after', examples('driftdb drop kpi/revenue')).action(drop);
}
