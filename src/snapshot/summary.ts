import { driftSize } from '../diff/drift.js';
import { paragraphs } from '../handlers/define-handler.js';
import { headlineOf } from '../messages/headline.js';
import type { Templates } from '../messages/templates.js';
import type { Summary } from '../notify/notice.js';
import type { Outcome } from './result.js';

/** What the terminal and Slack say of a snapshot's drift. */
export function summaryOf({ result, account, parted }: Outcome, templates: Templates): Summary {
  if (driftSize(account.drift) === 0 || result.status === 'superseded') return { headline: '', details: '' };
  const description = account.describe();
  // These two alerts describe the drift themselves.
  const isDescribed = result.alerts.some(({ handler }) => handler === 'drift' || handler === 'threshold');
  const details = isDescribed ? '' : templates.render('drift-details', description);
  const isPartedSaid = result.alerts.some(({ message }) => message.includes(parted));
  return { headline: headlineOf(description), details: paragraphs(isPartedSaid ? '' : parted, details) };
}
