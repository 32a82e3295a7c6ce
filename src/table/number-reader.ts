import { type Mark, type Quantity, readQuantity } from '../values/numbers/quantity.js';
import { cellShapes, currenciesOf } from './cell-shapes.js';
import { type DecimalMarks, markOf } from './decimal-marks.js';
import type { Table } from './table.js';

/** The remembered mark of a column's amounts and percentages, where the usual reading of them would be wrong. */
export function unitMarkOf(marks: DecimalMarks | undefined, name: string): Mark | undefined {
  const mark = markOf(marks, name);
  return mark === 'point' || mark === 'comma' ? mark : undefined;
}

/** Reads the cells of one table's columns as numbers, and knows which currencies each column has. */
export class NumberReader {
  readonly marks: readonly (Mark | undefined)[];
  private readonly currencies: (string[] | undefined)[] = [];

  /** `rows` gives all the rows in question, and is called only if a cell has a currency. */
  constructor(
    columns: readonly string[],
    unitMarks?: DecimalMarks,
    private readonly rows: () => Iterable<Table>[] = () => [],
  ) {
    this.marks = columns.map((name) => unitMarkOf(unitMarks, name));
  }

  read(column: number, cell: string): Quantity | null {
    return readQuantity(cell, this.marks[column]);
  }

  /** What keeps apart the amounts that must not be compared or added. Empty for the column's one currency, and for none. */
  currencyGroup(column: number, currency: string): string {
    if (currency === '') return '';
    const all = (this.currencies[column] ??= [
      ...currenciesOf(this.rows().flatMap((tables) => cellShapes(tables, [column])[0])).keys(),
    ]);
    return all.every((other) => other === currency) ? '' : currency;
  }

  sameCurrency(column: number, a: Quantity, b: Quantity): boolean {
    if (a.currency === b.currency) return true;
    return (a.currency === '' || b.currency === '') && this.currencyGroup(column, a.currency + b.currency) === '';
  }
}
