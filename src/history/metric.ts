import { DriftdbError } from '../errors.js';
import { type Check, expecting, isRecord, oneOf, text } from '../options/checks.js';
import type { StoredTable } from '../store/stored-table.js';
import { type CellShape, cellShapes, currenciesOf } from '../table/cell-shapes.js';
import { columnId, findColumn, missingFrom, ofColumn, unknownColumn } from '../table/columns.js';
import { cellEnd } from '../table/csv-cells.js';
import { ExactSum } from '../table/exact-sum.js';
import { currentName } from '../table/renames.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { marksOf } from '../table/unit-marks.js';
import { counted, listed, quoted, shellWord } from '../text/display.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { currencyOf } from '../values/numbers/currencies.js';
import { decimal, type Decimal, ZERO } from '../values/numbers/decimal.js';
import { exactValue, type Marks, readQuantity } from '../values/numbers/quantity.js';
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
  /** For a column with several: the currency to add up, such as `EUR`. The commonest by default. */
  currency?: string | undefined;
}

const currencyNamed = (name: string): string | null => currencyOf(name) ?? currencyOf(name.toUpperCase());

export const METRIC_CHECKS: Record<keyof MetricOptions, Check> = {
  column: text,
  aggregate: oneOf(AGGREGATES),
  currency: expecting(
    'a currency, such as EUR or $',
    (value) => typeof value === 'string' && currencyNamed(value) !== null,
  ),
  where: expecting('conditions, such as { "country": "FR" } or ["plan!=free"]', (value) =>
    (isRecord(value) ? Object.values(value).flat() : [value].flat()).every((item) => typeof item === 'string'),
  ),
};

const ONE = Buffer.from('1');

/** A metric over rows of any version of one table. A column that a version lacks is empty there. */
export class Metric {
  readonly aggregate: (typeof AGGREGATES)[number];
  readonly column: string | null;
  /** Set once a choice must be made: only cells in this currency count. */
  currency: string | undefined;
  /** Whether cells that name no currency count with it. */
  private takesPlain = true;
  private marks: Marks;
  /** Whether a cell was met that only the rest of its column can explain. */
  hasDoubts = false;
  private readonly conditions: Condition[];
  private readonly positions = new WeakMap<readonly string[], Map<string, number>>();
  /** Every column seen so far. */
  private readonly seen = new Map<string, string>();

  constructor(
    private readonly options: MetricOptions,
    private readonly stored: StoredTable,
  ) {
    this.column = options.column === undefined ? null : this.nameNow(options.column);
    this.marks = this.marksGiven(() => {
      this.hasDoubts = true;
      return [];
    });
    this.aggregate = options.aggregate ?? (this.column === null ? 'count' : 'sum');
    if (this.aggregate === 'sum' && this.column === null)
      throw new DriftdbError('INVALID_OPTION', 'A sum needs --column.');
    if (this.aggregate === 'sum' && findColumn(stored.record?.mask ?? [], this.column!) >= 0)
      throw new DriftdbError('INVALID_OPTION', `${quoted(this.column!)} is masked, so it cannot be summed.`);
    this.conditions = conditionsOf(options.where).map((found) => ({ ...found, column: this.nameNow(found.column) }));
  }

  /** A column also answers to the names that it had. */
  nameNow(name: string): string {
    return currentName(name, this.stored.record?.columns ?? [], this.stored.record?.renamedColumns ?? []);
  }

  /** Given every row that will be added up, settles how they are read, and keeps currencies apart. Returns warnings. */
  survey(tables: readonly Table[]): string[] {
    if (this.aggregate !== 'sum') return [];
    const shapes = tables.flatMap((table) => {
      const position = this.positionIn(table, this.column!);
      return position < 0 ? [] : cellShapes([table], [position])[0];
    });
    this.marks = this.marksGiven(() => [shapes]);
    const counts = currenciesOf(shapes);
    const [commonest] = counts.keys();
    const asked = this.options.currency === undefined ? undefined : currencyNamed(this.options.currency)!;
    if (asked !== undefined && counts.size > 0 && !counts.has(asked))
      throw new DriftdbError(
        'INVALID_OPTION',
        `${quoted(this.column!)} has no amount in ${asked} there. It has: ${listed([...counts.keys()])}.`,
      );
    if (counts.size < 2) return [];
    this.currency = asked ?? commonest;
    this.takesPlain = this.currency === commonest;
    const others = [...counts.keys()].filter((currency) => currency !== this.currency);
    return asked === undefined
      ? [
          `${quoted(this.column!)} has several currencies, so this adds up only ${commonest}, and leaves out ${listed(others)}. For another, pass --currency ${shellWord(others[0])}.`,
        ]
      : [];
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
    const equality = plainEquality(table.columns, this.stored.record?.text, this.stored.record?.unitMarks);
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
      if (this.currency !== undefined && this.isOtherCurrency(table.cell(row, position))) return;
      if (this.aggregate === 'sum') sum.add(table.bytes, start, end, this.marks);
      else if (end > start) sum.add(ONE, 0, 1);
    };
  }

  cellOf(table: Table, row: number): string {
    const position = this.column === null ? -1 : this.positionIn(table, this.column);
    return this.column === null ? '1' : position < 0 ? '' : table.cell(row, position);
  }

  valueOf(cell: string): Decimal {
    if (this.aggregate === 'count') return cell === '' ? ZERO : decimal(1);
    return (this.isOtherCurrency(cell) ? null : exactValue(readQuantity(cell, this.marks))) ?? ZERO;
  }

  /** As a float, for ranking. */
  roughValueOf(cell: string): number {
    if (this.aggregate === 'count') return Number(cell !== '');
    const value = this.isOtherCurrency(cell) ? 0 : Number(readQuantity(cell, this.marks)?.plain);
    return Number.isFinite(value) ? value : 0;
  }

  sumOf(table: Table): ExactSum {
    const [sum, add] = [new ExactSum(), this.adderFor(table)];
    for (let row = 0; row < table.length; row++) add(sum, row);
    return sum;
  }

  /** Says how many cells a sum could not take in. */
  describeLeftOut(count: number, where: string): string[] {
    const verbs = count === 1 ? 'is not a number, and counts' : 'are not numbers, and count';
    return count > 0 ? [`${counted(count, 'value')} of ${quoted(this.column!)} in ${where} ${verbs} as zero.`] : [];
  }

  private marksGiven(shapes: () => CellShape[][]): Marks {
    return marksOf(ofColumn(this.stored.record?.unitMarks, this.column ?? ''), shapes);
  }

  private isOtherCurrency(cell: string): boolean {
    const currency = this.currency === undefined ? undefined : readQuantity(cell, this.marks)?.currency;
    return currency === '' ? !this.takesPlain : currency !== undefined && currency !== this.currency;
  }

  refuseAsText(): never {
    throw new DriftdbError(
      'INVALID_OPTION',
      `${quoted(this.column!)} holds no numbers, so it has no sum. To count its filled cells, pass --aggregate count.`,
    );
  }
}
