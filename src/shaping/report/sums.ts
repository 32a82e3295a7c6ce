import { isPlaceholder } from '../../values/numbers/written-numbers.js';
import { type AmountColumn, holdsAmounts } from './amounts.js';
import type { Outline } from './outline.js';
import type { Labelled } from './total-labels.js';

const MOST_GROUPINGS = 16;
const MOST_SECTIONS = 40;
const LONGEST_UNMARKED_RUN = 100;
/** Rounded parts may miss their total by this share, and no more. */
const ROUNDING = 0.002;

/** How a labelled row relates to the rows that it could be the total of. */
export interface Evidence {
  /** `single` equals one other row, or is zero as its group is. `large` does not add up, but exceeds each of several rows. */
  verdict: 'sum' | 'single' | 'large' | 'none';
  /** Whether any row shares its other cells, such as its month. Otherwise only its place says which rows it is for. */
  hasGroup: boolean;
}

type Candidate = Pick<Labelled, 'row' | 'cells' | 'columns'>;

/** Some rows, summed by amount column. */
interface Members {
  count: number;
  sum: (amount: number) => number;
}

/** Rates and averages do not add up, so only some columns need to. Then they must be too long to agree by chance. */
function addsUp(amounts: readonly AmountColumn[], row: number, { count, sum }: Members, leastColumns = 0): boolean {
  let [filled, equal, isTelling] = [0, 0, false];
  for (let i = 0; i < amounts.length && count > 0; i++) {
    const { values, unit } = amounts[i];
    const size = Math.abs(values[row]);
    if (!(size > 0)) continue;
    filled++;
    const slack = count === 1 ? 0 : Math.min((unit * (count + 1)) / 2, size * ROUNDING);
    if (Math.abs(values[row] - sum(i)) > slack + size * 1e-9) continue;
    equal++;
    isTelling ||= size / unit >= 100;
  }
  if (leastColumns > 0) return equal === filled && equal >= leastColumns && isTelling;
  return equal > 0 && (equal === filled || (isTelling && count > 1 && equal * 3 >= filled));
}

function hashCells({ table }: Outline, bounds: Uint32Array, columns: readonly number[]): number {
  let hash = 0;
  for (const column of columns)
    for (let at = bounds[column]; at < bounds[column + 1]; at++)
      hash = Math.imul(hash ^ table.bytes[at], 0x01000193) + 1;
  return hash;
}

/** For each candidate, the members that share all its cells but labels and amounts, wherever they stand. */
function groupsOf(
  outline: Outline,
  candidates: readonly Candidate[],
  members: readonly number[],
): Map<number, number[]> {
  const { table } = outline;
  const groupings = new Map<string, { shared: number[]; groups: Map<number, number[]> }>();
  const found = new Map<number, number[]>();
  const bounds = new Uint32Array(table.columns.length + 1);
  for (const { row, cells, columns } of candidates) {
    const shared = table.columns.flatMap((_, column) =>
      isPlaceholder(cells[column] ?? '') || columns.includes(column) || holdsAmounts(outline, column) ? [] : column,
    );
    if (!groupings.has(shared.join()) && groupings.size === MOST_GROUPINGS) continue;
    const grouping = groupings.get(shared.join()) ?? { shared, groups: new Map<number, number[]>() };
    groupings.set(shared.join(), grouping);
    table.locateCells(row, bounds);
    const hash = hashCells(outline, bounds, shared);
    if (!grouping.groups.has(hash)) grouping.groups.set(hash, []);
    found.set(row, grouping.groups.get(hash)!);
  }
  const all = [...groupings.values()];
  for (const row of members) {
    table.locateCells(row, bounds);
    for (const { shared, groups } of all) groups.get(hashCells(outline, bounds, shared))?.push(row);
  }
  return found;
}

/** Tests each candidate against its group, and against the runs of rows above and below it. `skipped` are no members. */
export function weighSums(
  outline: Outline,
  amounts: readonly AmountColumn[],
  candidates: readonly Candidate[],
  skipped: ReadonlySet<number>,
): Map<number, Evidence> {
  const members: number[] = [];
  // How many members precede each skipped row. Sections start and end there.
  const places = new Map<number, number>();
  for (let row = 0; row < outline.table.length; row++) {
    if (skipped.has(row)) places.set(row, members.length);
    else members.push(row);
  }
  const edges = [...new Set([0, ...places.values(), members.length])];
  const edgeIndex = new Map(edges.map((edge, i) => [edge, i]));
  const running = amounts.map(({ values }) => {
    const sums = new Float64Array(members.length + 1);
    members.forEach((row, i) => (sums[i + 1] = sums[i] + (values[row] || 0)));
    return sums;
  });
  const run = (a: number, b: number): Members => ({
    count: Math.abs(b - a),
    sum: (i) => (running[i][b] - running[i][a]) * Math.sign(b - a),
  });
  const groups = groupsOf(outline, candidates, members);
  const groupSums = new Map<number[], number[]>();

  // Rows with no dates are a statement's few lines, where one amount is less likely to agree by chance.
  const leastColumns = outline.date < 0 ? 1 : 2;
  const weigh = (row: number): Evidence => {
    const [group, place] = [groups.get(row) ?? [], places.get(row)!];
    if (!groupSums.has(group))
      groupSums.set(
        group,
        amounts.map(({ values }) => group.reduce((sum, member) => sum + (values[member] || 0), 0)),
      );
    const at = edgeIndex.get(place)!;
    const near = edges.slice(Math.max(0, at - MOST_SECTIONS), at + MOST_SECTIONS);
    const sets = [
      { count: group.length, sum: (i: number) => groupSums.get(group)![i] },
      ...[0, ...near, members.length].map((edge) => run(edge, place)),
    ];
    const counts = sets.filter((set) => addsUp(amounts, row, set)).map(({ count }) => count);
    // A line such as Gross profit ends a section too, though nothing marks it.
    for (let count = 2; amounts.length >= leastColumns && count <= Math.min(place, LONGEST_UNMARKED_RUN); count++)
      if (addsUp(amounts, row, run(place - count, place), leastColumns)) counts.push(count);
    const hasGroup = group.length > 0;
    if (counts.length > 0) return { verdict: counts.some((count) => count > 1) ? 'sum' : 'single', hasGroup };
    const isZero = ({ values }: AmountColumn, i: number): boolean => !values[row] && Math.abs(sets[0].sum(i)) < 1e-9;
    if (hasGroup && amounts.length > 0 && amounts.every(isZero)) return { verdict: 'single', hasGroup };
    const parts = hasGroup ? group : members.slice(edges[at - 1] ?? 0, place);
    const exceeds = ({ values }: AmountColumn): boolean =>
      parts.every((part) => Math.abs(values[row]) > Math.abs(values[part] || 0));
    return {
      verdict: parts.length > 1 && amounts.filter(exceeds).length * 2 >= Math.max(amounts.length, 1) ? 'large' : 'none',
      hasGroup,
    };
  };
  return new Map(candidates.map(({ row }) => [row, weigh(row)]));
}
