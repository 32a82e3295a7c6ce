import type { Equality } from '../table/equality.js';

/** Small groups are matched exactly. Larger ones are first swept in order, which is right for all but close values. */
const SMALL_GROUP = 2500;
// Near matches cannot be found by hashing, so thousands of changed rows get a bounded search.
const NEAR_MATCH_BUDGET = 250_000;

export interface Member {
  row: number;
  cells: string[];
}

/** Pairs stored and observed rows that no key tells apart. Each step takes what the earlier ones have left. */
export class Pairing {
  /** From each observed row to its stored one. */
  readonly pairs = new Map<Member, Member>();
  private readonly used = new Set<Member>();
  private budget = NEAR_MATCH_BUDGET;

  constructor(
    private readonly allStored: readonly Member[],
    private readonly allObserved: readonly Member[],
  ) {}

  get stored(): Member[] {
    return this.allStored.filter((member) => !this.used.has(member));
  }

  get observed(): Member[] {
    return this.allObserved.filter((member) => !this.pairs.has(member));
  }

  /** Pairs rows with the same label, in order. */
  byLabel(label: (cells: string[]) => string, stored = this.stored, observed = this.observed): void {
    for (const [earlier, later] of grouped(stored, observed, label))
      for (let i = 0; i < Math.min(earlier.length, later.length); i++) this.pair(earlier[i], later[i]);
  }

  /** Pairs rows whose cells after the key are all equal. */
  byEquality(equality: Equality): void {
    this.byLabel((cells) => rowIdentity(equality, cells));
    const [stored, observed] = [this.stored, this.observed];
    if (stored.length === 0 || observed.length === 0) return;
    const all = [...stored, ...observed];
    const loose = stored[0].cells.flatMap((_, column) =>
      column > 0 && all.some(({ cells }) => equality.isApproximate(column, cells[column])) ? column : [],
    );
    if (loose.length === 0) return;
    for (const [earlier, later] of grouped(stored, observed, (cells) => rowIdentity(equality, cells, loose))) {
      const isNear = (a: Member, b: Member): boolean => loose.every((c) => equality.equal(c, a.cells[c], b.cells[c]));
      if (earlier.length * later.length > SMALL_GROUP) this.sweep(earlier, later, orderBy(equality, loose), isNear);
      const rest = [earlier.filter((a) => !this.used.has(a)), later.filter((b) => !this.pairs.has(b))];
      const size = rest[0].length * rest[1].length;
      if (size > SMALL_GROUP && size > this.budget) continue;
      if (size > SMALL_GROUP) this.budget -= size;
      this.match(rest[0], rest[1], isNear);
    }
  }

  private pair(stored: Member, observed: Member): void {
    this.pairs.set(observed, stored);
    this.used.add(stored);
  }

  private sweep(stored: Member[], observed: Member[], order: Compare<number>, isNear: Compare<boolean>): void {
    const [a, b] = [stored.toSorted(order), observed.toSorted(order)];
    for (let i = 0, j = 0; i < a.length && j < b.length;) {
      if (isNear(a[i], b[j])) this.pair(a[i++], b[j++]);
      else if (order(a[i], b[j]) < 0) i++;
      else j++;
    }
  }

  /** A maximum matching, by augmenting paths: a greedy one could strand a row that has a partner within tolerance. */
  private match(stored: Member[], observed: Member[], isNear: Compare<boolean>): void {
    const options = new Map(observed.map((b) => [b, stored.filter((a) => isNear(a, b))]));
    const owner = new Map<Member, Member>();
    const place = (member: Member, tried: Set<Member>): boolean => {
      const choices = options.get(member)!;
      const found =
        choices.find((a) => !owner.has(a)) ?? choices.find((a) => !tried.has(a) && place(owner.get(a)!, tried.add(a)));
      if (found) owner.set(found, member);
      return found !== undefined;
    };
    for (const member of observed) place(member, new Set());
    for (const [a, b] of owner) this.pair(a, b);
  }
}

type Compare<Result> = (a: Member, b: Member) => Result;

/** The same string for rows whose cells after the key are all equal, but for those in the columns `without`. */
export function rowIdentity(equality: Equality, cells: readonly string[], without: readonly number[] = []): string {
  return JSON.stringify(
    cells.map((cell, column) => (column === 0 || without.includes(column) ? '' : equality.identity(column, cell))),
  );
}

/** The stored and observed rows of each label that both sides have. */
function grouped(stored: Member[], observed: Member[], label: (cells: string[]) => string): [Member[], Member[]][] {
  const groups = new Map<string, [Member[], Member[]]>();
  for (const member of observed.length > 0 ? stored : []) {
    const name = label(member.cells);
    if (!groups.get(name)?.[0].push(member)) groups.set(name, [[member], []]);
  }
  for (const member of stored.length > 0 ? observed : []) groups.get(label(member.cells))?.[1].push(member);
  return [...groups.values()].filter(([, later]) => later.length > 0);
}

/** By value in these columns. Numbers are rounded, so that noise in one column does not overrule the next. */
function orderBy(equality: Equality, columns: readonly number[]): Compare<number> {
  const known = new Map<Member, (number | string)[]>();
  const valueOf = (column: number, cell: string): number | string => {
    const quantity = equality.quantity(column, cell);
    return quantity ? Number(Number(quantity.plain).toPrecision(10)) : equality.identity(column, cell);
  };
  const valuesOf = (member: Member): (number | string)[] =>
    known.get(member) ??
    known
      .set(
        member,
        columns.map((column) => valueOf(column, member.cells[column])),
      )
      .get(member)!;
  return (a, b) => {
    const [first, second] = [valuesOf(a), valuesOf(b)];
    const at = first.findIndex((value, i) => value !== second[i]);
    if (at < 0) return 0;
    if (typeof first[at] !== typeof second[at]) return typeof first[at] === 'number' ? -1 : 1;
    return first[at] < second[at] ? -1 : 1;
  };
}
