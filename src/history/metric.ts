import { DriftdbError } from '../errors.js';
import { type Check, expecting, isRecord, oneOf, text } from '../options/checks.js';
import type { StoredTable } from '../store/stored-table.js';
import { columnId, findColumn, missingFrom, unknownColumn } from '../table/columns.js';
import { cellEnd } from '../table/csv-cells.js';
import { ExactSum } from '../table/exact-sum.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { quoted } from '../text/display.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { decimal, type Decimal, parseDecimal, ZERO } from '../values/numbers/decimal.js';
import { plainEquality } from './change-set.js';
import { cellTest, type Condition, conditionsOf, conditionText, type Where } from './conditions.js';

export const AGGREGATES = ['sum', 'count'] as const;

/** One number for each period: a column's sum, or a count. */
export interface MetricOptions {
  /** Without it, rows are counted. */
  column?: string | undefined;
  /** `count` counts the column's filled cells. */
  aggregate?: (typeof AGGREGATES)[number] | undefined;
  /** `{ country: ['FR', 'DE'] }`, or conditions such as `'plan!=free'` and `'seats>=10'`. */
  where?: Where | undefined;
}

export const METRIC_CHECKS: Record<keyof MetricOptions, Check> = {
  column: text,
  aggregate: oneOf(AGGREGATES),
  where: expecting('conditions, such as { "country": "FR" } or ["plan!=free"]', (value) =>
    (isRecord(value) ? Object.values(value).flat() : [value].flat()).every((item) => typeof item === 'string'),
  ),
};

const ONE = Buffer.from('1');

/** A metric over rows of any version of one table. A column that a version lacks is empty there. */
export class Metric {
  readonly aggregate: (typeof AGGREGATES)[number];
  readonly column: string | null;
  private readonly conditions: Condition[];
  private readonly positions = new WeakMap<readonly string[], Map<string, number>>();
  /** Every column seen so far. */
  private readonly seen = new Map<string, string>();

  constructor(
    options: MetricOptions,
    private readonly stored: StoredTable,
  ) {
    this.column = options.column ?? null;
    this.aggregate = options.aggregate ?? (this.column === null ? 'count' : 'sum');
    if (this.aggregate === 'sum' && this.column === null)
      throw new DriftdbError('INVALID_OPTION', 'A sum needs --column.');
    if (this.aggregate === 'sum' && findColumn(stored.record?.mask ?? [], this.column!) >= 0)
      throw new DriftdbError('INVALID_OPTION', `${quoted(this.column!)} is masked, so it cannot be summed.`);
    this.conditions = conditionsOf(options.where);
  }

  get where(): string[] {
    return this.conditions.map(conditionText);
  }

  get columns(): string[] {
    return [...this.seen.values()];
  }

  /** Where a column is in a version, or -1. The date also answers to the name its source gave it. */
  positionIn({ columns }: Table, name: string): number {
    let positions = this.positions.get(columns);
    if (positions === undefined) {
      this.positions.set(columns, (positions = new Map([[columnId(this.stored.record?.date ?? DATE_COLUMN), 1]])));
      for (const [position, column] of columns.entries()) {
        positions.set(columnId(column), position);
        this.seen.set(columnId(column), column);
      }
    }
    return positions.get(columnId(name)) ?? -1;
  }

  see(table: Table): void {
    this.positionIn(table, KEY_COLUMN);
  }

  /** Call it once every version has been seen. */
  checkColumns(by: readonly string[] = []): void {
    const named = {
      '--column': this.column === null ? [] : [this.column],
      '--where': this.conditions.map(({ column }) => column),
      '--by': by,
    };
    for (const [flag, names] of Object.entries(named)) {
      const [unknown] = missingFrom([...this.columns, this.stored.record?.date ?? DATE_COLUMN], names);
      if (unknown !== undefined) throw unknownColumn(flag, unknown, this.stored.name, this.columns);
    }
  }

  /** Whether a row meets the conditions. Several `=` on one column mean any of them. */
  filterFor(table: Table, zone: TimeZone): (row: number) => boolean {
    this.see(table);
    if (this.conditions.length === 0 || table.length === 0) return () => true;
    const equality = plainEquality(table.columns, this.stored.record?.text);
    const tests = this.conditions.map((condition) => {
      const position = this.positionIn(table, condition.column);
      const isAlike = ({ operator, column }: Condition): boolean =>
        operator === '=' && columnId(column) === columnId(condition.column);
      const choices = (isAlike(condition) ? this.conditions.filter(isAlike) : [condition]).map((choice) =>
        cellTest(choice, position, equality, zone),
      );
      return (row: number): boolean => {
        const cell = position < 0 ? '' : table.cell(row, position);
        return choices.some((holds) => holds(cell));
      };
    });
    return (row) => tests.every((test) => test(row));
  }

  /** Adds a row's share of the metric to a sum. */
  adderFor(table: Table): (sum: ExactSum, row: number) => void {
    const position = this.column === null ? 0 : this.positionIn(table, this.column);
    if (position < 0) return () => {};
    return (sum, row) => {
      const start = table.cellStart(row, position);
      const end = cellEnd(table.bytes, start);
      if (this.aggregate === 'sum') sum.add(table.bytes, start, end);
      else if (end > start) sum.add(ONE, 0, 1);
    };
  }

  cellOf(table: Table, row: number): string {
    const position = this.column === null ? -1 : this.positionIn(table, this.column);
    return this.column === null ? '1' : position < 0 ? '' : table.cell(row, position);
  }

  valueOf(cell: string): Decimal {
    return this.aggregate === 'sum' ? (parseDecimal(cell) ?? ZERO) : cell === '' ? ZERO : decimal(1);
  }

  sumOf(table: Table): ExactSum {
    const [sum, add] = [new ExactSum(), this.adderFor(table)];
    for (let row = 0; row < table.length; row++) add(sum, row);
    return sum;
  }

  refuseAsText(): never {
    throw new DriftdbError(
      'INVALID_OPTION',
      `${quoted(this.column!)} holds no numbers, so it has no sum. To count its filled cells, pass --aggregate count.`,
    );
  }
}
