import { cellEnd, COMMA, decodeCell, encodeCell, LF } from '../../table/csv-cells.js';
import { commonestOf } from './population.js';
import { type CellReader, type Edits, IN_A_SEGMENT, readEdit, type Rule } from './rule.js';

export const textAt: CellReader<string> = (bytes, start) => decodeCell(bytes, start, cellEnd(bytes, start));

const isEmpty: CellReader<boolean> = (bytes, start) => bytes[start] === COMMA || bytes[start] === LF;

function testFor(text: string): CellReader<boolean> {
  const cell = Buffer.from(encodeCell(text));
  return (bytes, start) => {
    for (let at = 0; at < cell.length; at++) if (bytes[start + at] !== cell[at]) return false;
    return isEmpty(bytes, start + cell.length);
  };
}

const SPELLINGS = {
  'lower case': (text: string) => text.toLowerCase(),
  'upper case': (text: string) => text.toUpperCase(),
  trimmed: (text: string) => text.trim(),
};
/** Fewer values than this are better named one by one. */
const MANY_VALUES = 4;

export function missingValueRules({ oldBytes, newBytes, oldAt, newAt }: Edits): Rule[] {
  // A join that loses its match empties rows that have nothing else in common.
  const shared = { evidence: 0, partly: { fewest: 20, inSegment: 0.25, anywhere: 0.25 } };
  return [
    {
      ...shared,
      details: { kind: 'emptied' },
      fits: (edit) => isEmpty(newBytes, newAt[edit]),
      applies: (bytes, start) => !isEmpty(bytes, start),
    },
    { ...shared, details: { kind: 'filled' }, fits: (edit) => isEmpty(oldBytes, oldAt[edit]), applies: isEmpty },
  ];
}

/** One value became another; or many became one, or took another spelling. */
export function recodingRules(edits: Edits): { pair: Rule[]; many: Rule[] } {
  const { oldBytes, newBytes, oldAt, newAt } = edits;
  const texts = edits.sample.map((edit) => readEdit(edits, textAt, edit)).filter((pair) => !pair.includes(''));
  if (texts.length === 0) return { pair: [], many: [] };
  const shared = { evidence: 0, partly: IN_A_SEGMENT };
  const [from, to] = JSON.parse(commonestOf(texts.map((pair) => JSON.stringify(pair)))[0][0]) as string[];
  const [[target]] = commonestOf(texts.map(([, is]) => is));
  const [isFrom, isTo, isTarget] = [from, to, target].map(testFor);
  const valuesWhere = (test: (pair: string[]) => boolean): number =>
    new Set(texts.filter(test).map(([was]) => was)).size;
  const overwritten: Rule = {
    ...shared,
    details: { kind: 'recoded', to: target },
    fits: (edit) => isTarget(newBytes, newAt[edit]) && !isEmpty(oldBytes, oldAt[edit]),
    applies: (bytes, start) => !isTarget(bytes, start) && !isEmpty(bytes, start),
  };
  const respelled = Object.entries(SPELLINGS)
    .filter(([, respell]) => valuesWhere(([was, is]) => respell(was) === is) >= MANY_VALUES)
    .map(([spelling, respell]): Rule => ({
      ...shared,
      details: { kind: 'recoded', spelling: spelling as keyof typeof SPELLINGS },
      fits: (edit) => respell(textAt(oldBytes, oldAt[edit])) === textAt(newBytes, newAt[edit]),
      applies: (bytes, start) => respell(textAt(bytes, start)) !== textAt(bytes, start),
    }));
  const pair: Rule = {
    ...shared,
    details: { kind: 'recoded', from, to },
    fits: (edit) => isFrom(oldBytes, oldAt[edit]) && isTo(newBytes, newAt[edit]),
    applies: isFrom,
  };
  return { pair: [pair], many: [...respelled, ...(valuesWhere(([, is]) => is === target) > 1 ? [overwritten] : [])] };
}
