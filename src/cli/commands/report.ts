import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import type { ReportOptions } from '../../dashboard/report.js';
import { DriftdbError, messageOf } from '../../errors.js';
import { printable } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples, list } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, style } from '../output.js';

async function report(
  table: string,
  flags: StoreFlags & ReportOptions & { output: string; json?: boolean },
): Promise<void> {
  const { output } = flags;
  const connector = await openStore(flags);
  const history = await connector.history(table);
  const review = (await connector.reviews()).find((open) => open.table === table);
  const html = await (await import('../../dashboard/report.js')).renderReport(history, flags, review);
  if (output === '-') return void process.stdout.write(html);
  try {
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(output, html);
  } catch (error) {
    throw new DriftdbError('INVALID_OPTION', `Cannot write ${output}: ${messageOf(error)}`);
  }
  if (flags.json) printJson({ table, output, bytes: Buffer.byteLength(html) });
  else print(`${style.green('✔')} wrote ${printable(output)}`);
}

export function addReport(program: Command): void {
  const command = program
    .command('report')
    .summary("write a table's story as one HTML file")
    .description("Writes a table's history and its most restated periods as one HTML file that needs no server.")
    .argument('<table>', "the table's name")
    .option('-o, --output <file>', 'where to write it, or - for standard output', 'report.html')
    .option('--metric <name>', "one of the table's named metrics (default: the first)")
    .option('--column <name>', 'the column to add up (default: the likeliest)')
    .option('--period <periods>', 'the periods to explain (default: the three most restated)', list)
    .option('--by <column>', 'break changes down by this column');
  addJsonFlag(addStoreFlags(command))
    .addHelpText(
      'after',
      examples(
        'driftdb report kpi/revenue -o report.html',
        'driftdb report kpi/revenue --column amount --period 2024-01',
      ),
    )
    .action(report);
}
