import type { MovedTotal } from '../../diff/totals.js';
import { relativeSize } from '../../messages/impacts.js';
import type { Equality } from '../../table/equality.js';
import type { Decimal } from '../../values/numbers/decimal.js';
import { exactValue, isInfinite } from '../../values/numbers/quantity.js';

/** How far a number may move. */
export class Limit {
  constructor(
    readonly threshold: Decimal,
    protected readonly minChange: Decimal | null,
  ) {}

  get text(): string {
    return `${this.threshold.times(100).toFixed()}%`;
  }

  /** |new − old| / |old| > threshold, as a product so that nothing is rounded. Any move from zero exceeds it. */
  exceededBy(before: Decimal, after: Decimal): boolean {
    const move = after.minus(before).abs();
    return move.gt(this.threshold.times(before.abs())) && (this.minChange === null || move.gte(this.minChange));
  }
}

/** The limits on one column. */
export class ThresholdRule extends Limit {
  private readonly roughThreshold: number;

  constructor(
    readonly column: number,
    private readonly equality: Equality,
    threshold: Decimal,
    minChange: Decimal | null,
    /** False when it applies only because no column was named, so that text in the column is expected. */
    readonly named = true,
  ) {
    super(threshold, minChange);
    this.roughThreshold = Number(threshold.toString());
  }

  /** Floats settle all but the cases near the boundary; their error is a billion times below this margin. */
  roughlyExceededBy(before: number, after: number): boolean | undefined {
    const move = Math.abs(after - before);
    const limit = this.roughThreshold * Math.abs(before);
    if (!(Math.abs(move - limit) > 1e-6 * (Math.abs(before) + Math.abs(after) + limit))) return undefined;
    return move > limit && this.minChange !== null ? undefined : move > limit;
  }

  /** Null unless both cells are finite numbers in the same currency. */
  valuesOf(oldCell: string, newCell: string): [before: Decimal, after: Decimal] | null {
    const [was, is] = [oldCell, newCell].map((cell) => this.equality.quantity(this.column, cell));
    const [before, after] = [exactValue(was), exactValue(is)];
    return before && after && this.equality.numbers.sameCurrency(this.column, was!, is!) ? [before, after] : null;
  }

  /** A change that is not between two such numbers cannot be shown to be small, so it exceeds any threshold. */
  exceededByCells(oldCell: string, newCell: string): boolean {
    const values = this.valuesOf(oldCell, newCell);
    if (values) return this.exceededBy(...values);
    return this.named || [oldCell, newCell].some((cell) => this.equality.quantity(this.column, cell) !== null);
  }

  /** No total shows how much it matters that a cell became another currency, or became or ceased to be infinite. */
  defiesTotals(oldCell: string, newCell: string): boolean {
    const [was, is] = [oldCell, newCell].map((cell) => this.equality.quantity(this.column, cell));
    if ([was, is].some((quantity) => quantity && isInfinite(quantity))) return true;
    return was !== null && is !== null && !this.equality.numbers.sameCurrency(this.column, was, is);
  }
}

/** The totals that moved past their columns' thresholds, the largest move first. */
export function exceededTotals(
  totals: readonly MovedTotal[],
  ruleOf: ReadonlyMap<number, ThresholdRule>,
): MovedTotal[] {
  return totals
    .filter(({ column, before, after }) => ruleOf.get(column)!.exceededBy(before, after))
    .sort((a, b) => relativeSize(b) - relativeSize(a));
}
