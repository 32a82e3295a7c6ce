import { cellEnd } from '../../table/csv-cells.js';
import { mayBeNumber } from '../../table/exact-sum.js';
import type { NumberReader } from '../../table/number-reader.js';
import { plainNumberAt } from '../../values/numbers/plain-number.js';
import { commonestOf } from './population.js';
import { type CellReader, type Edits, IN_A_SEGMENT, readEdit, type Rule } from './rule.js';
import { textAt } from './text-rules.js';
import type { CauseDetails } from './types.js';

const FLOAT_ERROR = 1e-11;
/** Floats lose the last digits of larger numbers, which are mostly identifiers. */
const LARGEST = 2e14;
const PLACES = Array.from({ length: 15 }, (_, i) => i - 6);

/** The sampled edits that are between two numbers. */
interface Numbers {
  edits: Edits;
  read: CellReader<number>;
  pairs: [was: number, is: number][];
}

function numberReader(numbers: NumberReader, column: number): CellReader<number> {
  return (bytes, start) => {
    const end = cellEnd(bytes, start);
    const plain = plainNumberAt(bytes, start, end);
    if (!Number.isNaN(plain) || !mayBeNumber(bytes, start, end)) return plain;
    return Number(numbers.read(column, textAt(bytes, start))?.plain);
  };
}

function fitting({ edits, read }: Numbers, test: (was: number, is: number) => boolean): Rule['fits'] {
  const { oldBytes, newBytes, oldAt, newAt } = edits;
  const [olds, news] = edits.numbers();
  return (edit) =>
    Number.isNaN(olds[edit] + news[edit])
      ? test(read(oldBytes, oldAt[edit]), read(newBytes, newAt[edit]))
      : test(olds[edit], news[edit]);
}

const isMultiple = (value: number, step: number): boolean =>
  Math.abs(value - Math.round(value / step) * step) <= Math.min(Math.abs(value) * 1e-14, step / 1000);

/** The decimal places that most of these values need. A few with more may be other edits. */
function usualPlaces(values: readonly number[]): number {
  const places = values.map((value) => PLACES.find((count) => count >= 0 && isMultiple(value, 10 ** -count)) ?? 15);
  return places.sort((a, b) => a - b)[Math.floor(places.length * 0.75)];
}

const isNumberFor =
  (read: CellReader<number>): CellReader<boolean> =>
  (bytes, start) =>
    Number.isFinite(read(bytes, start));

function roundingRules(numbers: Numbers): Rule[] {
  const { read, pairs } = numbers;
  const rules = PLACES.flatMap((places) => {
    const step = 10 ** -places;
    const isRound = (was: number, is: number): boolean =>
      isMultiple(is, step) && !isMultiple(was, step) && Math.abs(is - was) < step;
    const ways: [CauseDetails['direction'], typeof isRound][] = [
      [undefined, (was, is) => Math.abs(is - was) <= step * 0.500001],
      ['down', (was, is) => is < was],
      ['up', (was, is) => is > was],
      ['toward zero', (was, is) => Math.abs(is) < Math.abs(was)],
    ];
    // Every value that became zero was cut off, at some place.
    const round = pairs.filter(([was, is]) => is !== 0 && isRound(was, is));
    return ways.map(([direction, goes]) => ({
      details: { kind: 'rounded' as const, places, ...(direction && { direction }) },
      step,
      test: (was: number, is: number): boolean => goes(was, is) && isRound(was, is),
      count: round.filter(([was, is]) => goes(was, is)).length,
    }));
  });
  const { details, step, test, count } = rules.reduce((best, rule) => (rule.count > best.count ? rule : best));
  const applies: Rule['applies'] = (bytes, start) =>
    Number.isFinite(read(bytes, start)) && !isMultiple(read(bytes, start), step);
  const rule = {
    fits: fitting(numbers, test),
    applies,
    concerns: isNumberFor(read),
    evidence: 2,
    partly: IN_A_SEGMENT,
    tellingShare: 0.75,
  };
  return count > 0 ? [{ ...rule, details }] : [];
}

function offsetRule(numbers: Numbers): Rule {
  const { read, pairs } = numbers;
  const rounded = ([was, is]: number[]): number => {
    const digits = Math.min(100, Math.max(0, 14 - Math.ceil(Math.log10(Math.max(Math.abs(was), Math.abs(is))))));
    return Number((is - was).toFixed(digits));
  };
  const [[offset]] = commonestOf(pairs.map(rounded));
  return {
    details: { kind: 'offset', offset },
    fits: fitting(numbers, (was, is) => Math.abs(is - was - offset) <= (Math.abs(was) + Math.abs(is)) * 1e-15),
    applies: isNumberFor(read),
    evidence: 0,
    partly: { ...IN_A_SEGMENT, fewest: 20 },
    // Counts are corrected by one all the time.
    tellingShare: Math.abs(offset) === 1 ? undefined : 0.75,
  };
}

