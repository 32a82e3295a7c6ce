import { DriftdbError } from '../../errors.js';
import { quoted } from '../../text/display.js';
import { dayOf, daysInMonth, utcMidnight } from './calendar.js';
import type { Century } from './date-parts.js';

/** What each field matches, and an example that no other field could be mistaken for. */
const FIELDS = {
  year: ['\\d{4}', '2024'],
  shortYear: ['\\d\\d', '24'],
  month: ['\\d\\d?', '03'],
  monthName: ['[\\p{L}\\p{M}]+\\.?', 'Mar'],
  day: ['\\d\\d?(?:st|nd|rd|th)?', '15'],
  dayOfYear: ['\\d{1,3}', '075'],
  quarter: ['Q?[1-4]', '3'],
  week: ['W?\\d\\d?', '11'],
  weekday: ['[1-7]', '5'],
  weekdayName: ['[\\p{L}\\p{M}-]+\\.?', 'Fri'],
  hour: ['\\d\\d?', '01'],
  minute: ['\\d\\d?', '45'],
  second: ['\\d\\d?', '56'],
  fraction: ['\\d+', '123'],
  half: ['[ap]\\.?m\\.?', 'AM'],
  zone: ['[+-]\\d\\d(?::?\\d\\d)?|[a-z][\\w/+:-]*', 'Z'],
};
type Field = keyof typeof FIELDS;
type Token = Field | { literal: string };

/** The tokens of Java, .NET, Moment, spreadsheets and SQL, longest first. Whether `mm` is the minute is settled later. */
const TOKENS: [RegExp, Field][] = [
  [/^(?:y{4}|GGGG|IYYY|RRRR|uuuu)/i, 'year'],
  [/^(?:yy|RR)/i, 'shortYear'],
  [/^y/i, 'year'],
  [/^(?:month|mon|m{3,4}|L{3,4})/i, 'monthName'],
  [/^(?:m?i|nn?)/i, 'minute'],
  [/^mm?/i, 'month'],
  [/^D{3,4}/, 'dayOfYear'],
  [/^(?:d{3,4}|E{1,4}|[Dd](?:ay|AY)|D[Yy](?![Yy]))/, 'weekdayName'],
  [/^(?:do|dd?)/i, 'day'],
  [/^q+/i, 'quarter'],
  [/^(?:IW|w+)/i, 'week'],
  [/^(?:hh?(?:24|12)?|kk?)/i, 'hour'],
  [/^(?:S{3,9}|f+\d?|US)/i, 'fraction'],
  [/^ss?/i, 'second'],
  [/^(?:AM\/PM|[AP]M|tt|a)/i, 'half'],
  [/^(?:TZH:TZM|TZ|UTC|GMT|OF|z+|x+|VV)/i, 'zone'],
];
const STRFTIME: Readonly<Record<string, Field>> = {
  ...{ Y: 'year', G: 'year', y: 'shortYear', m: 'month', b: 'monthName', B: 'monthName', h: 'monthName' },
  ...{ d: 'day', e: 'day', j: 'dayOfYear', q: 'quarter', V: 'week', u: 'weekday', a: 'weekdayName', A: 'weekdayName' },
  ...{
    H: 'hour',
    I: 'hour',
    k: 'hour',
    l: 'hour',
    M: 'minute',
    i: 'minute',
    S: 'second',
    f: 'fraction',
    L: 'fraction',
  },
  ...{ p: 'half', P: 'half', z: 'zone', Z: 'zone' },
};
const SHORTHANDS = { F: '%Y-%m-%d', D: '%m/%d/%y', T: '%H:%M:%S', X: '%H:%M:%S', R: '%H:%M', r: '%I:%M:%S %p' };

function refuse(pattern: string, cause: string): never {
  throw new DriftdbError(
    'INVALID_OPTION',
    `--date-format ${quoted(pattern)} is not a date format: ${cause}. Use a pattern such as DD/MM/YYYY, ` +
      `YYYYMMDDHH or '%d %b %Y', with other letters in [brackets]; or iso, unix, unix-ms or excel.`,
  );
}

