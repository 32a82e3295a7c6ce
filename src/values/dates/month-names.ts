import { DriftdbError } from '../../errors.js';
import { quoted } from '../../text/display.js';

const LOCALES = (
  'en de de-AT fr fr-CA es pt it nl sv da nb fi is pl cs sk sl hr sr sr-Latn hu ro bg ru uk el tr et lv lt ca gl eu ' +
  'ga cy sq id ms fil sw af he ar hi'
).split(' ');
/** Windows and Excel write these, and Intl does not. */
const OLDER_NAMES: Readonly<Record<string, [string, number][]>> = {
  de: [
    ['mrz', 3],
    ['maerz', 3],
  ],
};
const SHORTEST_START = 3;

const folded = (word: string): string =>
  word
    .normalize('NFD')
    .replace(/[\u0300-\u036f.]/g, '')
    .toLowerCase()
    .replace(/^(?:de |d[’'])/, '');

const known = new Map<string, [name: string, month: number][]>();

/** Many languages have one form for a month alone and another beside a day. */
function namesIn(locale: string): [name: string, month: number][] {
  if (known.has(locale)) return known.get(locale)!;
  const names = [...(OLDER_NAMES[locale.slice(0, 2)] ?? [])];
  for (const month of ['long', 'short'] as const)
    for (const day of [undefined, 'numeric'] as const) {
      const format = new Intl.DateTimeFormat(locale, { month, day, calendar: 'gregory', timeZone: 'UTC' });
      for (let number = 1; number <= 12; number++) {
        const part = format.formatToParts(Date.UTC(2000, number - 1, 15)).find(({ type }) => type === 'month');
        if (part) names.push([folded(part.value), number]);
      }
    }
  known.set(locale, names);
  return names;
}

/** The languages in which the names that pass `test` are all of one month. */
function monthsWhere(locales: readonly string[], test: (name: string) => boolean): Map<string, number> {
  return new Map(
    locales.flatMap((locale): [string, number][] => {
      const months = new Set(namesIn(locale).flatMap(([name, month]) => (test(name) ? month : [])));
      return months.size === 1 ? [[locale, [...months][0]]] : [];
    }),
  );
}

const MOST_REMEMBERED = 5000;
const meanings = new Map<string, Map<string, number>>();

/** The month that a word names, by language: listopad is November in Polish, and October in Croatian. */
export function monthsNamed(word: string, locale?: string | null): ReadonlyMap<string, number> {
  const id = `${locale ?? ''} ${word}`;
  if (!meanings.has(id)) {
    if (meanings.size >= MOST_REMEMBERED) meanings.clear();
    const [locales, plain] = [locale ? [locale] : LOCALES, folded(word)];
    const exact = monthsWhere(locales, (name) => name === plain);
    const isWhole = exact.size > 0 || plain.length < SHORTEST_START;
    meanings.set(id, isWhole ? exact : monthsWhere(locales, (name) => name.startsWith(plain)));
  }
  return meanings.get(id)!;
}

export function checkLocale(locale: string): string {
  try {
    const [supported] = Intl.DateTimeFormat.supportedLocalesOf(locale.replace('_', '-'));
    if (supported !== undefined) return supported;
  } catch {
    // Not even well formed, which the error below covers.
  }
  throw new DriftdbError(
    'INVALID_OPTION',
    `--date-locale ${quoted(locale)} is not a language. Use a code such as pl or pt-BR.`,
  );
}

export const languageName = (locale: string): string =>
  new Intl.DisplayNames('en', { type: 'language' }).of(locale) ?? locale;
