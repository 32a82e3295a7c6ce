import type { Command } from 'commander';
import { describeCodeChange, shortCommit } from '../../messages/describe-origin.js';
import { describeRenames } from '../../table/renames.js';
import type { LogEntry } from '../../history/log.js';
import { eachColumnOnce } from '../../table/schema-change.js';
import { counted, listed, oneLine, shortTime } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples, wholeNumber } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, style, warn } from '../output.js';
import { driftCounts, KIND_LABELS } from '../print-outcome.js';
import { textTable } from '../text-table.js';

export function summaryOf(entry: LogEntry): string {
  const { columnsAdded, columnsRemoved, columnsRenamed } = eachColumnOnce(entry);
  const parts = [
    entry.newRows ? counted(entry.newRows, 'row') : '',
    driftCounts(entry),
    entry.partitions ? `checksums of ${listed(entry.partitions, 5)}` : '',
    listed([...describeRenames(columnsRenamed), ...columnsRemoved, ...columnsAdded], 5),
    entry.kind === 'other' ? oneLine(entry.subject) : '',
    entry.renamedFrom === undefined ? '' : `from ${oneLine(entry.renamedFrom, 600)}`,
    entry.review === null ? '' : 'accepted in review',
    entry.undoneBy === undefined ? '' : `undone by ${entry.undoneBy.slice(0, 7)}`,
  ];
  const alerts = entry.alerts.length > 0 ? style.red(`  ▲ ${listed(entry.alerts.map(({ handler }) => handler))}`) : '';
  return parts.filter(Boolean).join(', ') + alerts;
}

function originText({ note, pipeline }: LogEntry): string {
  const change = describeCodeChange(pipeline);
  const parts = [
    change
      ? style.yellow(`code changed, ${change}`)
      : pipeline?.commit && style.dim(`code ${shortCommit(pipeline.commit)}`),
    note && oneLine(note.replace(/\s+/g, ' '), 100),
    pipeline?.run && style.dim(oneLine(pipeline.run, 200)),
  ];
  return parts.filter(Boolean).join('  ');
}

async function log(table: string, flags: StoreFlags & { json?: boolean; limit?: number }): Promise<void> {
  const entries = await (await openStore(flags)).log(table, { limit: flags.limit });
  warn(entries.at(-1)?.warnings ?? []);
  if (flags.json) return printJson(entries);
  // A snapshot's commits all have its origin.
  const origins = entries
    .map(originText)
    .map((text, i, all) => (text === all[i - 1] && entries[i].at === entries[i - 1].at ? '' : text));
  const hasOrigins = origins.some(Boolean);
  const rows = entries.map((entry, i) => [
    style.dim(entry.sha.slice(0, 7)),
    shortTime(entry.at),
    oneLine(entry.author, 24),
    KIND_LABELS[entry.kind],
    summaryOf(entry),
    ...(hasOrigins ? [origins[i]] : []),
  ]);
  print(textTable(['commit', 'measured (UTC)', 'by', 'kind', 'change', ...(hasOrigins ? ['from'] : [])], rows));
}

export function addLog(program: Command): void {
  const command = program
    .command('log')
    .description("list a table's commits, newest first")
    .argument('<table>', "the table's name")
    .option('-n, --limit <count>', 'show only the latest commits', wholeNumber);
  addJsonFlag(addStoreFlags(command))
    .addHelpText('after', examples('driftdb log kpi/revenue', 'driftdb log kpi/revenue -n 5 --json'))
    .action(log);
}
