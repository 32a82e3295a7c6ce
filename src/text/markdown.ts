import { printable } from './display.js';
import { inert, JOINER } from './inert.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** One line of users' text that GitHub shows as it is: no markup, link, emoji, mention or issue reference. */
export function markdownText(text: string): string {
  return inert(printable(text).replaceAll('\n', '\\n'))
    .replace(/:(?=\/\/|[a-z_+-][\w+-]*:)|\bwww(?=\.)|(?<=\w)@(?=\w)/gi, `$&${JOINER}`)
    .replace(/[&<>]/g, (character) => ENTITIES[character])
    .replace(/[\\`*[\]|~$]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|^[#=+-](?!\d)|(?<=^\d+)[.)](?= |$)/gu, '\\$&');
}

/** Plain text of several lines as a block quote. Lines that start with "- " stay a list. */
export function markdownQuote(text: string): string {
  let inList = false;
  const lines = text.split(/\r?\n/).flatMap((raw) => {
    const line = raw.trim();
    const isItem = line.startsWith('- ');
    const endsList = inList && !isItem && line !== '';
    inList = isItem;
    return [...(endsList ? [''] : []), isItem ? `- ${markdownText(line.slice(2).trim())}` : markdownText(line)];
  });
  return lines.map((line) => `> ${line}`.trimEnd()).join('\n');
}
