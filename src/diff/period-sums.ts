import { cellEnd } from '../table/csv-cells.js';
import { ExactSum } from '../table/exact-sum.js';
import type { NumberReader } from '../table/number-reader.js';
import { perPeriod } from '../table/row-periods.js';
import type { Table } from '../table/table.js';
import type { Period } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';

/** What rows are totalled by. */
export interface Buckets {
  period: Period;
  zone: TimeZone;
  numbers: NumberReader;
}

/** For each period: one sum for each column that is wanted there. */
export class PeriodSums {
  readonly byPeriod = new Map<string, ExactSum[]>();
  private readonly sumsOf: (table: Table, row: number) => { sums: ExactSum[]; wanted: readonly number[] };
  private readonly bounds: Uint32Array;

  /** `wantedIn` gives positions among `columns`. */
  constructor(
    private readonly columns: readonly number[],
    private readonly buckets: Buckets,
    wantedIn: (period: string) => number[] = () => [...columns.keys()],
  ) {
    this.bounds = new Uint32Array(Math.max(0, ...columns) + 2);
    this.sumsOf = perPeriod(buckets.period, buckets.zone, (lastDay) => {
      const [sums, wanted] = [[] as ExactSum[], wantedIn(lastDay)];
      for (const i of wanted) sums[i] = new ExactSum();
      this.byPeriod.set(lastDay, sums);
      return { sums, wanted };
    });
  }

  addRows(table: Table): void {
    const { columns, bounds } = this;
    const [{ marks }, { bytes }] = [this.buckets.numbers, table];
    for (let row = 0; row < table.length; row++) {
      const { sums, wanted } = this.sumsOf(table, row);
      if (wanted.length > 1) table.locateCells(row, bounds);
      for (let at = 0; at < wanted.length; at++) {
        const column = columns[wanted[at]];
        const start = wanted.length > 1 ? bounds[column] : table.cellStart(row, column);
        sums[wanted[at]].add(
          bytes,
          start,
          wanted.length > 1 ? bounds[column + 1] - 1 : cellEnd(bytes, start),
          marks[column],
        );
      }
    }
  }

  /** Adds cells of `table` to the periods of the same rows of `dated`. */
  addCells(
    i: number,
    dated: Table,
    rows: Uint32Array,
    { bytes }: Table,
    starts: Uint32Array,
    values: Float64Array,
  ): void {
    const marks = this.buckets.numbers.marks[this.columns[i]];
    for (let at = 0; at < rows.length; at++) {
      const sum = this.sumsOf(dated, rows[at]).sums[i];
      if (Number.isNaN(values[at])) sum.add(bytes, starts[at], cellEnd(bytes, starts[at]), marks);
      else sum.addPlain(values[at]);
    }
  }
}
