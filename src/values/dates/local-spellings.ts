// Only a table's date is read in these forms. Other cells are not, since a masked date's hash must never change.

import { MONTHS } from './date-parts.js';

const ASIAN_DAY = /^(\d{4}) ?[年년](?: ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?)?(?: ?\(.{1,3}\))?/;
const ASIAN_TIME = /(\d\d?) ?[時时시] ?(\d\d?) ?[分분](?: ?(\d\d?) ?[秒초])?/;
const ASIAN_HALF_DAY = /(午前|上午|오전|午後|下午|오후) ?(\d[\d:]+)/;
// As date(1) and Java print it: Mon Jan 15 15:04:05 PST 2024.
const YEAR_LAST = /^(.*\d) (\d\d?:\d\d\S*(?: \S+)?) (\d{4})$/;
const TIME = /^(.*?)(?:T|,? (?:(?:at|à|às|um|om|a las|alle|ore|kl\.?|klo|в|-) )?)(\d\d?)[:h](\d\d.*)$/;
const ZONE = / \(?((?!UTC|GMT|[AP]M\b)[A-Z]{2,5}|[A-Z][a-z]+(?:\/[A-Za-z_-]+){1,2})\)?$/;
const WORD = /[\p{L}\p{M}]{2,}\.?/gu;
const HAS_YEAR = /(?<!\d)(?:1[7-9]|2[01])\d\d(?!\d)|[ ./-]\d\d$/;

function plainTime(text: string): string {
  return text
    .replace(/ ?(?:Uhr|hs?)\b\.?/, '')
    .replace(/([ap])\. ?m\./i, '$1m')
    .replace(/(?<=[+-]\d{4}) \(.*\)$/, '')
    .replace(/(?<=(?:GMT|UTC)[+-])\d(?!\d)/, '0$&');
}

function plainDay(text: string, monthOf: (word: string) => number): string {
  const day = text
    .replace(/(?<=\d) ?(?:[гр]|r|m)?\.$|(?<=\d) (?:года|року|roku)$/, '')
    .replace(/^(\d{4})\. ?(\d\d?)\. ?(\d\d?)$/, '$1-$2-$3')
    .replace(/^(\d{4})\. /, '$1 ')
    .replace(/^(\d{4})[ -]?[TK]([1-4])$/, '$1-Q$2')
    .replace(/^(?:[TK]([1-4])|([1-4])\.? ?(?:[QT]|Quartal|(?:er|e|o)? ?trimestre))[ /-]?(\d{4})$/i, '$3-Q$1$2')
    // A weekday, if a whole date follows.
    .replace(/^[\p{L}\p{M}-]+\.?,? (?=\d\d?\D+\d\d?\D+\d|\d\d?\S* .*\p{L}.*\d{4}$)/u, '')
    .replace(/(?<=\d)(?:er|\.?o)(?= )| (?:de|del|of)(?= )/g, '');
  if (!HAS_YEAR.test(day) || day.match(WORD)?.length !== 1) return day;
  return day.replace(WORD, (word) => MONTHS[monthOf(word) - 1] ?? word);
}

/** A date as other countries and tools write it, in a form that `parseDate` reads, and the zone that it names. */
export function respellDate(written: string, monthOf: (word: string) => number): { text: string; zone?: string } {
  const text = written
    .normalize('NFKC')
    .replace(/\s+/g, ' ')
    .replace(ASIAN_DAY, (_, ...parts: string[]) => `${parts.slice(0, 3).filter(Boolean).join('-')} `)
    .replace(ASIAN_TIME, (_, h: string, m: string, s = '0') =>
      [h, m, s].map((part: string) => part.padStart(2, '0')).join(':'),
    )
    .replace(ASIAN_HALF_DAY, (_, half: string, time: string) => `${time} ${/[前上전]/.test(half) ? 'am' : 'pm'}`)
    .replace(/ +/g, ' ')
    .trim()
    .replace(YEAR_LAST, '$1 $3 $2');
  const [, day = text, hour, rest] = TIME.exec(text) ?? [];
  if (hour === undefined) return { text: plainDay(day, monthOf) };
  const time = plainTime(rest);
  return { text: `${plainDay(day, monthOf)} ${hour}:${time.replace(ZONE, '')}`, zone: ZONE.exec(time)?.[1] };
}
