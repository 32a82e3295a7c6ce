import { DriftdbError } from '../errors.js';
import { type CellShape, cellShapes, currenciesOf } from '../table/cell-shapes.js';
import { findColumn, ofColumn } from '../table/columns.js';
import { cellEnd } from '../table/csv-cells.js';
import { type Equality, plainEquality } from '../table/equality.js';
import { ExactSum } from '../table/exact-sum.js';
import type { NumberReader } from '../table/number-reader.js';
import { DATE_COLUMN, type Table } from '../table/table.js';
import { marksOf } from '../table/unit-marks.js';
import { counted, listed, quoted, shellWord } from '../text/display.js';
import { currencyOf } from '../values/numbers/currencies.js';
import { decimal, type Decimal, ZERO } from '../values/numbers/decimal.js';
import { plainNumberAt } from '../values/numbers/plain-number.js';
import { exactValue, isInfinite, type Marks, type Quantity, readQuantity } from '../values/numbers/quantity.js';
import type { Condition } from './conditions.js';
import { rowTest } from './row-test.js';
import type { MetricScope } from './scope.js';

export const currencyNamed = (name: string): string | null => currencyOf(name) ?? currencyOf(name.toUpperCase());

const ONE = Buffer.from('1');

/** A sum or count over rows of any version of one table: a metric, or one side of a ratio. A column that a version lacks is empty there. */
export class Term {
  /** Set once a choice must be made: only cells in this currency count. */
  currency: string | undefined;
  /** Whether a cell was met that only the rest of its column can explain. */
  hasDoubts = false;
  /** Whether a cell that was read in full was written as a percentage. */
  hasPercentages = false;
  /** The currencies of the cells that were passed over. */
  readonly passedOver = new Set<string>();
  private takes: ((currency: string) => boolean) | undefined;
  private marks: Marks;

  constructor(
    /** `numbers` counts the cells that a sum takes in. `distinct` counts as `count` does, once repeats are set aside. */
    readonly aggregate: 'sum' | 'count' | 'numbers' | 'distinct',
    readonly column: string | null,
    readonly conditions: readonly Condition[],
    private readonly scope: MetricScope,
  ) {
    this.marks = this.marksGiven(() => {
      this.hasDoubts = true;
      return [];
    });
    if (this.readsNumbers && findColumn(scope.settings.mask ?? [], column!) >= 0)
      throw new DriftdbError('INVALID_OPTION', `${quoted(column!)} is masked, so it cannot be summed.`);
  }

  get readsNumbers(): boolean {
    return this.aggregate === 'sum' || this.aggregate === 'numbers';
  }

  get sumsEveryPlainCell(): boolean {
    return this.aggregate === 'sum' && this.conditions.length === 0 && (this.takes?.('') ?? true);
  }

  /** Given every row that will be added up, settles how they are read, and keeps currencies apart. Returns warnings. */
  survey(tables: readonly Table[], currency: string | undefined): string[] {
    if (!this.readsNumbers) return [];
    const shapes = tables.flatMap((table) => {
      const position = this.positionIn(table);
      return position < 0 ? [] : cellShapes([table], [position])[0];
    });
    this.marks = this.marksGiven(() => [shapes]);
    const counts = currenciesOf(shapes);
    const [commonest] = counts.keys();
    const asked = currency === undefined ? undefined : currencyNamed(currency)!;
    if (asked !== undefined && counts.size > 0 && !counts.has(asked))
      throw new DriftdbError(
        'INVALID_OPTION',
        `${quoted(this.column!)} has no amount in ${asked} there. It has: ${listed([...counts.keys()])}.`,
      );
    if (counts.size < 2) return [];
    this.currency = asked ?? commonest;
    this.takes = (found) => (found || commonest) === this.currency;
    const others = [...counts.keys()].filter((found) => found !== this.currency);
    return asked === undefined
      ? [
          `${quoted(this.column!)} has several currencies, so this adds up only ${commonest}, and leaves out ${listed(others)}. For another, pass --currency ${shellWord(others[0])}.`,
        ]
      : [];
  }

  /** In place of a survey: reads cells as a comparison does, and takes one of its groups of currencies. */
  readWith(numbers: NumberReader, group: string): void {
    const column = this.readsNumbers ? findColumn(numbers.columns, this.column!) : -1;
    if (column < 0) return;
    this.marks = numbers.marks[column];
    this.currency = group || undefined;
    this.takes = (found) => numbers.currencyGroup(column, found) === group;
  }

  positionIn(table: Table): number {
    return this.column === null ? 0 : this.scope.positionIn(table, this.column);
  }

  filterFor(table: Table): (row: number) => boolean {
    return rowTest(this.conditions, table, this.scope);
  }

