import { describeChanges, describeReview } from '../../notify/describe-notice.js';
import { counted, printable } from '../../text/display.js';
import { indent, print } from '../output.js';
import { isFailed, isRecorded, type Report } from './report.js';
import { annotate } from './runner.js';

/** The command has logged its own warnings and errors; its results came as JSON, and are put in words here. */
export function logResults({ results }: Report): void {
  for (const result of results.filter(isRecorded)) {
    const { table, status, rows, review, issue, alerts } = result;
    const dryRun = result.plannedCommits ? ' (dry run: nothing was written)' : '';
    const lines = [
      `${table} ${status}, ${counted(rows, 'row')}: ${describeChanges(result)}${dryRun}`,
      review && `  ${describeReview(review)}: ${review.url || review.branch}`,
      issue && `  Issue: ${issue.url}`,
      ...alerts.map(({ handler, message }) => `  Alert from ${handler}\n${indent(message, '  │ ')}`),
    ];
    print(printable(lines.filter(Boolean).join('\n')));
  }
}

/** Annotations show on the run's page, where nobody has to open the log. */
export function annotateResults({ results, error }: Report): void {
  if (error) annotate('error', error);
  for (const result of results) {
    if (isFailed(result)) annotate('error', `${result.table}: ${result.error.message}`);
    else {
      const alerts = result.alerts.map(({ handler, message }) => `alert from ${handler}\n${message}`);
      for (const message of [...alerts, ...result.warnings]) annotate('warning', `${result.table}: ${message}`);
    }
  }
}
