import type { Command } from 'commander';
import { printable, shortTime } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, style, warn } from '../output.js';
import { KIND_LABELS } from '../print-outcome.js';
import { summaryOf } from './log.js';

async function undo(name: string, flags: StoreFlags & { json?: boolean }): Promise<void> {
  const result = await (await openStore(flags)).undo(name);
  const { table, commit, undoneAt, undone, measuredAt, review } = result;
  warn(result.warnings);
  if (flags.json) return printJson(result);
  const now =
    measuredAt === null
      ? 'That was its only snapshot, so the table is gone.'
      : `Its last snapshot is now that of ${shortTime(measuredAt)} UTC.`;
  print(
    `${style.green('✔')} ${style.bold(printable(table))}: undid the ${undone[0]?.review ? 'review accepted at' : 'snapshot of'} ${shortTime(undoneAt)} UTC${commit ? style.dim(`  ${commit.slice(0, 7)}`) : ''}`,
    ...undone.map(
      (entry) =>
        `  ${KIND_LABELS[entry.kind]}: ${summaryOf(entry) || 'no row changed'}${style.dim(`  ${entry.sha.slice(0, 7)}`)}`,
    ),
    ...(review === null ? [] : [`  ${style.magenta(`review ${review}`)}`]),
    now,
  );
}

export function addUndo(program: Command): void {
  const command = program
    .command('undo')
    .summary("take back a table's last snapshot")
    .description(
      'Puts the rows, settings and measure time back as they were, by a new commit. Run again, it takes back the snapshot before.',
    )
    .argument('<table>', "the table's name");
  addJsonFlag(addStoreFlags(command)).addHelpText('after', examples('driftdb undo kpi/revenue')).action(undo);
}
