/** A column's decimal mark. `whole` is for a column that shows none, as in 1 000 or (5). */
export type NumberStyle = 'point' | 'comma' | 'whole';

const SPACES = ' \u00a0\u2009\u202f';
const LONGEST = 400;
// Spreadsheets translate their errors: #N/A is also #NV and #N/D, and #VALUE! is #¡VALOR!.
const PLACEHOLDER =
  /^\s*([-–—.?:]*|n[/.]?a\.?|n[/.]d\.?|k\. ?a\.|<na>|null|none|nan|\\N|[+-]?inf(inity)?|#n\/?[a-z]|#[\p{L}/0¡¿]+[!?])\s*$/iu;

function grammar(mark: string, groupers: string): RegExp {
  // Groups of three, or India's 12,34,567, with one separator throughout.
  const grouped = `[1-9]\\d{0,2}(?<by>[${groupers}${SPACES}'’])(?:\\d{3}(?:\\k<by>\\d{3})*|(?:\\d{2}\\k<by>)+\\d{3})`;
  const fraction = mark && `(?:[${mark}](?<fraction>\\d+))?`;
  return new RegExp(`^(?<whole>${grouped}|0|[1-9]\\d*|(?=[${mark}]\\d))${fraction}(?<exponent>[eE][+-]?\\d{1,4})?$`);
}

const GRAMMARS: Record<NumberStyle, RegExp> = {
  point: grammar('.', ','),
  comma: grammar(',', '.'),
  whole: grammar('', ''),
};

function splitSign(text: string, style: NumberStyle): [sign: string, digits: string] {
  if (text.startsWith('(') && text.endsWith(')')) return ['-', text.slice(1, -1).trim()];
  if (text.startsWith('-') || text.startsWith('−')) return ['-', text.slice(1)];
  // In a column without a mark, 2- is more likely a grade than a debit.
  if (text.endsWith('-') && style !== 'whole') return ['-', text.slice(0, -1)];
  // With spaces, +33 612 345 678 is a phone number.
  return text.startsWith('+') && !/\s/.test(text) ? ['+', text.slice(1)] : ['', text];
}

/** A number as a person or a spreadsheet wrote it, in plain spelling with every digit kept; otherwise null. */
export function readNumber(text: string, style: NumberStyle): string | null {
  if (text.length > LONGEST) return null;
  const [sign, digits] = splitSign(text.trim(), style);
  const parts = GRAMMARS[style].exec(digits)?.groups as Record<string, string | undefined> | undefined;
  // ",5" is as likely the rest of a list.
  if (!parts || (parts.whole === '' && style !== 'point')) return null;
  const { whole, by, fraction, exponent = '' } = parts;
  return `${sign}${by ? whole!.replaceAll(by, '') : whole}${fraction ? `.${fraction}` : ''}${exponent}`;
}

/** What stands in a column of numbers where one is missing. It says nothing about the column. */
export function isPlaceholder(text: string): boolean {
  return PLACEHOLDER.test(text.slice(0, 40));
}

export function isSpreadsheetError(text: string): boolean {
  return text.trimStart().startsWith('#') && isPlaceholder(text);
}
