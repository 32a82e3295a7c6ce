import { createHash } from 'node:crypto';
import { DriftdbError } from '../../errors.js';
import { columnsUsedBy } from '../../metrics/definitions.js';
import { isMasked, type Masker, masksKey } from '../../shaping/mask.js';
import { settingsLike } from '../../snapshot/follow-renames.js';
import { givenMaskKey, MASK_KEY, maskerFor, maskKeyCheck, maskKeyFor } from '../../store/mask-key.js';
import { DEFAULT_SETTINGS, type TableRecord, type TableSettings, textColumns } from '../../store/settings.js';
import { distinctColumns, findColumn, missingFrom } from '../../table/columns.js';
import { currentName, nameAfter, renamesBetween } from '../../table/renames.js';
import { selectColumns } from '../../table/select.js';
import { sortByKey } from '../../table/sort.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../../table/table.js';
import { listed, oneLine } from '../../text/display.js';
import { NAME, SHORTEST_DISTINCT, Traces } from './traces.js';
import type { Eraser } from './types.js';

const refuse = (message: string): DriftdbError => new DriftdbError('INVALID_OPTION', message);

/** Erases a column. One that the key is built from cannot go, and one that is masked now need not: those are masked. */
export class ColumnEraser implements Eraser {
  readonly action: 'remove' | 'mask';
  private readonly latest: TableSettings;
  /** Its name now, and every name that it has had. */
  private readonly column: string;
  private readonly names: string[];
  private readonly name: Traces;
  private readonly former: string[];
  private readonly traces = new Traces();
  private readonly seen = new Set<string>();
  private isInKeys = false;

  /** `records` are those of all the table's versions, newest first. */
  constructor(given: string, records: readonly TableRecord[]) {
    this.latest = records[0] ?? DEFAULT_SETTINGS;
    const column = (this.column = currentName(given, records[0]?.columns ?? [], this.latest.renamedColumns));
    this.names = distinctColumns([column, ...records.map((record) => this.nameIn(record))]);
    this.former = missingFrom([...this.names, ...this.latest.erased], records[0]?.formerColumns ?? []);
    // Messages give its amounts under the names of metrics too.
    this.name = new Traces([...this.names, ...records.flatMap((record) => this.metricsOfIt(record))], NAME);
    if (findColumn([DATE_COLUMN, this.latest.date ?? DATE_COLUMN], column) >= 0)
      throw refuse('The date cannot be erased: every row needs one.');
    const isKeyPart = [this.latest, ...records].some((record) =>
      masksKey({ key: record.key, mask: [this.nameIn(record)] }),
    );
    if (!isKeyPart && findColumn([KEY_COLUMN], column) === 0)
      throw refuse(`${KEY_COLUMN} is built from ${this.latest.key!.join(', ')}. Name the one to erase.`);
    this.action = isKeyPart || findColumn(this.latest.mask, column) >= 0 ? 'mask' : 'remove';
    if (isKeyPart && givenMaskKey() === undefined) {
      throw new DriftdbError(
        'MASK_KEY',
        `The table's key is made of ${oneLine(column)}, so it can only be masked. Set ${MASK_KEY}, and keep it: every later snapshot needs it.`,
      );
    }
    if (this.action === 'mask') maskKeyFor({ ...this.latest, mask: [column] });
  }

  ruleOf(record: TableRecord | null): string {
    return this.nameIn(record) + (this.action === 'mask' ? JSON.stringify([record?.key, record?.literalKeys]) : '');
  }

  editRows(given: Table, record: TableRecord | null): { rows: Table; removed: string } | null {
    const rows =
      given.columns[0] === KEY_COLUMN ? given : selectColumns(given, distinctColumns([KEY_COLUMN, ...given.columns]));
    const at = findColumn(rows.columns, this.nameIn(record));
    if (at < 0 && this.action === 'remove') return null;
    const edited =
      this.action === 'mask'
        ? this.maskerFor(record).storedRows(rows, record?.literalKeys ?? [])
        : selectColumns(rows, missingFrom([this.nameIn(record)], rows.columns));
    if (edited.toCsv().equals(rows.toCsv())) return null;
    const hash = createHash('sha1');
    for (let row = 0; row < rows.length; row++) {
      const [key, value] = [rows.key(row), at < 0 ? '' : rows.cell(row, at)];
      const newKey = edited.key(row);
      if (newKey !== key) this.learn(key);
      if (value.length >= SHORTEST_DISTINCT && !isMasked(value) && !/^(true|false)$/i.test(value)) {
        this.learn(value);
        this.isInKeys ||= newKey.includes(value);
      }
      hash.update(`${key}\0${value}\0`);
    }
    return { rows: this.action === 'mask' ? sortByKey(edited) : edited, removed: hash.digest('hex') };
  }

