import type { Command } from 'commander';
import { describeOrigin } from '../../messages/describe-origin.js';
import { Templates } from '../../messages/templates.js';
import type { AcceptOptions, Decision } from '../../reviews/decide.js';
import type { ReviewInfo } from '../../reviews/list.js';
import { briefAlerts } from '../../snapshot/review/ticket-text.js';
import { counted, listed, oneLine, printable, shellWord, shortTime } from '../../text/display.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { warnIfNoStore } from '../no-store.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { indent, note, print, printJson, style, warn } from '../output.js';
import { alertBlock, driftCounts } from '../print-outcome.js';
import { textTable } from '../text-table.js';

type Flags = StoreFlags & { json?: boolean };

function changesOf(review: Omit<ReviewInfo, 'state'>): string {
  return [review.newRows > 0 && counted(review.newRows, 'new row'), driftCounts(review)].filter(Boolean).join(', ');
}

async function list(flags: Flags & { all?: boolean }): Promise<void> {
  const connector = await openStore(flags);
  const reviews = await connector.reviews({ all: flags.all });
  if (reviews.length === 0) {
    // "No review is open" must not pass for "the store agrees with its source".
    const rejected = flags.all ? [] : (await connector.reviews({ all: true })).map(({ table }) => table);
    if (rejected.length > 0)
      note(
        `No review is open. The store lacks rejected changes to ${listed([...new Set(rejected)], 5)}; --all lists them.`,
      );
    else if (!(await warnIfNoStore()) && !flags.json) note('No review is open or rejected.');
  }
  if (flags.json) return printJson(reviews);
  if (reviews.length === 0) return;
  const rows = reviews.map((review) => [
    style.bold(oneLine(review.table, 600)),
    review.state,
    changesOf(review),
    shortTime(review.measuredAt),
    review.url || review.branch,
  ]);
  print(textTable(['table', 'state', 'changes', 'measured (UTC)', 'where'], rows));
}

async function show(table: string, flags: Flags): Promise<void> {
  const review = await (await openStore(flags)).showReview(table);
  if (flags.json) return printJson(review);
  print(
    [
      `${style.bold(printable(table))} ${style.magenta(`review ${review.state}`)}: ${changesOf(review)}\n  ${style.dim(review.url || review.branch)}`,
      indent(printable(Templates.standard.render('drift-details', review.description))),
      ...briefAlerts(review.alerts).map(alertBlock),
      indent([`Measured ${shortTime(review.measuredAt)} UTC.`, ...describeOrigin(review)].join('\n')),
    ].join('\n\n'),
  );
  note(`\nNext: driftdb review ${review.state === 'open' ? 'accept|reject' : 'accept'} ${shellWord(table)}`);
}

function report(decision: Decision, flags: Flags): void {
  warn(decision.warnings);
  if (flags.json) return printJson(decision);
  const commit = decision.commit === null ? '' : style.dim(`  ${decision.commit.slice(0, 7)}`);
  print(
    `${style.green('✔')} ${style.bold(printable(decision.table))} ${decision.state}: ${changesOf(decision)}${commit}`,
  );
}

export function addReview(program: Command): void {
  const review = program
    .command('review')
    .description('list, read, accept or reject the changes that alerts are holding')
    .addHelpText('after', examples('driftdb review list', 'driftdb review accept kpi/revenue --github acme/metrics'));
  const add = (
    name: string,
    description: string,
    own: (command: Command) => Command = (command) => command,
  ): Command => {
    const command = review.command(name).description(description);
    if (name !== 'list') command.argument('<table>', "the table's name");
    const example = `driftdb review ${name}${name === 'list' ? '' : ' kpi/revenue'} --store ./metrics`;
    return addJsonFlag(addStoreFlags(own(command))).addHelpText('after', examples(example));
  };
  add('list', 'list the open reviews', (command) => command.option('--all', 'list rejected ones too')).action(list);
  add('show', 'show what a review holds, and why').action(show);
  add('accept', 'take the held changes into the table; with none held, the rejected ones', (command) =>
    command
      .option('--rejected', 'take the rejected changes, though a review is open')
      .option('--at <time>', 'when history counts them as accepted (default: now)'),
  ).action(async (table: string, flags: Flags & AcceptOptions) =>
    report(await (await openStore(flags)).acceptReview(table, { rejected: flags.rejected, at: flags.at }), flags),
  );
  add('reject', 'keep the held changes out, and stop alerting on them').action(async (table: string, flags: Flags) =>
    report(await (await openStore(flags)).rejectReview(table), flags),
  );
}
