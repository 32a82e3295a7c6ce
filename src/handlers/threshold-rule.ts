import { type Decimal, parseDecimal } from '../values/numbers/decimal.js';

/** The limits on one column. */
export class ThresholdRule {
  private readonly roughThreshold: number;

  constructor(
    readonly column: number,
    readonly threshold: Decimal,
    private readonly minChange: Decimal | null,
    /** False when it applies only because no column was named, so that text in the column is expected. */
    readonly named = true,
  ) {
    this.roughThreshold = Number(threshold.toString());
  }

  /** |new − old| / |old| > threshold, as a product so that nothing is rounded. Any move from zero exceeds it. */
  exceededBy(before: Decimal, after: Decimal): boolean {
    const move = after.minus(before).abs();
    return move.gt(this.threshold.times(before.abs())) && (this.minChange === null || move.gte(this.minChange));
  }

  /** Floats settle all but the cases near the boundary; their error is a billion times below this margin. */
  roughlyExceededBy(before: number, after: number): boolean | undefined {
    const move = Math.abs(after - before);
    const limit = this.roughThreshold * Math.abs(before);
    if (!(Math.abs(move - limit) > 1e-6 * (Math.abs(before) + Math.abs(after) + limit))) return undefined;
    return move > limit && this.minChange !== null ? undefined : move > limit;
  }

  /** A change that is not between two numbers cannot be shown to be small, so it exceeds any threshold. */
  exceededByCells(oldCell: string, newCell: string): boolean {
    const [before, after] = [parseDecimal(oldCell), parseDecimal(newCell)];
    if (before === null && after === null) return this.named;
    return before === null || after === null || this.exceededBy(before, after);
  }
}