  /** Adds a row's share to a sum. */
  adderFor(table: Table): (sum: ExactSum, row: number) => void {
    const [position, { bytes }] = [this.positionIn(table), table];
    if (position < 0) return () => {};
    if (this.column === null) return (sum) => sum.add(ONE, 0, 1);
    if (this.aggregate !== 'sum') {
      const shareOf = this.sharesFor(table);
      return (sum, row) => (shareOf(row) > 0 ? sum.add(ONE, 0, 1) : undefined);
    }
    return (sum, row) => {
      const start = table.cellStart(row, position);
      const end = cellEnd(bytes, start);
      if (this.takes && Number.isNaN(plainNumberAt(bytes, start, end))) {
        if (this.isOtherCurrency(readQuantity(table.cell(row, position), this.marks))) return;
      } else if (this.takes && !this.takes('')) return void this.passedOver.add('');
      sum.add(bytes, start, end, this.marks);
    };
  }

  /** A row's share where a float holds it exactly; otherwise NaN. */
  plainSharesFor(table: Table): (row: number) => number {
    const [position, { bytes }] = [this.positionIn(table), table];
    if (position < 0 || this.column === null) return () => Number(position === 0);
    const [takesPlain, { readsNumbers }, isSum] = [this.takes?.('') ?? true, this, this.aggregate === 'sum'];
    return (row) => {
      const start = table.cellStart(row, position);
      const end = cellEnd(bytes, start);
      if (!readsNumbers || start === end) return Number(end > start);
      const plain = takesPlain ? plainNumberAt(bytes, start, end) : NaN;
      return isSum || Number.isNaN(plain) ? plain : 1;
    };
  }

  /** A row's share as a float, for ranking. */
  sharesFor(table: Table): (row: number) => number {
    const plainOf = this.plainSharesFor(table);
    return (row) => {
      const plain = plainOf(row);
      return Number.isNaN(plain) ? this.roughValueOf(this.cellOf(table, row)) : plain;
    };
  }

  /** The same text for all spellings of a row's value, and empty for none. */
  identitiesFor(table: Table): (row: number) => string {
    const position = this.positionIn(table);
    if (position < 0) return () => '';
    const { text, key, unitMarks } = this.scope.settings;
    const equality: Equality = plainEquality(table.columns, [...(text ?? []), ...(key ?? [])], unitMarks);
    const known = new Map<string, string>();
    return (row) => {
      const cell = table.cell(row, position);
      return known.get(cell) ?? known.set(cell, equality.identity(position, cell)).get(cell)!;
    };
  }

  /** Its own, and those of its conditions. */
  get columns(): string[] {
    return [this.column ?? [], this.conditions.map(({ column }) => column)].flat();
  }

  /** The date may go by the name that its source gave it. */
  reads(name: string): boolean {
    return (
      findColumn(this.columns, name) >= 0 ||
      (name === DATE_COLUMN && findColumn(this.columns, this.scope.settings.date ?? name) >= 0)
    );
  }

  cellOf(table: Table, row: number): string {
    const position = this.positionIn(table);
    return this.column === null ? '1' : position < 0 ? '' : table.cell(row, position);
  }

  valueOf(cell: string): Decimal {
    if (this.aggregate !== 'sum') return decimal(this.roughValueOf(cell));
    return exactValue(this.quantityOf(cell)) ?? ZERO;
  }

  roughValueOf(cell: string): number {
    if (!this.readsNumbers) return Number(cell !== '');
    const quantity = this.quantityOf(cell);
    const value = this.aggregate === 'sum' ? Number(quantity?.plain) : Number(quantity !== null);
    return Number.isFinite(value) ? value : 0;
  }

  sumOf(table: Table): ExactSum {
    const [sum, add] = [new ExactSum(), this.adderFor(table)];
    for (let row = 0; row < table.length; row++) add(sum, row);
    return sum;
  }

  /** Says how many cells a sum could not take in. */
  describeLeftOut(count: number, where: string, verb = 'as zero'): string[] {
    const verbs = count === 1 ? 'is not a number, and counts' : 'are not numbers, and count';
    return count > 0 ? [`${counted(count, 'value')} of ${quoted(this.column!)} in ${where} ${verbs} ${verb}.`] : [];
  }

  private quantityOf(cell: string): Quantity | null {
    const quantity = readQuantity(cell, this.marks);
    this.hasPercentages ||= quantity !== null && cell.includes('%');
    return quantity === null || isInfinite(quantity) || this.isOtherCurrency(quantity) ? null : quantity;
  }

  private marksGiven(shapes: () => CellShape[][]): Marks {
    return marksOf(ofColumn(this.scope.settings.unitMarks, this.column ?? ''), shapes);
  }

  private isOtherCurrency(quantity: Quantity | null): boolean {
    if (quantity === null || (this.takes?.(quantity.currency) ?? true)) return false;
    this.passedOver.add(quantity.currency);
    return true;
  }
}
