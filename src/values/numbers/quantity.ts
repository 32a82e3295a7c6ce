import { currencyOf, groupsByPoint, MAJOR_CODE } from './currencies.js';
import { type Decimal, isNumber, parseDecimal } from './decimal.js';
import { readNumber } from './written-numbers.js';

export type Mark = 'point' | 'comma';

/** The mark of a column's cells of one format, if it is known. */
export type Marks = (format: string) => Mark | undefined;
/** The format of numbers such as 1,200 or 1,5. */
export const NO_UNIT = '#';

/** What a cell says as a number. Everything that compares, judges or adds cells reads them through this. */
export interface Quantity {
  /** In plain spelling, with a percentage as its fraction; or `Infinity` or `-Infinity`. */
  plain: string;
  /** Empty if the cell names none. */
  currency: string;
}

const LONGEST = 80;
const MOST_AFFIXES = 5000;
const COMMON_DIGITS = /^(?:0|[1-9]\d*|[1-9]\d{0,2}(?:,\d{3})+)\.\d\d$/;
const EITHER_MARK = /^[1-9]\d{0,2}[.,]\d{3}$/;
const INFINITY = /^([+−-]?)(?:inf(?:inity)?|∞)$/i;
// The point in Rs.500 is the currency's, and 12,- or 12/- is a price with no cents.
const PARTS = /^(\D*?)((?:(?<![\p{L}/])\.)?\d(?:[\d.,'’\s]*\d)?(?:[eE][+-]?\d{1,4})?)([.,/][-–—]{1,2})?(\D*)$/u;
const ACCOUNTANTS_ZERO = /^(?:([^\s\d–—-]{1,4})\s*[-–—]{1,2}|[-–—]{1,2}\s*([^\s\d–—-]{1,4}))$/;
const SIGNS: Readonly<Record<string, string>> = { '0': '', '+0': '', '-0': '-', '0-': '-', '(0)': '-' };
/** Before a bare whole number, these are more often words or codes. */
const ALSO_WORDS = /^(?:TOP|ALL|CUP|R|TL|Fr)$/;
/** With no unit and no known mark, 1,5 may be a list and 612 345 678 a telephone number. These can only be amounts. */
const UNMISTAKABLE = /^\D?(?:[\d,'’\s]*\.\d+|\d{1,3}(?:,\d{3}){2,}|\d{1,3}(?:\.\d{3})+,\d+)\D?$/;

/** A cell's digits and what stands around them. */
interface Written {
  sign: string;
  digits: string;
  /** A currency, `%`, or nothing. */
  unit: string;
  /** The unit as it is written, on its side of a #. */
  layout: string;
  /** How 1,234 or 1.234 is read beside this unit, unless the column shows otherwise. */
  usual: Mark;
}

type Affixes = Pick<Written, 'sign' | 'unit' | 'layout'>;

/** A sign may stand beside its code, as in $5 CAD, and then the code decides. */
function unitOf(names: readonly string[]): string | null {
  if (names.length === 0) return '';
  if (names.length === 1) return /^[%％]$/.test(names[0]) ? '%' : currencyOf(names[0]);
  if (names.length === 2 && /^[A-Z]{1,2}$/.test(names[0]) && names[1] === '$') return currencyOf(names.join(''));
  const [code, sign] = /^[A-Z]{3}$/.test(names[0]) ? names : names.toReversed();
  const currency = names.length === 2 ? currencyOf(code) : null;
  return /^[A-Z]{3}$/.test(code) && (/^(?:[$¥£]|kr)$/.test(sign) || currencyOf(sign) === currency) ? currency : null;
}

/** R12, SEK-104 and TOP 10 are not money. */
function isCode(before: string, digits: string): boolean {
  if (/\D/.test(digits)) return false;
  const [, letters, gap] = /^([A-Za-z]+)(-?| )$/.exec(before) ?? [];
  if (letters === undefined) return false;
  return gap === ' '
    ? /^(?:TOP|ALL|CUP)$/.test(letters)
    : (gap === '-' && !/^(?:USD|EUR|GBP)$/.test(letters)) || ALSO_WORDS.test(letters) || isOtherCode(letters);
}

const isOtherCode = (letters: string): boolean => /^[A-Z]{3}$/.test(letters) && !MAJOR_CODE.test(letters);

/** A column has few of these, however many rows. */
const affixes = new Map<string, Affixes | null>();

function readAffixes(before: string, after: string): Affixes | null {
  const text = `${before}0${after}`;
  let found = affixes.get(text);
  if (found === undefined) {
    const around = text.replace(/[−–]/g, '-').replace(/[\u200e\u200f]/g, '');
    const sign = SIGNS[around.replace(/[^0()+-]/g, '')] as string | undefined;
    const unit = unitOf(around.split(/[\s0()+-]+/).filter(Boolean));
    const layout = around.replace(/[\s()+-]/g, '').replace('0', '#');
    if (affixes.size >= MOST_AFFIXES) affixes.clear();
    affixes.set(text, (found = sign === undefined || unit === null ? null : { sign, unit, layout }));
  }
  return found;
}

function split(text: string): Written | null {
  const parts = PARTS.exec(text);
  const around = parts && readAffixes(parts[1], parts[4]);
  if (!around) return null;
  const [{ sign, unit, layout }, { 1: before, 2: digits, 3: noCents, 4: after }] = [around, parts];
  if ((noCents && unit === '') || isCode(before, digits)) return null;
  const hasPoint = digits.includes('.');
  // Those who write a decimal comma put a space before %. Prices seldom have three decimals.
  const isComma = unit === '%' ? !hasPoint && /^\s/.test(after) : hasPoint && groupsByPoint(unit);
  return { sign, digits, unit, layout, usual: isComma ? 'comma' : 'point' };
}

/** Null unless the digits can be read with either mark, as different numbers. */
function formatOf({ digits, layout }: Written): string | null {
  return EITHER_MARK.test(digits) ? layout.replace('#', `#${digits.at(-4)}###`) : null;
}

function readWritten(text: string, marks: Marks | undefined): Quantity | null {
  const written = split(text);
  // Spaces around a plain number were kept on purpose.
  if (written === null || (written.unit === '' && isNumber(text))) return null;
  const { sign, digits, unit, usual } = written;
  const format = unit !== '' ? formatOf(written) : UNMISTAKABLE.test(text) ? null : NO_UNIT;
  const mark = format === null ? undefined : marks?.(format);
  if (format === NO_UNIT && mark === undefined) return null;
  const first = mark ?? usual;
  const size = COMMON_DIGITS.test(digits)
    ? digits.replaceAll(',', '')
    : (readNumber(digits, first) ?? readNumber(digits, first === 'point' ? 'comma' : 'point'));
  if (size === null || !isNumber(size)) return null;
  const plain = sign + (unit === '%' ? parseDecimal(size)!.times('0.01').toFixed() : size);
  return { plain, currency: unit === '%' ? '' : unit };
}

/** Null if the cell is no number. `marks` are its column's, for cells that could be read with either. */
export function readQuantity(cell: string, marks?: Marks): Quantity | null {
  if (isNumber(cell)) return { plain: cell, currency: '' };
  if (cell.length > LONGEST) return null;
  const text = cell.trim();
  if (/\d/.test(text)) return readWritten(text, marks);
  const [, sign] = INFINITY.exec(text) ?? [];
  if (sign !== undefined) return { plain: sign === '' || sign === '+' ? 'Infinity' : '-Infinity', currency: '' };
  const [, before, after] = ACCOUNTANTS_ZERO.exec(text.replace(/^\((.*)\)$/, '$1')) ?? [];
  const name = before ?? after;
  const currency = name === undefined || ALSO_WORDS.test(name) ? null : currencyOf(name);
  return currency === null ? null : { plain: '0', currency };
}

export const isInfinite = ({ plain }: Quantity): boolean => plain.endsWith('Infinity');

/** Null for an infinity, and for no quantity. */
export const exactValue = (quantity: Quantity | null): Decimal | null => quantity && parseDecimal(quantity.plain);

export const isQuantity = (cell: string): boolean => readQuantity(cell) !== null;

/** How a number with a currency or percent sign is written. */
export interface Form {
  unit: string;
  layout: string;
  /** Set if it can be read with either mark. */
  format: string | null;
  /** The usual one if it can; otherwise the only one, or null for digits that show none. */
  mark: Mark | null;
}

export function formOf(cell: string): Form | null {
  const written = cell.length > LONGEST ? null : split(cell.trim());
  if (!written?.unit) return null;
  const [{ unit, layout, digits, usual }, format] = [written, formatOf(written)];
  const possible = (['point', 'comma'] as const).filter((mark) => readNumber(digits, mark) !== null);
  if (possible.length === 0) return null;
  return { unit, layout, format, mark: format !== null ? usual : possible.length === 1 ? possible[0] : null };
}

const AMOUNT_LIKE =
  /^[^\p{L}\d]{0,4}(?<letters>\p{L}{1,4})?(?<gap>[^\p{L}\d]{0,4})\d(?:[\d.,'’]|\s(?=\d{3}\b))*(?:e[+-]?\d+)?(?:\s?[^\s\d]\S{0,8})?(?: [^\s\d]{1,3})?$/iu;

/** Text that people would take for an amount, such as 12 kg, $1.2M or 0042.50, whether or not it can be read. */
export function looksLikeAmount(cell: string): boolean {
  const text = cell.slice(0, LONGEST).normalize('NFKC').trim();
  const { letters, gap } = (AMOUNT_LIKE.exec(text)?.groups ?? {}) as Record<string, string | undefined>;
  if (gap === undefined || /\d-\w|\d:\d| [A-Z][a-z]+ [A-Z][a-z]/.test(text)) return false;
  return letters === undefined || /\p{Sc}/u.test(gap) || currencyOf(letters) !== null;
}
