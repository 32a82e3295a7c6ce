import { changeCount, countsOf, mergeRows, type RowChanges } from '../../diff/row-changes.js';
import type { Alert } from '../../handlers/types.js';
import { DriftAccount, type DriftDescription } from '../../messages/describe-drift.js';
import { describeOrigin, type Origin } from '../../messages/describe-origin.js';
import { headlineOf } from '../../messages/headline.js';
import type { Templates } from '../../messages/templates.js';
import { linkTarget } from '../../notify/describe-notice.js';
import type { ReviewMark } from '../../store/commit-message.js';
import type { TicketText } from '../../store/git-host.js';
import { counted, groupDigits, oneLine, shortTime, truncate } from '../../text/display.js';
import { inert } from '../../text/inert.js';
import { markdownQuote, markdownText } from '../../text/markdown.js';
import { redact } from '../../text/redact.js';
import { lastDayOf, type ReviewBase } from './side-commits.js';

// GitHub refuses a title over 256 characters and a body over 65,536. Marks are added to the body later.
const MAX_TITLE = 250;
const MAX_BODY = 60_000;
const MAX_ALERT = 2500;
const CHANGE_NOUNS = { newRows: 'new row', added: 'late addition', modified: 'modification', deleted: 'deletion' };
const REVIEW_LIMITS = { impacts: 12, rows: 10 };

/** Held new rows count toward totals as additions do. */
export function describeChanges(
  { version, measures }: ReviewBase,
  { newRows, drift }: RowChanges,
  mark: Pick<ReviewMark, 'found'>,
): DriftDescription {
  const setting = { stored: version, newRows, lastDay: lastDayOf(mark) };
  const own = new DriftAccount(version, drift, measures, setting);
  if (newRows.length === 0) return own.describe({ most: REVIEW_LIMITS });
  const all = new DriftAccount(version, { ...drift, added: mergeRows(drift.added, newRows) }, measures, setting);
  // A new batch is not late, and has no cause.
  return { ...all.describe({ most: REVIEW_LIMITS, causesOf: own }), added: drift.added.length };
}

/** Every string in a template's data, escaped. */
function asMarkdown<T>(data: T): T {
  if (typeof data === 'string') return markdownText(redact(data)) as T;
  if (Array.isArray(data)) return data.map(asMarkdown) as T;
  if (typeof data !== 'object' || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([name, value]) => [name, asMarkdown(value)])) as T;
}

function quotedAlerts(alerts: readonly Alert[]): Alert[] {
  return alerts.map(({ handler, message }) => ({
    handler: markdownText(handler),
    message: markdownQuote(truncate(redact(message), MAX_ALERT)),
  }));
}

function bounded(table: string, headline: string, body: string): TicketText {
  const title = truncate(inert(oneLine(redact(`${oneLine(table, 120)}: ${headline}`), MAX_TITLE)), MAX_TITLE);
  if (body.length <= MAX_BODY) return { title, body };
  return { title, body: `${body.slice(0, body.lastIndexOf('\n', MAX_BODY) + 1)}\n… cut here, at GitHub's size limit.` };
}

/** Built-in alerts list counts, monthly totals, patterns and rows, which a review shows for all its changes at once. */
export function briefAlerts(alerts: readonly Alert[]): Alert[] {
  const isList = (text: string): boolean =>
    /^(?:Drift detected:\n|Rows:|Causes, |Commonest changes:|(?:\d{4}-\d\d|undated) .+ → |.+ → \S+ over [\d,]+ months, )/.test(
      text,
    );
  const brief = alerts.map(({ handler, message }) => {
    if (handler !== 'drift' && handler !== 'threshold') return { handler, message };
    // Where a part landed, the alert's totals are not the review's.
    const isParted = /\n\nHeld for review: .*\n(?:.+\n)?Landed: /.test(message);
    const own = message
      .split('\n\n')
      .flatMap((text, i) =>
        !isList(text)
          ? text
          : isParted && i === 0 && handler === 'threshold'
            ? `This snapshot's held and landed rows together, ${text.split('\n')[0]}`
            : [],
      );
    if (message.startsWith('Drift detected:\n')) own.unshift('History changed, and this table alerts on any drift.');
    return { handler, message: own.join('\n\n') || message };
  });
  return brief.filter(
    ({ message }, i) => brief.findIndex((other) => `${other.message}\n\n`.startsWith(`${message}\n\n`)) === i,
  );
}

export function reviewText(
  reviewBase: ReviewBase,
  changes: RowChanges,
  { alerts, origin, mark }: { alerts: readonly Alert[]; origin: Origin; mark: Pick<ReviewMark, 'found'> },
  base: string,
): TicketText {
  const { table, templates } = reviewBase.start;
  const description = describeChanges(reviewBase, changes, mark);
  const count = changeCount(changes);
  const landed = mark.found?.landed ?? 0;
  const held = counted(count, changes.newRows.length === count ? 'new row' : 'row');
  const rows = landed > 0 ? `${held} held, ${groupDigits(landed)} landed` : held;
  const [move, cause] = [
    headlineOf(description),
    description.causes?.shown[0].text ?? (count === 1 && description.sample[0].key),
  ];
  const headline =
    (move ? `${move} (${rows})` : `${rows} to review`) +
    (cause ? `: ${cause.replace(/, like .*| \(.* is now .*/, '')}` : '');
  const counts = countsOf(changes);
  const kinds = Object.entries(CHANGE_NOUNS)
    .filter(([kind]) => counts[kind as keyof typeof counts] > 0)
    .map(([kind, noun]) => counted(counts[kind as keyof typeof counts], noun));
  const data = asMarkdown({
    table,
    base,
    count,
    landed,
    landedEffect: mark.found?.effect,
    kinds: kinds.join(', '),
    ...description,
    ...counts,
  });
  const run = linkTarget(origin.pipeline?.run);
  const shown = {
    measuredAt: mark.found && shortTime(mark.found.at),
    origin: [...asMarkdown(describeOrigin(origin, run === null)), ...(run ? [`[The CI run](${run})`] : [])],
    hasTotals: description.impacts.length > 1,
    hasEffects: description.sample.some(({ effect }) => effect !== ''),
    alerts: quotedAlerts(briefAlerts(alerts)),
  };
  return bounded(table, headline, templates.render('pull-request', { ...data, ...shown }));
}

export function issueText(
  templates: Templates,
  table: string,
  alerts: readonly Alert[],
  commit: string | null,
): TicketText {
  const lines = alerts[0].message.split('\n').filter(Boolean);
  const firstPoint = lines[0].endsWith(':') ? lines.slice(0, 2).join(' ').replace(': - ', ': ') : lines[0];
  const body = templates.render('issue', {
    table: markdownText(table),
    commit,
    alerts: quotedAlerts(alerts.slice(0, 10)),
  });
  return bounded(table, lines.find((line) => /^\S+ .+ → .+%$/.test(line)) ?? firstPoint, body);
}

export function commentText(
  templates: Templates,
  event: 'updated' | 'withdrawn' | 'rejected' | 'undone' | 'dropped',
  alerts: readonly Alert[] = [],
): string {
  return bounded(
    '',
    '',
    templates.render('review-comment', { [event]: true, alerts: quotedAlerts(alerts.slice(0, 10)) }),
  ).body;
}
