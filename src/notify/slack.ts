import { describeOrigin } from '../messages/describe-origin.js';
import { counted, oneLine, shortTime } from '../text/display.js';
import { describeChanges, describeClosing, describeReview, linkTarget } from './describe-notice.js';
import { eventOf, type Notice, type NoticeContext } from './notice.js';
import type { Message } from './post.js';
import { slackCode, slackCodeBlock, slackEscape, slackText } from './slack-text.js';

// Slack refuses a header over 150 characters, a text over 3,000, and more than 50 blocks.
const NAME_LENGTH = 100;
const ALERT_LENGTH = 2000;
const ALERTS_SHOWN = 5;

const mrkdwn = (text: string): object => ({ type: 'mrkdwn', text, verbatim: true });
const section = (text: string): object => ({ type: 'section', text: mrkdwn(text) });

/** A run can fail before it has compared anything, and "no changes" would then be false. */
const wasRead = ({ status, rows, deleted }: Notice): boolean => status !== 'failed' || rows + deleted > 0;

function headline(result: Notice, context: NoticeContext): string {
  const event = eventOf(result, context);
  if (event === 'failure') return 'run failed';
  if (event === 'review.rejected') return 'review closed unmerged';
  const alerts = counted(result.alerts.length, 'alert');
  if (context.failures?.length) return `${alerts}, and a failure`;
  return event === 'alert' ? alerts : event.replace('.', ' ');
}

function link(url: string | undefined, label: string): string | null {
  const target = linkTarget(url);
  return target && `<${slackEscape(target)}|${label}>`;
}

function overview(result: Notice, { failures = [] }: NoticeContext): string {
  const { review, issue, closedReview } = result;
  const lines = [`${counted(result.rows, 'row')}: ${describeChanges(result)}`];
  // The review may be just what failed.
  if (review && (review.url || failures.length === 0)) {
    const place = link(review.url, 'see the pull request') ?? `branch ${slackCode(review.branch, 300)}`;
    lines.push(`${describeReview(review)}: ${place}`);
  }
  const run = link(result.pipeline?.run, 'See the CI run');
  const origin = describeOrigin(result, run === null).map((line) => slackCode(line, 400));
  return [
    ...lines,
    closedReview && closedReview.url !== review?.url && link(closedReview.url, 'See the closed pull request'),
    link(issue?.url, 'See the issue'),
    ...origin,
    run,
  ]
    .filter(Boolean)
    .join('\n');
}

function blocks(result: Notice, context: NoticeContext): object[] {
  const { store, measuredAt, summary, failures = [] } = context;
  const title = `${oneLine(result.table, NAME_LENGTH)}: ${headline(result, context)}`;
  const alerts = result.alerts
    .slice(0, ALERTS_SHOWN)
    .map(({ handler, message }) =>
      section(`*Alert from* ${slackCode(handler, NAME_LENGTH)}\n${slackCodeBlock(message, ALERT_LENGTH)}`),
    );
  const more = result.alerts.length - alerts.length;
  const time = shortTime(new Date(measuredAt).toISOString());
  return [
    { type: 'header', text: { type: 'plain_text', text: title, emoji: false } },
    ...failures.map(({ message }) => section(`*What failed*\n${slackCodeBlock(message, ALERT_LENGTH)}`)),
    ...(wasRead(result) ? [section(overview(result, context))] : []),
    ...(result.closedReview
      ? [section(slackCodeBlock(describeClosing(result, 'the pull request'), ALERT_LENGTH))]
      : []),
    ...alerts,
    ...(summary?.details ? [section(slackCodeBlock(summary.details, ALERT_LENGTH))] : []),
    ...(more > 0 ? [section(`… and ${counted(more, 'more alert')}`)] : []),
    { type: 'context', elements: [mrkdwn(`driftdb · ${slackCode(store, 300)} · measured ${time} UTC`)] },
  ];
}

export function slackMessage(result: Notice, context: NoticeContext): Message {
  const move = context.summary?.headline ? `: ${slackText(context.summary.headline, 300)}` : '';
  const changes = wasRead(result) ? ` (${describeChanges(result)})` : '';
  const body = JSON.stringify({
    // What a push notification shows.
    text: `${slackText(result.table, NAME_LENGTH)}: ${headline(result, context)}${changes}${move}`,
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: blocks(result, context),
  });
  // Slack refuses with a code such as no_service. Any other reply might repeat the address.
  return { body, explain: (reply) => /^[a-z]+(_[a-z]+){1,5}$/.exec(reply.trim())?.[0] };
}
