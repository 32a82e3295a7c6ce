import { withDistinctKeys } from '../diff/duplicates.js';
import { DriftdbError, isInputError } from '../errors.js';
import type { TableSettings } from '../store/settings.js';
import { columnId, findColumn } from '../table/columns.js';
import { selectColumns } from '../table/select.js';
import { shapeTable } from '../table/shape.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { TimeZone } from '../table/time-zone.js';

/** The stored rows under the column names their source had. */
function asSource(table: Table, from: TableSettings, keepKey: boolean): Table {
  const dateWasRenamed = columnId(from.date) !== DATE_COLUMN && findColumn(table.columns, from.date) < 0;
  const kept = keepKey ? table : selectColumns(table, table.columns.slice(1));
  return kept.withColumns(
    kept.columns.map((name) => {
      if (name === DATE_COLUMN) return dateWasRenamed ? from.date : name;
      if (name === `${DATE_COLUMN}_source` && dateWasRenamed) return DATE_COLUMN;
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
  try {
    const options = { ...to, zone: TimeZone.of(to.timezone), storedColumns: table.columns, ignore: [] };
    return withDistinctKeys(
      shapeTable(raw, { ...options, dateFormat: undefined, rememberedFormat: to.dateFormat }).table,
    );
  } catch (error) {
    if (error instanceof DriftdbError && isInputError(error)) return null;
    throw error;
  }
}
