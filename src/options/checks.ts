import { DriftdbError, type DriftdbErrorCode } from '../errors.js';
import { oneLine, quoted } from '../text/display.js';
import { didYouMean } from '../text/suggest.js';
import { parseAmount } from '../values/numbers/decimal.js';
import { parseTolerance } from '../values/tolerance.js';

/** A number, or its exact text: `0.1`, `'0.1'`, `'10%'`. */
export type Amount = number | string;

/** Null for a good value; otherwise what was expected or, of a value with many parts, what is wrong. */
export type Check = (value: unknown) => string | { fault: string } | null;

export function expecting(expected: string, test: (value: unknown) => boolean): Check {
  return (value) => (test(value) ? null : expected);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';
const isNames = (value: unknown): boolean => Array.isArray(value) && value.every(isText);

export const anything: Check = () => null;
export const text = expecting('text that is not empty', isText);
export const flag = expecting('true or false', (value) => typeof value === 'boolean');
export const names = expecting('a list of names, such as ["a", "b"]', isNames);
export const nameOrNames = expecting('a column name, or a list of them', (value) => isText(value) || isNames(value));
export const texts = expecting(
  'a list of texts',
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
);
export const wholeNumber = expecting('a whole number', (value) => Number.isInteger(value) && (value as number) >= 0);
export const positive = expecting(
  'a number above zero',
  (value) => typeof value === 'number' && value > 0 && Number.isFinite(value),
);
export const moment = expecting('a Date, or an ISO date or time', (value) => value instanceof Date || isText(value));
export const callback = expecting('a function', (value) => typeof value === 'function');
export const functions = expecting('a function, or a list of them', (value) =>
  [value].flat().every((item) => typeof item === 'function'),
);
export const amount = expecting(
  'a number of zero or more, such as 0.1 or "10%"',
  (value) => (typeof value === 'number' || typeof value === 'string') && parseAmount(value) !== null,
);

export const bounds = expecting(
  'a bound such as 0.01, "0.1%" or "2s", or a list of them',
  (value) =>
    [value].flat().every((bound) => typeof bound === 'number' || typeof bound === 'string') &&
    parseTolerance(value as Amount[]) !== null,
);

export const absoluteAmount: Check = (value) =>
  amount(value) ?? (String(value).includes('%') ? 'an amount, not a percentage' : null);

export function oneOf(choices: readonly string[]): Check {
  return expecting(`one of: ${choices.join(', ')}`, (value) => choices.includes(value as string));
}

/** An object with one value for each column. */
export function byColumn(check: Check): Check {
  return (value) => {
    if (!isRecord(value)) return 'an object with a value for each column, such as { "amount": 0.01 }';
    const bad = Object.keys(value).find((column) => check(value[column]) !== null);
    return bad === undefined ? null : `${check(value[bad]) as string} for ${quoted(bad)}`;
  };
}

/** One value for all columns, or one for each. */
export function perColumn(check: Check): Check {
  return (value) => (isRecord(value) ? byColumn(check)(value) : check(value));
}

function show(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'function') return 'a function';
  try {
    return oneLine(JSON.stringify(value) ?? String(value));
  } catch {
    return 'this value';
  }
}

/** Refuses unknown and ill-typed options: a misspelt handler option would otherwise be a silent missed alert. */
export function checkOptions(
  options: unknown,
  checks: Record<string, Check>,
  owner: string,
  code: DriftdbErrorCode = 'INVALID_OPTION',
): void {
  if (!isRecord(options)) throw new DriftdbError(code, `${owner}: expected an object of options.`);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(checks, name)) {
      throw new DriftdbError(
        code,
        `${owner}: there is no option ${quoted(name)}.${didYouMean(name, Object.keys(checks))}`,
        { option: name },
      );
    }
    const expected = checks[name](value);
    if (expected === null) continue;
    if (typeof expected !== 'string') throw new DriftdbError(code, `${owner}: ${expected.fault}.`, { option: name });
    const given = /token|octokit|remote|secret|webhook|slack|url|from/i.test(name) ? '' : `, not ${show(value)}`;
    throw new DriftdbError(code, `${owner}: ${name} must be ${expected}${given}.`, { option: name });
  }
}

export function pickOptions<Options extends object>(options: object, checks: Record<keyof Options, Check>): Options {
  return Object.fromEntries(
    Object.entries(options).filter(([name, value]) => Object.hasOwn(checks, name) && value !== undefined),
  ) as Options;
}

export function requireOption<Options extends object>(
  options: Options,
  name: keyof Options & string,
  owner: string,
): void {
  if (options[name] === undefined)
    throw new DriftdbError('INVALID_OPTION', `${owner}: ${name} is needed.`, { option: name });
}
