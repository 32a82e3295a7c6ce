import { columnPositions, findColumn, missingFrom, presentIn } from '../table/columns.js';
import { Equality, type EqualityOptions } from '../table/equality.js';
import { KeyIndex } from '../table/key-index.js';
import { withoutDuplicateSuffix } from '../table/key-parts.js';
import { looseKey } from '../table/loose-keys.js';
import type { ColumnRename } from '../table/renames.js';
import { factsOf } from '../table/row-facts.js';
import { rowsWhere, selectColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
import { listed, shellList } from '../text/display.js';
import { rowIdentity } from './pairing.js';

const MOST_ROWS = 5000;
const MOST_COMPARISONS = 20_000_000;
/** Unrelated columns share these in most rows, so agreeing on them shows little. */
const BLANKS = new Set(['', 'n0', 'bfalse']);
const FLAGS = new Set([...BLANKS, 'n1e0', 'btrue']);

interface Candidate extends ColumnRename {
  /** The share of rows that agree, among those in which either column is not blank. */
  share: number;
  verdict: 'same' | 'perhaps' | 'other';
}

/** Stored and observed rows that nothing but the columns in question tells apart. With distinct keys, one of each. */
type Group = [stored: number[], observed: number[]];

function groupsOf(stored: Table, observed: Table, options: EqualityOptions): Group[] {
  const isKeyless = options.key?.length === 0;
  const index = isKeyless || options.looseKeys || factsOf(stored).maybeSuffixed ? null : new KeyIndex(observed);
  if (index !== null) {
    const firsts = Int32Array.from({ length: stored.length }, (_, row) => index.find(stored, row));
    return rowsWhere(stored.length, (row) => firsts[row] >= 0).map((row) => [
      [row],
      index.repeats.get(firsts[row]) ?? [firsts[row]],
    ]);
  }
  const common = presentIn(observed.columns, stored.columns);
  const equality = new Equality(common, options);
  const groups = new Map<string, Group>();
  [stored, observed].forEach((whole, side) => {
    const table = isKeyless ? selectColumns(whole, common) : whole;
    for (let row = 0; row < table.length; row++) {
      const key = withoutDuplicateSuffix(table.key(row));
      const id = isKeyless
        ? rowIdentity(equality, table.row(row))
        : options.looseKeys
          ? looseKey(key, equality.dates)
          : key;
      (groups.get(id) ?? groups.set(id, [[], []]).get(id)!)[side].push(row);
    }
  });
  return [...groups.values()].filter((sides) => sides.every(({ length }) => length > 0));
}

/** Two columns' values side by side. Within a group, equal values meet first, so that the order of rows says nothing. */
function aligned(earlier: readonly string[][], later: readonly string[][]): [string[], string[]] {
  const [was, is]: string[][] = [[], []];
  earlier.forEach((values, group) => {
    if (values.length === 1 && later[group].length === 1) {
      was.push(values[0]);
      is.push(later[group][0]);
      return;
    }
    const left = new Map<string, number>();
    for (const value of later[group]) left.set(value, (left.get(value) ?? 0) + 1);
    const unequal = values.toSorted().filter((value) => {
      if (!left.get(value)) return true;
      left.set(value, left.get(value)! - 1);
      was.push(value);
      is.push(value);
      return false;
    });
    const others = [...left].flatMap(([value, count]) => new Array<string>(count).fill(value)).sort();
    for (let i = 0; i < Math.min(unequal.length, others.length); i++) {
      was.push(unequal[i]);
      is.push(others[i]);
    }
  });
  return [was, is];
}

/** Whether one name is the other with more words, or in another style: refund and refund_eur, netSales and net_sales. */
function areNamedAlike({ from, to }: ColumnRename): boolean {
  const [a, b] = [from, to].map((name) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''));
  return a === b || (Math.min(a.length, b.length) >= 3 && (a.includes(b) || b.includes(a)));
}