/** The number with the fewest digits in a range, or whose reciprocal has far fewer, as when a tax is taken out. */
function simplestIn(low: number, high: number): number {
  const middle = (low + high) / 2;
  const digitsOf = (value: number, back: (rounded: number) => number): [number, number] => {
    for (let digits = 1; digits < 16; digits++) {
      const factor = back(Number(value.toPrecision(digits)));
      if (factor >= low && factor <= high) return [digits, factor];
    }
    return [16, middle];
  };
  const [plain, inverse] = [digitsOf(middle, (factor) => factor), digitsOf(1 / middle, (divisor) => 1 / divisor)];
  return inverse[0] + 1 < plain[0] ? inverse[1] : plain[1];
}

/** The stretch that most of these ranges share. */
function mostShared(ranges: readonly [number, number][]): { low: number; high: number; count: number } {
  const ends = ranges
    .flatMap(([low, high]) => [
      [low, 1],
      [high, -1],
    ])
    .sort((a, b) => a[0] - b[0] || b[1] - a[1]);
  let [best, count] = [{ low: 1, high: 1, count: 0 }, 0];
  ends.forEach(([at, step], i) => {
    if ((count += step) > best.count) best = { low: at, high: ends[i + 1][0], count };
  });
  return best;
}

/** Each row allows a range of factors, since its new value was rounded, and perhaps its old one too. */
function scalingRules(numbers: Numbers): Rule[] {
  const { read } = numbers;
  const pairs = numbers.pairs.filter((pair) => !pair.includes(0));
  if (new Set(pairs.map(([was]) => was)).size < 2) return [];
  const [oldHalf, newHalf] = [0, 1].map((side) => 0.5 * 10 ** -usualPlaces(pairs.map((pair) => pair[side])));
  const slacks = [
    (_: number, is: number): number => newHalf + Math.abs(is) * FLOAT_ERROR,
    (was: number, is: number): number =>
      2 * newHalf + (oldHalf < 0.01 ? oldHalf * Math.abs(is / was) : 0) + Math.abs(is) * FLOAT_ERROR,
  ];
  const [tight, loose] = slacks.map((slackOf) => {
    const ranges = pairs.map(([was, is]): [number, number] => {
      const slack = slackOf(was, is) / Math.abs(was);
      return [is / was - slack, is / was + slack];
    });
    return { slackOf, ...mostShared(ranges) };
  });
  const { slackOf, low, high } = loose.count > tight.count * 1.05 + 1 ? loose : tight;
  if ((low <= 1 && high >= 1) || (low <= 0 && high >= 0)) return [];
  const factor = simplestIn(low, high);
  // Rows outside the sample may be larger, and need more of the factor's digits.
  const fits = (was: number, is: number): boolean => {
    const slack = slackOf(was, is);
    return was !== 0 && is + slack >= Math.min(low * was, high * was) && is - slack <= Math.max(low * was, high * was);
  };
  const telling = pairs.filter(([was, is]) => fits(was, is) && Math.abs(is - was) > 8 * slackOf(was, is));
  const isTelling = new Set(telling.map(([was]) => was)).size >= 3;
  // A move no larger than the rounding fits some factor by chance, unless it fits exactly.
  const fitted = pairs.filter(([was, is]) => fits(was, is));
  const isExact =
    fitted.filter(([was, is]) => Math.abs(is - was * factor) <= Math.abs(is) * 1e-14).length >= fitted.length * 0.9;
  if (!isTelling && !isExact) return [];
  const applies: Rule['applies'] = (bytes, start) => {
    const was = read(bytes, start);
    return Math.abs(was * (factor - 1)) > slackOf(was, was * factor);
  };
  const rule = {
    fits: fitting(numbers, fits),
    applies,
    concerns: isNumberFor(read),
    partly: IN_A_SEGMENT,
    evidence: isTelling ? 4 : 0,
  };
  return [{ ...rule, details: { kind: 'scaled', factor }, tellingShare: isTelling ? 0.4 : undefined }];
}

/** Simplest first: rounding also looks like a factor near 1. */
export function numberRules(edits: Edits, reader: NumberReader, column: number): Rule[] {
  const read = numberReader(reader, column);
  const pairs = edits.sample
    .map((edit) => readEdit(edits, read, edit))
    .filter(([was, is]) => Math.abs(was) + Math.abs(is) < LARGEST && is !== was);
  if (pairs.length === 0) return [];
  const numbers = { edits, read, pairs };
  return [...roundingRules(numbers), offsetRule(numbers), ...scalingRules(numbers)];
}