function strftimeTokens(pattern: string): Token[] {
  const expanded = pattern.replace(/%([%FDTXRr])/g, (all, letter: 'F') => SHORTHANDS[letter] ?? all);
  return [...expanded.matchAll(/%[-_0#:]?(.?)|[^%]+/gs)].map(([all, letter]): Token => {
    if (letter === undefined || letter === '%') return { literal: letter ?? all };
    return STRFTIME[letter] ?? refuse(pattern, `it has the unknown token ${quoted(all)}`);
  });
}

function letterTokens(pattern: string): Token[] {
  const tokens: Token[] = [];
  for (let rest = pattern; rest !== '';) {
    const [form, field] = TOKENS.find(([form]) => form.test(rest)) ?? [/^(?:'.*?'|".*?"|\[.*?\]|T|[^A-Za-z])/su];
    const [text] = form.exec(rest) ?? refuse(pattern, `it has the unknown token ${quoted(/^(.)\1*/.exec(rest)![0])}`);
    tokens.push(field ?? { literal: text.replace(/^['"[](.*).$/s, '$1') });
    rest = rest.slice(text.length);
  }
  const fields = tokens.flatMap((token, at) => (typeof token === 'string' ? at : []));
  fields.forEach((at, i) => {
    const [before, after] = [tokens[fields[i - 1]], tokens[fields[i + 1]]];
    if (tokens[at] === 'month' && (before === 'hour' || after === 'second')) tokens[at] = 'minute';
    if (tokens[at] === 'second' && before === 'second') tokens[at] = 'fraction';
    // YYYY-Www-D, and YYYYMmm as statistics offices write 2024M03.
    if (tokens[at] === 'day' && before === 'week') tokens[at] = 'weekday';
    if (tokens[at] === 'month' && tokens[at + 1] === 'month') tokens[at] = { literal: 'M' };
  });
  return tokens;
}

/** A pattern such as YYYYMMDDHH or %d %b %Y. */
export class DatePattern {
  readonly fields: Field[];
  /** A date written by it. */
  readonly example: string;
  private readonly form: RegExp;

  constructor(pattern: string) {
    const tokens = pattern.includes('%') ? strftimeTokens(pattern) : letterTokens(pattern);
    this.fields = tokens.filter((token) => typeof token === 'string');
    const repeated = this.fields.find((field, i) => this.fields.indexOf(field) < i);
    if (repeated) refuse(pattern, `it has the ${repeated.replace(/[A-Z]/g, ' $&').toLowerCase()} twice`);
    const has = (...fields: Field[]): boolean => fields.some((field) => this.fields.includes(field));
    if (!has('year', 'shortYear')) refuse(pattern, 'it has no year');
    if (has('day') && !has('month', 'monthName')) refuse(pattern, 'it has a day but no month');
    this.example = tokens.map((token) => (typeof token === 'string' ? FIELDS[token][1] : token.literal)).join('');
    const parts = tokens.map((token, at) => {
      if (typeof token !== 'string') return token.literal.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&').replace(/ +/g, ' +');
      const [form] = FIELDS[token];
      // With nothing between two numbers, only their widths tell where one ends.
      const isPacked = [tokens[at - 1], tokens[at + 1]].some(
        (next) => typeof next === 'string' && /^\\d/.test(FIELDS[next][0]),
      );
      return `(?<${token}>${isPacked ? form.replace('\\d\\d?', '\\d\\d').replace('{1,3}', '{3}') : form})`;
    });
    this.form = new RegExp(`^${parts.join('')}$`, 'iu');
  }

  /** The same date with its year first and its time last, or null if the text has another form. */
  reorder(text: string, century: Century): string | null {
    const found = this.form.exec(text)?.groups as Partial<Record<Field, string>> | undefined;
    if (!found) return null;
    const year = String(found.year ?? century(Number(found.shortYear)));
    const digits = (field: Field): string | undefined => found[field]?.replace(/\D/g, '').padStart(2, '0');
    let day = [year, found.monthName ?? digits('month'), digits('day')].filter(Boolean).join('-');
    if (found.dayOfYear) {
      const count = Number(found.dayOfYear);
      if (count < 1 || count > 337 + daysInMonth(Number(year), 2)) return null;
      day = dayOf(utcMidnight(Number(year), 1, count));
    } else if (day === year && found.week)
      day = `${year}-W${digits('week')}${found.weekday ? `-${found.weekday}` : ''}`;
    else if (day === year && found.quarter) day = `${year}-Q${found.quarter.at(-1)}`;
    if (!found.hour) return day;
    const seconds = `${digits('second') ?? '00'}${found.fraction ? `.${found.fraction}` : ''}`;
    return [day, `${found.hour}:${digits('minute') ?? '00'}:${seconds}`, found.half, found.zone]
      .filter(Boolean)
      .join(' ');
  }
}
