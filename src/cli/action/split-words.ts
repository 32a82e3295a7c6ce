import { DriftdbError } from '../../errors.js';

const WORD = /(?:[^\s'"]|'[^']*'|"[^"]*")+/g;

/** Splits at white space outside quotes. Nothing is expanded, and a backslash stays, for paths and for `\,`. */
export function splitWords(text: string): string[] {
  if (text.replace(WORD, '').trim() !== '')
    throw new DriftdbError('INVALID_OPTION', 'The args input has a quote that is never closed.');
  return (text.match(WORD) ?? []).map((word) => word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
}
