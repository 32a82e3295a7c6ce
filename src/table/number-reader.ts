import { lazy } from '../lazy.js';
import { type Marks, type Quantity, readQuantity } from '../values/numbers/quantity.js';
import { type CellShape, cellShapes, currenciesOf } from './cell-shapes.js';
import { ofColumn } from './columns.js';
import type { Table } from './table.js';
import { marksOf, type UnitMarks } from './unit-marks.js';

/** What a table remembers of the amounts in its columns. */
export interface Units {
  unitMarks?: UnitMarks | undefined;
  /** For columns whose stored cells name no currency, though the source has. */
  currencies?: Readonly<Record<string, string>> | undefined;
}

/** Reads the cells of one table's columns as numbers, and knows which currencies each column has. */
export class NumberReader {
  readonly marks: readonly Marks[];
  /** By column: the shapes of the stored cells, and of the observed ones. */
  readonly shapes: readonly (() => CellShape[][])[];
  private readonly currencies: readonly (() => string[])[];

  /** The rows are read only if a cell cannot be understood alone. */
  constructor(
    readonly columns: readonly string[],
    units: Units,
    stored: Iterable<Table> = [],
    observed: Iterable<Table> = [],
  ) {
    this.shapes = columns.map((_, column) =>
      lazy(() => [stored, observed].map((tables) => cellShapes(tables, [column])[0])),
    );
    this.marks = columns.map((name, column) => marksOf(ofColumn(units.unitMarks, name), this.shapes[column]));
    this.currencies = columns.map((name, column) =>
      lazy(() => {
        const [earlier, later] = this.shapes[column]().map((shapes) => [...currenciesOf(shapes).keys()]);
        return [...(earlier.length > 0 ? earlier : [ofColumn(units.currencies, name) ?? []].flat()), ...later];
      }),
    );
  }

  read(column: number, cell: string): Quantity | null {
    return readQuantity(cell, this.marks[column]);
  }

  /** What keeps apart the amounts that must not be compared or added. Empty for the column's one currency, and for none. */
  currencyGroup(column: number, currency: string): string {
    return currency === '' || this.currencies[column]().every((other) => other === currency) ? '' : currency;
  }

  sameCurrency(column: number, a: Quantity, b: Quantity): boolean {
    if (a.currency === b.currency) return true;
    return (a.currency === '' || b.currency === '') && this.currencyGroup(column, a.currency + b.currency) === '';
  }
}
