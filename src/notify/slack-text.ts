import { printable, truncate } from '../text/display.js';
import { JOINER } from '../text/inert.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export function slackEscape(text: string): string {
  return text.replace(/[&<>]/g, (character) => ENTITIES[character]);
}

/** Users' text that mentions nobody and links nowhere, at most `limit` long once escaped. */
export function slackText(text: string, limit: number): string {
  // Slack also finds bare addresses and @names, in places where that cannot be switched off.
  const unlinked = printable(truncate(text, limit)).replace(/[@#](?=\w)|:(?=\/\/)|\.(?=[a-z]{2})|`/gi, `$&${JOINER}`);
  return truncate(slackEscape(unlinked), limit).replace(/&[a-z]*…$/, '…');
}

/** mrkdwn has no escape for * _ or ~, so only code shows them as they are. */
export function slackCode(text: string, limit: number): string {
  return `\`${slackText(text.replace(/\s+/g, ' '), limit).replaceAll('`', "'")}\``;
}

export function slackCodeBlock(text: string, limit: number): string {
  return `\`\`\`\n${slackText(text, limit)}\n\`\`\``;
}