function judge(rename: ColumnRename, [was, is]: [string[], string[]], storedRows: number): Candidate {
  let [equal, filled, filledEqual, filledInBoth] = [0, 0, 0, 0];
  for (let i = 0; i < was.length; i++) {
    const blanks = Number(BLANKS.has(was[i])) + Number(BLANKS.has(is[i]));
    equal += Number(was[i] === is[i]);
    filled += Number(blanks < 2);
    filledInBoth += Number(blanks === 0);
    filledEqual += Number(blanks === 0 && was[i] === is[i]);
  }
  const share = filledEqual / (filled || 1);
  const areFlags = [was, is].every((values) => values.every((value) => FLAGS.has(value)));
  const mostAgree = equal * 2 > was.length;
  const isShown = share > (areFlags ? 0.9 : 0.5) || (mostAgree && !areFlags && filledInBoth === filled && filled > 0);
  // One row of several may agree by chance, and a new constant with whatever most rows had.
  const isConstant = new Set(is).size === 1 && equal < was.length && equal > 1;
  const isSame =
    (isShown && !isConstant && equal >= Math.min(2, storedRows)) || (equal * 2 >= was.length && areNamedAlike(rename));
  const areNumbers = [was, is].every((values) => values.some((value) => value[0] === 'n'));
  return { ...rename, share, verdict: isSame ? 'same' : mostAgree || areNumbers || share > 0 ? 'perhaps' : 'other' };
}

/** The added columns that agree with a removed one on most rows. Both tables are shaped, with keys built alike. */
export function findRenames(
  stored: Table,
  observed: Table,
  options: EqualityOptions & { ignore: readonly string[] },
): { renames: ColumnRename[]; warnings: string[] } {
  const removed = missingFrom([...observed.columns, ...options.ignore], stored.columns);
  const added = missingFrom(stored.columns, observed.columns);
  const all = removed.length > 0 && added.length > 0 ? groupsOf(stored, observed, options) : [];
  if (all.length === 0) return { renames: [], warnings: [] };
  const most = Math.min(MOST_ROWS, Math.max(50, MOST_COMPARISONS / (removed.length * added.length)));
  const step = Math.ceil(all.length / most);
  const groups = all.filter((_, i) => i % step === 0);
  const [earlier, later] = [stored, observed].map((table, side) => {
    const equality = new Equality(table.columns, { ...options, text: [], exact: false }, { stored: [table] });
    // By amount alone: a change of currency is for the comparison to find.
    const valueOf = (column: number, cell: string): string =>
      equality.category(column, equality.quantity(column, cell)?.plain ?? cell);
    const rows = groups.map((group) => group[side].map((row) => table.row(row)));
    return columnPositions(table.columns, side === 0 ? removed : added).map((column) =>
      rows.map((group) => group.map((cells) => valueOf(column, cells[column]))),
    );
  });
  const candidates = removed
    .flatMap((from, i) => added.map((to, j) => judge({ from, to }, aligned(earlier[i], later[j]), stored.length)))
    .filter(({ verdict }) => verdict !== 'other')
    .sort((a, b) => b.share - a.share || Number(areNamedAlike(b)) - Number(areNamedAlike(a)));

  const renames: ColumnRename[] = [];
  const isFree = ({ from, to }: ColumnRename, taken: readonly ColumnRename[]): boolean =>
    taken.every((done) => done.from !== from && done.to !== to);
  for (const { from, to, verdict } of candidates)
    if (verdict === 'same' && isFree({ from, to }, renames)) renames.push({ from, to });
  renames.sort((a, b) => findColumn(removed, a.from) - findColumn(removed, b.from));
  const doubts: ColumnRename[] = [];
  for (const candidate of candidates)
    if (isFree(candidate, renames) && isFree(candidate, doubts)) doubts.push(candidate);
  return { renames, warnings: doubts.length > 0 ? [describeDoubts(doubts)] : [] };
}

function describeDoubts(doubts: readonly ColumnRename[]): string {
  const [gone, come] = (['from', 'to'] as const).map((side) =>
    listed(
      doubts.map((doubt) => doubt[side]),
      5,
    ),
  );
  const flag = doubts.slice(0, 5).map(({ from, to }) => `${from}=${to}`);
  return `${gone} went and ${come} came with other values, so they were not compared. If that is a rename, run again with --rename ${shellList(flag)}, after driftdb undo if this run was recorded.`;
}
