import type { Command } from 'commander';
import { groupDigits, oneLine, shortTime } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { warnIfNoStore } from '../no-store.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, style } from '../output.js';
import { textTable } from '../text-table.js';

async function listTables(flags: StoreFlags & { json?: boolean }): Promise<void> {
  const tables = await (await openStore(flags)).tables();
  if (tables.length === 0) await warnIfNoStore();
  if (flags.json) return printJson(tables);
  if (tables.length === 0) return;
  const rows = tables.map(({ name, rows: count, columns, partition, measuredAt }) => [
    style.bold(oneLine(name, 600)),
    groupDigits(count),
    String(columns.length),
    partition ?? '',
    shortTime(measuredAt),
  ]);
  print(textTable(['table', 'rows', 'columns', 'partition', 'last change (UTC)'], rows, [1, 2]));
}

export function addTables(program: Command): void {
  addJsonFlag(addStoreFlags(program.command('tables').description("list the store's tables")))
    .addHelpText('after', examples('driftdb tables', 'driftdb tables --store ./metrics --json'))
    .action(listTables);
}
