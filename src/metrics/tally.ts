import { ExactSum } from '../table/exact-sum.js';
import type { Table } from '../table/table.js';
import { decimal, type Decimal } from '../values/numbers/decimal.js';
import type { Metric } from './metric.js';
import type { Term } from './term.js';

/** Whether a row enters a total, or leaves it. */
export type Sign = 1 | -1;

/** How many rows have each value. */
export class ValueCounts {
  private readonly counts = new Map<string, number>();

  get size(): number {
    return this.counts.size;
  }

  /** True if this is the value's first row, or its last. */
  add(value: string, sign: Sign): boolean {
    if (value === '') return false;
    const count = (this.counts.get(value) ?? 0) + sign;
    if (count === 0) this.counts.delete(value);
    else this.counts.set(value, count);
    return count === (sign > 0 ? 1 : 0);
  }
}

class TermTotal {
  readonly into = new ExactSum();
  readonly out = new ExactSum();
  readonly values: ValueCounts | undefined;

  constructor({ aggregate }: Term) {
    if (aggregate === 'distinct') this.values = new ValueCounts();
  }
}

/** A metric's exact value over rows that come and go. */
export class Tally {
  private readonly totals: TermTotal[];

  constructor(private readonly metric: Metric) {
    this.totals = metric.terms.map((term) => new TermTotal(term));
  }

  /** Counts rows of one table into any of the metric's tallies. */
  static adderFor(metric: Metric, table: Table, sign: Sign): (tally: Tally, row: number) => void {
    const [first, second] = metric.terms.map((term, i): ((tally: Tally, row: number) => void) => {
      const [meets, add] = [term.filterFor(table), term.adderFor(table)];
      const identityOf = term.aggregate === 'distinct' ? term.identitiesFor(table) : null;
      return ({ totals }, row) => {
        if (!meets(row)) return;
        add(sign > 0 ? totals[i].into : totals[i].out, row);
        if (identityOf) totals[i].values!.add(identityOf(row), sign);
      };
    });
    return second ? (tally, row) => (first(tally, row), second(tally, row)) : first;
  }

  add(table: Table, sign: Sign = 1): this {
    const add = Tally.adderFor(this.metric, table, sign);
    for (let row = 0; row < table.length; row++) add(this, row);
    return this;
  }

  /** Each term's total. */
  get parts(): Decimal[] {
    return this.totals.map(({ into, out, values }) =>
      values ? decimal(values.size) : into.total().minus(out.total()),
    );
  }

  get value(): Decimal | null {
    return this.metric.valueOf(this.parts);
  }

  /** For each term, all that has ever entered it. */
  get entered(): ExactSum[] {
    return this.totals.map(({ into }) => into);
  }

  get isNoisy(): boolean {
    return this.totals.some(({ into, out }) => into.isNoisy || out.isNoisy);
  }
}
