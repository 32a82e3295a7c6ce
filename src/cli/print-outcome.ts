import type { Alert } from '../handlers/types.js';
import { describeOrigin } from '../messages/describe-origin.js';
import { Templates } from '../messages/templates.js';
import type { Outcome, SnapshotResult } from '../snapshot/result.js';
import { summaryOf } from '../snapshot/summary.js';
import type { CommitKind } from '../store/commit-message.js';
import { describeRenames } from '../table/renames.js';
import { eachColumnOnce } from '../table/schema-change.js';
import { counted, groupDigits, listed, printable, shellWord, shortTime } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';
import { indent, print, style } from './output.js';

export const KIND_LABELS: Record<CommitKind | 'other', string> = {
  'new-data': style.green('new data'),
  drift: style.yellow('drift'),
  'column-added': style.cyan('column added'),
  'column-deleted': style.cyan('column deleted'),
  maintenance: style.dim('maintenance'),
  undo: style.magenta('undo'),
  rename: style.cyan('renamed'),
  drop: style.red('dropped'),
  other: style.dim('other'),
};

export function driftCounts({
  added,
  modified,
  deleted,
}: Record<'added' | 'modified' | 'deleted', number | null>): string {
  const parts = [
    added && counted(added, 'late addition'),
    modified && counted(modified, 'modification'),
    deleted && counted(deleted, 'deletion'),
  ];
  return parts.filter(Boolean).join(', ');
}

function headline(result: SnapshotResult): string {
  const mark =
    result.alerts.length > 0
      ? style.red('▲')
      : result.review?.held
        ? style.magenta('●')
        : result.status === 'unchanged'
          ? style.dim('=')
          : style.green('✔');
  const dryRun = result.plannedCommits ? style.dim(' (dry run: nothing was written)') : '';
  return `${mark} ${style.bold(printable(result.table))} ${result.status}, ${counted(result.rows, 'row')}${dryRun}`;
}

/** One line for each step, with its commit. */
function stepLines(result: SnapshotResult): string[] {
  const hasMaintenance = [...result.commits.map(({ kind }) => kind), ...(result.plannedCommits ?? [])].includes(
    'maintenance',
  );
  const { columnsAdded, columnsRemoved, columnsRenamed } = eachColumnOnce(result);
  const renamed = listed(describeRenames(columnsRenamed));
  const steps: [CommitKind, string][] = [
    ['maintenance', renamed || (hasMaintenance ? 'no row changed' : '')],
    ['column-deleted', listed(columnsRemoved)],
    ['new-data', result.newRows > 0 || result.status === 'created' ? counted(result.newRows, 'row') : ''],
    [
      'drift',
      [
        driftCounts(result),
        result.changedPartitions &&
          `checksums of ${listed(result.changedPartitions.map(({ partition }) => partition))}`,
      ]
        .filter(Boolean)
        .join(', '),
    ],
    ['column-added', listed(columnsAdded)],
  ];
  return steps
    .filter(([, text]) => text !== '')
    .map(([kind, text]) => {
      const sha = result.commits.find((commit) => commit.kind === kind)?.sha.slice(0, 7);
      return `  ${kind === 'maintenance' && renamed ? style.cyan('column renamed') : KIND_LABELS[kind]}: ${text}${sha ? style.dim(`  ${sha}`) : ''}`;
    });
}

function reviewLines({ review, issue, table }: SnapshotResult): string[] {
  const lines = issue ? [`  ${style.magenta('issue')}: ${issue.url}`] : [];
  if (review === null) return lines;
  const amounts = [
    review.held > 0 && `${counted(review.held, 'change')} held`,
    review.rejected > 0 && `${counted(review.rejected, 'rejected change')} left out`,
    review.state === 'withdrawn' && 'the source no longer has its changes',
  ];
  const next = review.url || (review.state === 'withdrawn' ? '' : `driftdb review show ${shellWord(table)}`);
  return [
    `  ${style.magenta(`review ${review.state}`)}: ${amounts.filter(Boolean).join(', ')}${next && style.dim(`  ${next}`)}`,
    ...lines,
  ];
}

export function alertBlock({ handler, message }: Alert): string {
  return `  ${style.red(style.bold(`Alert from ${printable(handler)}`))}\n${indent(printable(message), `  ${style.red('│')} `)}`;
}

export function printOutcome(outcome: Outcome, templates: string | undefined): void {
  const result = { ...outcome.result, ...outcome.landing };
  const { details } = summaryOf(outcome, Templates.from(templates));
  const isNews = outcome.measuredAt !== null && (details !== '' || result.alerts.length > 0);
  const origin = isNews
    ? [`Measured ${shortTime(formatInstant(outcome.measuredAt!))} UTC.`, ...describeOrigin(result)]
    : [];
  const blocks = [
    [headline(result), ...stepLines(result), ...reviewLines(result)].join('\n'),
    indent(printable(details)),
    ...result.alerts.map(alertBlock),
    origin.map((line) => `  ${style.dim(line)}`).join('\n'),
  ];
  print(blocks.filter(Boolean).join('\n\n'));
}

/** One line, for a run of many snapshots. */
export function describeBriefly(result: SnapshotResult): string {
  const changes = [
    result.newRows > 0 && `${groupDigits(result.newRows)} new`,
    driftCounts(result),
    result.review && `review ${result.review.state}`,
  ];
  const alerts =
    result.alerts.length > 0 ? style.red(`  ▲ ${listed(result.alerts.map(({ handler }) => handler))}`) : '';
  return [headline(result), changes.filter(Boolean).join(', ')].filter(Boolean).join(': ') + alerts;
}
