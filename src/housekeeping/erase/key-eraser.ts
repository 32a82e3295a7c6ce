import { DriftdbError } from '../../errors.js';
import { MASK_KEY, storedKeys } from '../../store/mask-key.js';
import type { TableRecord } from '../../store/settings.js';
import { columnPositions, findColumn, presentIn } from '../../table/columns.js';
import { encodeCell } from '../../table/csv-cells.js';
import { joinKey, splitKey, withoutDuplicateSuffix } from '../../table/key-parts.js';
import { isMasked, masksKey } from '../../table/mask.js';
import { filterRows, rowsWhere } from '../../table/select.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../../table/table.js';
import { listed, quoted } from '../../text/display.js';
import { SHORTEST_DISTINCT, Traces } from './traces.js';
import type { Eraser } from './types.js';

/** The stored columns that a key is built from; null for one that the source gave. */
function partsOf(record: TableRecord | null): string[] | null {
  return record?.key?.map((part) => (findColumn([record.date], part) === 0 ? DATE_COLUMN : part)) ?? null;
}

/** Erases a row. Where --reconfigure has given the table another key, the row is known by the columns of either. */
export class KeyEraser implements Eraser {
  readonly action = 'remove';
  private readonly keys: Set<string>;
  private readonly keyings: (string[] | null)[];
  /** Each value that the row has had, and whether any other row has it too. */
  private readonly values = new Map<string, boolean>();
  private readonly found = new Set<string>();
  private readonly unsearched = new Set<string>();
  private traces: { distinct: Traces; all: Traces } | undefined;

  /** `records` are those of all the table's versions, newest first. */
  constructor(
    private readonly key: string,
    records: readonly TableRecord[],
  ) {
    this.keyings = [...new Map(records.map(partsOf).map((parts) => [JSON.stringify(parts), parts])).values()];
    const masked = records.find(masksKey) ?? null;
    this.keys = new Set(storedKeys(key, masked));
    const isAsStored = splitKey(key, masked?.key?.length ?? 1).some(isMasked);
    if (masked && !isAsStored && [...this.keys].every((stored) => stored.normalize() === key.normalize()))
      throw new DriftdbError(
        'MASK_KEY',
        `The table's keys are masked. Set ${MASK_KEY}, or give the key as it is stored.`,
      );
  }

  ruleOf(record: TableRecord | null): string {
    return JSON.stringify([
      partsOf(record),
      record?.literalKeys.filter((key) => this.keys.has(withoutDuplicateSuffix(key))),
    ]);
  }

  editRows(rows: Table, record: TableRecord | null): { rows: Table; removed: string } | null {
    const tests = this.testsFor(rows, record);
    const gone = new Set(rowsWhere(rows.length, (row) => tests.some((test) => test(row))));
    const kept = gone.size > 0 ? filterRows(rows, (row) => !gone.has(row)) : rows;
    const erased = [...gone].map((row) => rows.row(row));
    const [keyAt, dateAt] = columnPositions(rows.columns, [KEY_COLUMN, DATE_COLUMN]);
    for (const cells of erased) {
      this.found.add(cells[keyAt]);
      for (const cell of cells.filter((_, at) => at !== keyAt && at !== dateAt))
        if (!this.values.has(cell)) this.values.set(cell, false);
    }
    const others = kept.toCsv();
    const hasCell = (cell: string): boolean => [',', '\n'].some((end) => others.includes(`,${encodeCell(cell)}${end}`));
    for (const [value, isShared] of this.values) if (!isShared && hasCell(value)) this.values.set(value, true);
    return gone.size > 0 ? { rows: kept, removed: JSON.stringify(erased) } : null;
  }

  mayBeIn(bytes: Buffer): boolean {
    return [...this.keys].some((key) => bytes.includes(key.replaceAll('"', '""')) || bytes.includes(key, 0, 'latin1'));
  }

  editRecord(record: TableRecord): TableRecord {
    return { ...record, literalKeys: record.literalKeys.filter((key) => !this.keys.has(key) && !this.found.has(key)) };
  }

  isIn(text: string, haveChanged: boolean): boolean {
    const keys = [...this.keys, ...this.found];
    const own = (): string[] => [...this.values].flatMap(([value, isShared]) => (isShared ? [] : value));
    this.traces ??= {
      distinct: new Traces([...keys, ...own()].filter(({ length }) => length >= SHORTEST_DISTINCT)),
      all: new Traces([...keys, ...own()]),
    };
    // A long value is shown by the part that differs, which is not its start.
    return haveChanged ? this.traces.all.areIn(text) || /….* → /.test(text) : this.traces.distinct.areIn(text);
  }

  isColumn(): boolean {
    return false;
  }

  warnings(): string[] {
    const warnings = ['The next snapshot stores the row again if the source still has it.'];
    if (this.unsearched.size > 0) {
      warnings.push(
        `Some versions have another key (${listed([...this.unsearched])}), and lack the columns to tell which row is ${quoted(this.key)}. Erase it under that key too.`,
      );
    }
    return warnings;
  }

  private testsFor(rows: Table, record: TableRecord | null): ((row: number) => boolean)[] {
    const [own, keyAt] = [partsOf(record), findColumn(rows.columns, KEY_COLUMN)];
    const literal = new Set(record?.literalKeys);
    const byKey = (row: number): boolean => {
      const key = rows.cell(row, keyAt);
      return this.keys.has(key) || (!literal.has(key) && this.keys.has(withoutDuplicateSuffix(key)));
    };
    const others = this.keyings.filter((parts) => JSON.stringify(parts) !== JSON.stringify(own));
    const byColumns = others.flatMap((parts) => {
      const names = parts ?? [`${KEY_COLUMN}_source`];
      if (presentIn(rows.columns, names).length < names.length) {
        if (record !== null && parts === this.keyings[0]) this.unsearched.add((own ?? [KEY_COLUMN]).join(' + '));
        return [];
      }
      const positions = columnPositions(rows.columns, names);
      return (row: number): boolean => this.keys.has(joinKey(positions.map((at) => rows.cell(row, at))));
    });
    return [byKey, ...byColumns];
  }
}
