import { columnPositions, findColumn, missingFrom, presentIn } from '../table/columns.js';
import { Equality, type EqualityOptions } from '../table/equality.js';
import { KeyIndex } from '../table/key-index.js';
import type { ColumnRename } from '../table/renames.js';
import { rowsWhere, selectColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
import { oneLine, shellWord } from '../text/display.js';
import { type Member, rowIdentity } from './pairing.js';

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

/** Stored and observed rows that are the same row. */
function partners(stored: Table, observed: Table, options: EqualityOptions): [number, number][] {
  if (options.key?.length !== 0) {
    const index = new KeyIndex(observed);
    return rowsWhere(stored.length, () => true)
      .map((row): [number, number] => [row, index.find(stored, row)])
      .filter(([, partner]) => partner >= 0);
  }
  // With no key, a row is known by its other columns. Those that they do not tell apart are taken in order of value.
  const common = presentIn(observed.columns, stored.columns);
  const equality = new Equality(common, options);
  const [earlier, later] = [stored, observed].map((table) => {
    const [shared, own] = [common, missingFrom(common, table.columns)].map((names) => selectColumns(table, names));
    const groups = new Map<string, Member[]>();
    for (let row = 0; row < table.length; row++) {
      const [id, member] = [rowIdentity(equality, shared.row(row)), { row, cells: own.row(row) }];
      if (!groups.get(id)?.push(member)) groups.set(id, [member]);
    }
    return groups;
  });
  return [...earlier].flatMap(([id, members]) => {
    const others = new Map<string, number[]>();
    for (const { row, cells } of later.get(id) ?? []) if (!others.get(cells[0])?.push(row)) others.set(cells[0], [row]);
    const alike = members.map(({ cells }) => others.get(cells[0])?.pop());
    const rest = [...others.values()].flat();
    return members.flatMap(({ row }, i): [number, number][] => {
      const partner = alike[i] ?? rest.pop();
      return partner === undefined ? [] : [[row, partner]];
    });
  });
}

/** Whether one name is the other with more words, or in another style: refund and refund_eur, netSales and net_sales. */
function areNamedAlike({ from, to }: ColumnRename): boolean {
  const [a, b] = [from, to].map((name) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''));
  return a === b || (Math.min(a.length, b.length) >= 3 && (a.includes(b) || b.includes(a)));
}

function judge(rename: ColumnRename, was: readonly string[], is: readonly string[], storedRows: number): Candidate {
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
  // One row of several may agree by chance.
  const isSame = (isShown && equal >= Math.min(2, storedRows)) || (equal * 2 >= was.length && areNamedAlike(rename));
  const areNumbers = [was, is].every((values) => values.some((value) => value[0] === 'n'));
  return { ...rename, share, verdict: isSame ? 'same' : mostAgree || areNumbers ? 'perhaps' : 'other' };
}

/** The added columns that agree with a removed one on most rows. Both tables are shaped, with keys built alike. */
export function findRenames(
  stored: Table,
  observed: Table,
  options: EqualityOptions & { ignore: readonly string[] },
): { renames: ColumnRename[]; warnings: string[] } {
  const removed = missingFrom([...observed.columns, ...options.ignore], stored.columns);
  const added = missingFrom(stored.columns, observed.columns);
  const all = removed.length > 0 && added.length > 0 ? partners(stored, observed, options) : [];
  if (all.length === 0) return { renames: [], warnings: [] };
  const most = Math.min(MOST_ROWS, Math.max(50, MOST_COMPARISONS / (removed.length * added.length)));
  const step = Math.ceil(all.length / most);
  const rows = all.filter((_, i) => i % step === 0);
  const [earlier, later] = [stored, observed].map((table, side) => {
    const equality = new Equality(table.columns, { ...options, text: [], exact: false }, { stored: [table] });
    const cells = rows.map((pair) => table.row(pair[side]));
    return columnPositions(table.columns, side === 0 ? removed : added).map((column) =>
      // By amount alone: a change of currency is for the comparison to find.
      cells.map((row) => equality.category(column, equality.quantity(column, row[column])?.plain ?? row[column])),
    );
  });
  const candidates = removed
    .flatMap((from, i) => added.map((to, j) => judge({ from, to }, earlier[i], later[j], stored.length)))
    .filter(({ verdict }) => verdict !== 'other')
    .sort((a, b) => b.share - a.share || Number(areNamedAlike(b)) - Number(areNamedAlike(a)));

  const renames: ColumnRename[] = [];
  const isFree = ({ from, to }: ColumnRename): boolean => renames.every((done) => done.from !== from && done.to !== to);
  for (const { from, to, verdict } of candidates)
    if (verdict === 'same' && isFree({ from, to })) renames.push({ from, to });
  renames.sort((a, b) => findColumn(removed, a.from) - findColumn(removed, b.from));
  const doubt = candidates.find(isFree);
  const warnings = doubt
    ? [
        `${oneLine(doubt.from)} is gone and ${oneLine(doubt.to)} is new, with other values, so the two were not compared. If they are one column, it needs --rename ${shellWord(`${doubt.from}=${doubt.to}`.replaceAll(',', '\\,'))}.`,
      ]
    : [];
  return { renames, warnings };
}
