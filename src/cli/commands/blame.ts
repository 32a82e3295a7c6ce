import type { Command } from 'commander';
import type { BlameEntry } from '../../history/blame.js';
import { formatCell, formatCellPair } from '../../messages/amounts.js';
import type { Row } from '../../table/table-view.js';
import { oneLine, shortTime } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, style, warn } from '../output.js';
import { KIND_LABELS } from '../print-outcome.js';
import { textTable } from '../text-table.js';

const LABELS: Record<BlameEntry['change'], string> = {
  new: style.green('new'),
  added: style.yellow('added late'),
  modified: style.yellow('modified'),
  deleted: style.red('deleted'),
  restored: style.yellow('restored'),
  present: style.dim('there already'),
};

function describe({ row, columns }: BlameEntry, last: Row | null | undefined): string {
  if (row === null) return '';
  if (!last)
    return Object.entries(row)
      .slice(1)
      .map(([name, cell]) => `${style.dim(oneLine(name))} ${formatCell(cell)}`)
      .join('  ');
  const changes = columns.map((name) => {
    const { oldValue, newValue } = formatCellPair(last[name] ?? '', row[name] ?? '');
    return `${style.dim(oneLine(name))} ${oldValue} → ${style.bold(newValue)}`;
  });
  return changes.join('  ') || style.dim('as it was');
}

async function blame(table: string, key: string, flags: StoreFlags & { json?: boolean }): Promise<void> {
  const entries = await (await openStore(flags)).blame(table, key);
  warn(entries[0].warnings ?? []);
  if (flags.json) return printJson(entries);
  const rows = entries.map((entry, i) => [
    style.dim(entry.commit.slice(0, 7)),
    shortTime(entry.at),
    oneLine(entry.author, 24),
    entry.kind === 'maintenance' || entry.kind === 'undo' ? KIND_LABELS[entry.kind] : LABELS[entry.change],
    describe(entry, entries.slice(0, i).findLast(({ row }) => row !== null)?.row),
  ]);
  print(textTable(['commit', 'measured (UTC)', 'by', 'change', 'values'], rows));
}

export function addBlame(program: Command): void {
  const command = program
    .command('blame')
    .description('list every value that a row has had, oldest first')
    .argument('<table>', "the table's name")
    .argument('<key>', "the row's unique_key");
  addJsonFlag(addStoreFlags(command))
    .addHelpText('after', examples('driftdb blame kpi/revenue inv_0001042'))
    .action(blame);
}
