import type { Command } from 'commander';
import { gapsIn } from '../../history/show.js';
import { addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { warn } from '../output.js';
import { addRowFlags, printRows, type RowFlags } from '../print-rows.js';

async function show(name: string, flags: StoreFlags & RowFlags & { asOf?: string }): Promise<void> {
  const connector = await openStore(flags);
  const { version } = await connector.show(name, { asOf: flags.asOf });
  if (flags.asOf !== undefined) warn(await gapsIn(connector.store, name));
  printRows(version.whole(), flags);
}

export function addShow(program: Command): void {
  const command = program
    .command('show')
    .description('print a table: aligned on a terminal, CSV when piped')
    .argument('<table>', "the table's name")
    .option('--as-of <time|commit>', 'the table as it was known then; a day means its end');
  addRowFlags(addStoreFlags(command))
    .addHelpText(
      'after',
      examples('driftdb show kpi/revenue', 'driftdb show kpi/revenue --as-of 2024-02-15 > board-pack.csv'),
    )
    .action(show);
}
