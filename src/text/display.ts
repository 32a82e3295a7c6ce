// Control, line-separator and direction-override characters could forge lines or drive a terminal.
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escapeCharacter(character: string): string {
  return NAMED[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export function truncate(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** Users' text as one bounded, printable line. */
export function oneLine(text: string, limit = 60): string {
  return truncate(text, limit).replace(UNSAFE, escapeCharacter);
}

/** Keeps line breaks, and escapes every other control character. */
export function printable(text: string): string {
  return text.replace(/\r\n/g, '\n').replace(UNSAFE, (c) => (c === '\n' ? c : escapeCharacter(c)));
}

export function quoted(text: string): string {
  return `"${oneLine(text)}"`;
}

export function listed(names: readonly string[], limit = 20): string {
  const shown = names.slice(0, limit).map((name) => oneLine(name));
  return shown.join(', ') + (names.length > limit ? ` and ${names.length - limit} more` : '');
}

export function groupDigits(number: number | string): string {
  return String(number).replace(/\d+/, (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ','));
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${groupDigits(count)} ${count === 1 ? singular : plural}`;
}

/** A value as it must be typed in a POSIX shell, for commands that messages suggest. */
export function shellWord(text: string): string {
  return /^[\p{L}\p{N}_,./=:-]+$/u.test(text) ? text : `'${oneLine(text, 200).replaceAll("'", "'\\''")}'`;
}

/** The value of a flag that takes a list, as it must be typed. */
export function shellList(items: readonly string[]): string {
  return shellWord(items.map((item) => item.replaceAll(',', '\\,')).join());
}

/** A time for people: 2024-03-01 08:00 UTC reads better than its ISO form. */
export function shortTime(iso: string): string {
  return `${iso.slice(0, 10)} ${iso.slice(11, 16)}`;
}
