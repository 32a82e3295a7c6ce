import { withDistinctKeys } from '../diff/duplicates.js';
import { DriftdbError, isInputError } from '../errors.js';
import { DateColumn } from '../shaping/date-column.js';
import { shapeTable } from '../shaping/shape.js';
import type { TableSettings } from '../store/settings.js';
import { columnId, findColumn } from '../table/columns.js';
import { KeyIndex } from '../table/key-index.js';
import { selectColumns } from '../table/select.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { tableOf } from '../table/table-builder.js';
import type { Version } from '../table/version.js';
import { TimeZone } from '../values/dates/time-zone.js';

/** The stored rows under the column names their source had. */
function asSource(table: Table, from: TableSettings, keepKey: boolean): Table {
  const date = from.date ?? '';
  const dateWasRenamed = date !== '' && columnId(date) !== DATE_COLUMN && findColumn(table.columns, date) < 0;
  // Python driftdb kept the date's source column, and then `date` is only a copy of it.
  const keepDate = dateWasRenamed || columnId(date) === DATE_COLUMN;
  const kept = selectColumns(
    table,
    table.columns.filter((_, column) => [keepKey, keepDate][column] ?? true),
  );
  return kept.withColumns(
    kept.columns.map((name) => {
      if (name === DATE_COLUMN) return dateWasRenamed ? date : name;
      if (name === `${DATE_COLUMN}_source` && (dateWasRenamed || date === '')) return DATE_COLUMN;
      return name === `${KEY_COLUMN}_source` && from.key !== null ? KEY_COLUMN : name;
    }),
  );
}

/**
 * The stored rows under a new key or date, so that the change itself is not drift.
 * Null when their own columns cannot give it.
 */
export function rekey(
  table: Table,
  from: TableSettings,
  to: TableSettings,
  inputColumns: readonly string[],
): Table | null {
  const keepKey = from.key === null && (to.key === null || findColumn(inputColumns, KEY_COLUMN) >= 0);
  const raw = { name: 'the stored table', table: asSource(table, from, keepKey), locate: () => '', warnings: [] };
  const options = { ...to, zone: TimeZone.of(to.timezone), storedColumns: table.columns, ignore: [] };
  return unlessRefused(() =>
    withDistinctKeys(shapeTable(raw, { ...options, remembered: to, isStored: true, keepPeriod: 'all' }).table),
  );
}

/** The former date column is now an ordinary one, so its normalised values take the source's spelling again. */
export function respellFormerDate(base: Version, observed: Table, from: TableSettings): Version {
  if (from.date === null) return base;
  const name = columnId(from.date) === DATE_COLUMN ? `${DATE_COLUMN}_source` : from.date;
  const [column, source] = [findColumn(base.columns, name), findColumn(observed.columns, name)];
  if (column < 2 || source < 2) return base;
  const raw = { name: 'the input', table: observed, locate: () => '', warnings: [] };
  const dates = new DateColumn(raw, source, { zone: TimeZone.of(from.timezone), remembered: from, isStored: true });
  const spellings = new Map<string, string>();
  const index = new KeyIndex(observed);
  const meaning = (row: number): string | null => unlessRefused(() => dates.read(observed.cell(row, source), row));
  for (let row = 0; row < observed.length; row++) spellings.set(meaning(row) ?? '', observed.cell(row, source));
  spellings.delete('');
  return base.map(base.columns, (table) => {
    const rows = Array.from({ length: table.length }, (_, row) => {
      const [cells, partner] = [table.row(row), index.find(table, row)];
      const own = partner >= 0 && meaning(partner) === cells[column] ? observed.cell(partner, source) : undefined;
      return cells.with(column, own ?? spellings.get(cells[column]) ?? cells[column]);
    });
    return tableOf(table.columns, rows);
  });
}

export function unlessRefused<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof DriftdbError && isInputError(error)) return null;
    throw error;
  }
}
