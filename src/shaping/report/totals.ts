import { columnId, findColumn } from '../../table/columns.js';
import { readAmounts } from './amounts.js';
import { filledIn, type Outline } from './outline.js';
import { type Evidence, weighSums } from './sums.js';
import type { Labelled } from './total-labels.js';

/** Among this many names such as "Total Wine", one may equal a sum by chance. */
const MANY_NAMES = 6;

export interface Totals {
  rows: Labelled[];
  /** Of `rows`, those whose amounts are not the sum that their label promises. */
  unequal: Labelled[];
  /** Rows that stay, although they may be totals. */
  doubts: Labelled[];
  /** The columns in which sums have borne out a bare label. */
  columns: string[];
}

function groupBy<T>(items: readonly T[], idOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) if (!groups.get(idOf(item))?.push(item)) groups.set(idOf(item), [item]);
  return [...groups.values()];
}

/** A label beside no date, or one that closes a section, needs no sum. */
function isPlainTotal(
  outline: Outline,
  { row, cells, columns, subject, isWorded }: Labelled,
  headings: ReadonlySet<string>,
): boolean {
  if (columns.length === 0 || outline.isDated(cells)) return false;
  const lacksKey = outline.lacksKey(cells.map((cell) => cell.replace(/^-+$/, '')));
  if (headings.has(columnId(subject)) || lacksKey || columns.includes(outline.date)) return true;
  const leads = columns[0] === filledIn(cells)[0];
  if (outline.misfits.has(row)) return !isWorded;
  return outline.date >= 0 && leads && !isWorded;
}

/** A dated row with a key of its own, or with a name, is no total merely because the rows before it add up to it. */
function isEvent({ key, date, table }: Outline, { row, cells, columns, isWorded }: Labelled): boolean {
  const own = key.filter((column) => column !== date);
  const hasOwnKey = own.length > 0 && own.every((column) => cells[column] && !columns.includes(column));
  return date >= 0 && (hasOwnKey || (isWorded && row < table.length - 1));
}

/** A labelled row that proves to be an ordinary one is part of the others' sums, so they are tried again with it. */
function weighAll(outline: Outline, open: readonly Labelled[], others: readonly number[]): Map<number, Evidence> {
  const evidence = new Map<number, Evidence>();
  const amounts = open.length > 0 ? readAmounts(outline) : [];
  const addsUp = ({ row }: Labelled): boolean => ['sum', 'single'].includes(evidence.get(row)?.verdict ?? '');
  let tried = 0;
  for (const round of [open, open.filter(({ isWorded }) => !isWorded), open.slice(-1)]) {
    const skipped = new Set([...others, ...[...round, ...open.filter(addsUp)].map(({ row }) => row)]);
    const candidates = round.filter((one) => !addsUp(one));
    if (candidates.length === 0 || skipped.size === tried) continue;
    tried = skipped.size;
    for (const [row, found] of weighSums(outline, amounts, candidates, skipped))
      if (!evidence.has(row) || found.verdict === 'sum') evidence.set(row, found);
  }
  return evidence;
}

/** Which dated rows with one label are totals. A customer called Total equals a sum now and then, but not mostly. */
function borneOut(rows: readonly Labelled[], of: (row: Labelled) => Evidence, isKnown: boolean): Labelled[] {
  const those = (verdict: Evidence['verdict']): Labelled[] => rows.filter((row) => of(row).verdict === verdict);
  const [sums, singles] = [those('sum'), those('single')];
  const [{ isWorded, subject }] = rows;
  const amounts = new Set(singles.map(({ cells }) => cells.at(-1)));
  const singlesTell =
    !isWorded && (subject !== '' || (singles.length === rows.length && (amounts.size > 1 || of(rows[0]).hasGroup)));
  const agreeing = sums.length + (sums.length > 0 || singlesTell ? singles.length : 0);
  if (!isKnown && agreeing * 2 < rows.length) return [];
  // A total whose parts are not there is all that the file has of them.
  const hasParts = (row: Labelled): boolean =>
    of(row).hasGroup || (sums.length > 0 && !sums.some((sum) => of(sum).hasGroup));
  const isRule = agreeing > 1 && agreeing * 2 > rows.length;
  return rows.filter((row) => {
    const { verdict } = of(row);
    return verdict === 'sum' || verdict === 'single' || (hasParts(row) && (isRule || verdict === 'large'));
  });
}

/** `notes` are the lines that are no rows. `knownColumns` have had totals before. */
export function findTotals(
  outline: Outline,
  labelled: readonly Labelled[],
  notes: readonly number[],
  knownColumns: readonly string[],
): Totals {
  const { table, date, misfits } = outline;
  const headings = new Set(
    labelled.length > 0 ? notes.map((row) => columnId(outline.cells(row).find(Boolean) ?? '')) : [],
  );
  const plain = new Set(labelled.filter((one) => isPlainTotal(outline, one, headings)));
  const open = labelled.filter((one) => !plain.has(one));
  const evidence = weighAll(outline, open, [...notes, ...[...plain].map(({ row }) => row)]);
  const of = ({ row }: Labelled): Evidence => evidence.get(row)!;
  const isUndated = ({ row, cells, word }: Labelled): boolean =>
    word === '' || (date >= 0 && !outline.isDated(cells)) || misfits.has(row);
  const undated = open.filter(isUndated).filter((one) => {
    const { verdict, hasGroup } = of(one);
    if (misfits.has(one.row)) return verdict === 'sum';
    if (one.word === '') return verdict === 'sum' || (verdict === 'single' && outline.lacksKey(one.cells));
    return verdict === 'sum' || (verdict !== 'none' && hasGroup);
  });

  const isBare = ({ subject, isWorded }: Labelled): boolean => subject === '' && !isWorded;
  const nameOf = ({ columns }: Labelled): string => table.columns[columns[0]];
  const dated = groupBy(
    open.filter((one) => !isUndated(one) && (of(one).hasGroup || !isEvent(outline, one))),
    ({ columns, isWorded }) => `${columns[0]} ${isWorded}`,
  ).flatMap((alike) => {
    const found = groupBy(alike, ({ word, subject }) => columnId(`${word} ${subject}`)).flatMap((rows) =>
      borneOut(rows, of, isBare(rows[0]) && findColumn(knownColumns, nameOf(rows[0])) >= 0),
    );
    return alike[0].isWorded && alike.length >= MANY_NAMES && found.length * 2 < alike.length ? [] : found;
  });
  const all = new Set([...plain, ...undated, ...dated]);
  return {
    rows: labelled.filter((one) => all.has(one)),
    unequal: dated.filter((one) => !['sum', 'single'].includes(of(one).verdict)),
    doubts: groupBy(
      open.filter((one) => !all.has(one) && !one.isWorded),
      nameOf,
    ).flatMap((rows) => {
      const large = rows.filter((one) => ['large', 'sum'].includes(of(one).verdict));
      return large.length * 2 > rows.length ? large : [];
    }),
    columns: [...new Set(dated.filter((one) => isBare(one) && of(one).verdict === 'sum').map(nameOf))],
  };
}
