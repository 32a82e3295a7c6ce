import type { Finding } from '../diff/causes/types.js';
import { DATE_COLUMN } from '../table/table.js';
import { counted, groupDigits, oneLine, quoted } from '../text/display.js';
import { decimal } from '../values/numbers/decimal.js';
import { isQuantity } from '../values/numbers/quantity.js';
import { formatAmounts, formatCell, formatCellPair } from './amounts.js';

const UNITS = Object.entries({ day: 86_400, hour: 3600, minute: 60, second: 1 });
const CONVERSIONS = [12, 24, 60, 1024, 3600, 86_400];

const either = (values: readonly string[]): string =>
  values.length === 1 ? values[0] : `${values.slice(0, -1).join(', ')} or ${values.at(-1)}`;

/** " where country = FR, dated 2024-02", or nothing for all rows. */
function segmentText({ [DATE_COLUMN]: dates, ...values }: Finding['where']): string {
  const tests = Object.entries(values).map(([name, value]) =>
    value === '' ? `${oneLine(name)} is empty` : `${oneLine(name)} = ${either([value].flat().map(formatCell))}`,
  );
  const dated = dates === undefined ? '' : ` dated ${String(dates).replace('..', ' to ')}`;
  return dated + (tests.length > 0 ? ` where ${tests.join(' and ')}` : '');
}

/** "every row" is said only if no row of the segment is an exception. */
function rowsText({ rows, of, where }: Finding, noun = 'row'): string {
  return (rows === of ? `every ${noun}` : `${groupDigits(rows)} of ${counted(of, noun)}`) + segmentText(where);
}

const short = (value: number): string => groupDigits(decimal(value.toPrecision(8)).toFixed()).replace('-', '−');

function scaling(factor: number): [operation: string, likeness: string] {
  const [size, divisor] = [Math.abs(factor), 1 / factor];
  const divides = short(divisor).length < short(factor).length;
  const step = Number(Math.max(size, 1 / size).toPrecision(10));
  const isUnit = step > 1 && (Number.isInteger(Math.log10(step)) || CONVERSIONS.includes(step));
  return [
    divides ? `÷ ${short(divisor)}` : `× ${short(factor)}`,
    factor === -1 ? 'a change of sign' : isUnit ? 'a change of unit' : '',
  ];
}

function lengthOf({ seconds = 0, months }: Finding): string {
  const [unit, size] = UNITS.find(([, length]) => seconds % length === 0) ?? UNITS.at(-1)!;
  const [count, noun] =
    months === undefined ? [seconds / size, unit] : months % 12 === 0 ? [months / 12, 'year'] : [months, 'month'];
  return `${Math.abs(count) === 1 ? `one ${noun}` : counted(Math.abs(count), noun)} ${count > 0 ? 'later' : 'earlier'}`;
}

function recoding(column: string, finding: Finding): string {
  const { from, to = '', spelling, rows, of, where } = finding;
  const shown = (value: string): string => (isQuantity(value) ? oneLine(value) : quoted(value));
  if (spelling)
    return `${column} was ${spelling === 'trimmed' ? spelling : `put in ${spelling}`} in ${counted(rows, 'row')}${segmentText(where)}`;
  if (from === undefined) return `${column} became ${shown(to)} in ${rowsText(finding)}`;
  const { oldValue, newValue } = formatCellPair(from, to);
  const [was, is] = oldValue.startsWith('…')
    ? [oldValue, newValue].map((text) => `"${text}"`)
    : [shown(from), shown(to)];
  return `${column} ${was} became ${is} in ${rows === of ? counted(rows, 'row') + segmentText(where) : rowsText(finding)}`;
}

function rounding({ places = 0, direction }: Finding): string {
  const step = `${direction ? 'multiples of' : 'the nearest'} ${groupDigits(10 ** -places)}`;
  return `${direction ? `${direction} ` : ''}to ${places > 0 ? counted(places, 'decimal place') : places === 0 ? 'whole numbers' : step}`;
}

/** What the rows show, and what that is like. */
function wordsFor(finding: Finding, effect: string): [fact: string, likeness?: string | false] {
  const { kind, rows, of, where } = finding;
  const column = oneLine(finding.column ?? '');
  const isAll = rows === of;
  switch (kind) {
    case 'scaled': {
      const [operation, likeness] = scaling(finding.factor!);
      return [`${column} ${operation} in ${rowsText(finding)}`, likeness];
    }
    case 'offset':
      return [
        `${column} ${finding.offset! < 0 ? '−' : '+'} ${formatAmounts(decimal(finding.offset!).abs())[0]} in ${rowsText(finding)}`,
      ];
    case 'rounded':
      return [
        `${column} was rounded ${rounding(finding)} in ${isAll ? counted(rows, 'row') + segmentText(where) : rowsText(finding)}`,
      ];
    case 'emptied':
      return [`${column} became empty in ${rowsText(finding)}`, 'a join that lost its match'];
    case 'filled':
      return [
        `${column} was filled in ${rowsText(finding, 'empty row').replace(/empty (rows?)/, '$1 that lacked it')}`.replace(
          /it (where|dated)/,
          'it, $1',
        ),
      ];
    case 'recoded':
      return [recoding(column, finding)];
    case 'dates-moved': {
      const isEvery = isAll && Object.keys(where).length === 0;
      const fact = isEvery
        ? `every ${column} is ${lengthOf(finding)}`
        : `${column} is ${lengthOf(finding)} in ${rowsText(finding)}`;
      return [fact, Math.abs(finding.seconds ?? Infinity) <= 86_400 && 'a change of time zone'];
    }
    case 'rekeyed': {
      const verb = rows === 1 ? 'is back under a new key' : 'are back under new keys';
      const example = `${oneLine(finding.from!)} is now ${oneLine(finding.to!)}`;
      return [`${counted(rows, 'deleted row')}${segmentText(where)} ${verb}, with the same values (${example})`];
    }
    case 'duplicated': {
      const often =
        finding.times === 2 ? 'twice' : `${Number.isInteger(finding.times) ? '' : 'about '}${finding.times} times`;
      return [`${rowsText(finding)} ${isAll ? 'appears' : 'appear'} ${often}`, 'a join that fans out'];
    }
    case 'deleted':
      return [`${isAll ? `all ${counted(rows, 'row')}${segmentText(where)}` : rowsText(finding)} were deleted`];
    case 'late':
      return [`${isAll ? `all ${counted(rows, 'row')}${segmentText(where)}` : rowsText(finding)} arrived late`];
    case 'single-row':
      return [`${oneLine(finding.key!, 80)} alone accounts for ${effect}`];
  }
}

/** One printable line. `effect` is as people read it. */
export function causeText(finding: Finding, effect: string): string {
  const [fact, likeness] = wordsFor(finding, effect);
  return likeness ? `${fact}, like ${likeness}` : fact;
}
