import type { Command } from 'commander';
import { listed, printable } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { note, print, printJson, style, warn } from '../output.js';

async function rename(name: string, newName: string, flags: StoreFlags & { json?: boolean }): Promise<void> {
  const result = await (await openStore(flags)).rename(name, newName);
  const { table, from, commit, tags, monitorTables } = result;
  warn(result.warnings);
  if (flags.json) return printJson(result);
  print(
    `${style.green('✔')} ${printable(from)} is now ${style.bold(printable(table))}${style.dim(`  ${commit.slice(0, 7)}`)}`,
    ...(tags.length > 0 ? [`  tags: ${listed(tags)}`] : []),
    ...(monitorTables.length > 0 ? [`  monitor: ${listed(monitorTables)}`] : []),
  );
  note('Use the new name in your config and pipelines too.');
}

export function addRename(program: Command): void {
  const command = program
    .command('rename')
    .description('give a table another name, keeping its history, tags and monitor')
    .argument('<table>', "the table's name")
    .argument('<new>', 'its new name');
  addJsonFlag(addStoreFlags(command))
    .addHelpText('after', examples('driftdb rename revenue kpi/revenue'))
    .action(rename);
}
