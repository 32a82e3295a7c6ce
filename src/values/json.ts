import { canonicalNumber } from './numbers/decimal.js';
import { mayBeNoisy, withoutNoise } from './numbers/float-noise.js';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

function steady(number: string): string {
  if (!mayBeNoisy(number)) return number;
  const short = withoutNoise(Number(number));
  return short === Number(number) ? number : String(short);
}

/**
 * One spelling for a JSON object or array, whatever its spacing, escapes and order of names. Null for other text, and
 * for an object that repeats a name, since parsing would hide one of its values.
 */
export function canonicalJson(text: string, exact = true): string | null {
  if (!/^\s*[[{]/.test(text)) return null;
  let unseen = 0;
  const spell = (value: unknown): string => {
    if (typeof value === 'string') unseen--;
    if (typeof value !== 'object' || value === null) return JSON.stringify(value);
    if (Array.isArray(value)) return `[${value.map(spell).join()}]`;
    const members = Object.entries(value).map(([name, member]) => `${spell(name)}:${spell(member)}`);
    return `{${members.sort().join()}}`;
  };
  try {
    JSON.parse(text);
    // Numbers become marked strings, so that none passes through a float.
    const marked = text.replace(STRING_OR_NUMBER, (token) => {
      unseen++;
      return token[0] === '"' ? `"s${token.slice(1)}` : `"n${canonicalNumber(exact ? token : steady(token)) ?? token}"`;
    });
    const spelled = spell(JSON.parse(marked));
    return unseen === 0 ? spelled : null;
  } catch {
    return null;
  }
}