  mayBeIn(bytes: Buffer): boolean {
    return bytes.length > 0;
  }

  /** Every version learns the setting, so that neither the next snapshot nor an undo brings the values back. */
  editRecord(given: TableRecord): TableRecord {
    const [column, gone] = [this.nameIn(given), this.metricsOfIt(given)];
    const record = {
      ...given,
      // These hold a metric's name.
      anomalies: gone.length > 0 ? null : given.anomalies,
      usualMoves: gone.length > 0 ? null : given.usualMoves,
      metrics: Object.fromEntries(Object.entries(given.metrics).filter(([name]) => !gone.includes(name))),
    };
    if (this.action === 'mask') {
      const [mask, masker] = [distinctColumns([...record.mask, column]), this.maskerFor(record)];
      const tolerance = Object.fromEntries(
        Object.entries(record.tolerance).filter(([name]) => findColumn([column], name) < 0),
      );
      const literalKeys = record.literalKeys.map((key) => masker.key(key));
      return { ...record, mask, maskCheck: maskKeyCheck(givenMaskKey()!), tolerance, literalKeys };
    }
    const without = (names: readonly string[]): string[] => missingFrom([column], names);
    const had = findColumn([...record.columns, ...record.formerColumns], column) >= 0;
    return {
      ...record,
      columns: without(record.columns),
      // So that options which still name it are not taken for misspelt.
      formerColumns: had ? distinctColumns([...record.formerColumns, column]) : record.formerColumns,
      ignore: distinctColumns([...record.ignore, column]),
      erased: distinctColumns([...record.erased, column]),
    };
  }

  isIn(text: string): boolean {
    return this.name.areIn(text) || this.traces.areIn(text);
  }

  isInMetricOf(column: string): boolean {
    return this.isColumn(column);
  }

  isSlice(expression: string): boolean {
    return this.name.areIn(expression);
  }

  isColumn(name: string): boolean {
    return findColumn(this.names, name) >= 0;
  }

  warnings(): string[] {
    const column = oneLine(this.column);
    const warnings = [
      this.action === 'mask'
        ? `Later snapshots mask ${column} too, and need ${MASK_KEY}.`
        : `Later snapshots leave ${column} out, whatever --ignore says.`,
    ];
    const metrics = this.metricsOfIt(this.latest);
    if (metrics.length > 0) warnings.push(`The metrics that read it are forgotten too: ${listed(metrics)}.`);
    if (this.former.length > 0)
      warnings.push(
        `The table once had ${listed(this.former)}. A column that held the same values under another name must be erased too.`,
      );
    if (this.latest.key?.length === 0)
      warnings.push(`The table has no key, so each ${KEY_COLUMN} holds a short hash of its row, ${column} included.`);
    if (this.isInKeys)
      warnings.push(
        `Values of ${column} also stand in keys that the source gave. To mask those, erase --column ${KEY_COLUMN}.`,
      );
    return warnings;
  }

  private nameIn(record: TableSettings | null): string {
    return nameAfter(this.column, renamesBetween(this.latest.renamedColumns, record?.renamedColumns));
  }

  private metricsOfIt({ metrics }: TableSettings): string[] {
    return Object.keys(metrics).filter((name) => columnsUsedBy(metrics, name).some((column) => this.isColumn(column)));
  }

  private learn(value: string): void {
    if (!this.seen.has(value) && this.seen.add(value)) this.traces.add(value);
  }

  /** Hashes as the table makes them now, in keys as that version built them. */
  private maskerFor(record: TableRecord | null): Masker {
    const text = textColumns(settingsLike(this.latest, record));
    return maskerFor({ ...this.latest, mask: [this.nameIn(record)], key: record?.key ?? null, text });
  }
}
