import { renderFile } from '../../messages/render-file.js';
import { describeChanges, describeReview, linkTarget } from '../../notify/describe-notice.js';
import { groupDigits, truncate } from '../../text/display.js';
import { markdownQuote, markdownText } from '../../text/markdown.js';
import { isFailed, isRecorded, type Recorded, type Report, type TableResult } from './report.js';

// GitHub drops a step's whole summary above 1 MiB.
const TABLES_BYTES = 300_000;
const NOTES_BYTES = 500_000;
const NOTE_LENGTH = 4000;

const name = (text: string): string => markdownText(truncate(text, 200));
const quote = (text: string): string => markdownQuote(truncate(text, NOTE_LENGTH));

function link(label: string, url: string): string | null {
  const target = linkTarget(url);
  return target && `[${label}](${target})`;
}

function followUp({ review, issue }: Recorded): string {
  const reviewed =
    review && (link(describeReview(review), review.url) ?? `${describeReview(review)}, on ${name(review.branch)}`);
  return [reviewed, issue && link('Issue', issue.url)].filter(Boolean).join(' · ');
}

function rowOf(result: TableResult): object {
  if (isFailed(result)) return { table: name(result.table), status: result.status, failed: true };
  return {
    table: name(result.table),
    status: result.status,
    rows: groupDigits(result.rows),
    changes: describeChanges(result),
    alerts: result.alerts.length,
    followUp: followUp(result),
  };
}

function notesOf(result: TableResult): object[] {
  const table = name(result.table);
  if (isFailed(result)) return [{ table, failed: true, text: quote(result.error.message) }];
  const warnings = result.warnings.map((warning) => `- ${warning}`).join('\n');
  return [
    ...result.alerts.map(({ handler, message }) => ({
      table,
      alert: true,
      handler: name(handler),
      text: quote(message),
    })),
    ...(warnings ? [{ table, text: quote(warnings) }] : []),
  ];
}

function within(budget: number, items: object[]): { shown: object[]; more: number } {
  let used = 0;
  const shown = items.filter((item) => (used += Buffer.byteLength(JSON.stringify(item))) <= budget);
  return { shown, more: items.length - shown.length };
}

/** What needs a person comes first, so that it is the last to be cut. */
function urgency(result: TableResult): number {
  return isFailed(result) ? 3 : result.alerts.length > 0 ? 2 : result.review ? 1 : 0;
}

export function summaryOf({ results, error }: Report): string {
  const ordered = results.toSorted((a, b) => urgency(b) - urgency(a));
  return renderFile('action/summary', {
    error: error && quote(error),
    dryRun: results.filter(isRecorded).some(({ plannedCommits }) => plannedCommits),
    tables: within(TABLES_BYTES, ordered.map(rowOf)),
    notes: within(NOTES_BYTES, ordered.flatMap(notesOf)),
  });
}
