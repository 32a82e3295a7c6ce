import { columnId, findColumn } from '../table/columns.js';
import { withoutDuplicateSuffix } from '../table/key-parts.js';
import { selectColumns } from '../table/select.js';
import { DATE_COLUMN, KEY_COLUMN } from '../table/table.js';
import type { RawTable } from './raw-table.js';
import { type ShapedTable, type ShapeOptions, shapeTable } from './shape.js';

function withoutFirstColumn(numbers: RawTable['numbers']): RawTable['numbers'] {
  return numbers && { ...numbers, typed: new Set([...(numbers.typed ?? [])].map((column) => column - 1)) };
}

/**
 * Shapes rows that came from `show` or its DataFrame, where the key is built and the date renamed already.
 * Null for any other input, such as a source that has gained a `unique_key` of its own.
 */
export function shapeStoredForm(raw: RawTable, options: ShapeOptions): ShapedTable | null {
  const { table } = raw;
  const { storedColumns, key } = options;
  const wasRenamed = options.date === null || findColumn(table.columns, options.date) < 0;
  if (table.columns[0] !== KEY_COLUMN || table.columns[1] !== DATE_COLUMN || storedColumns.length === 0) return null;
  if (key === null && !wasRenamed) return null;

  // A source with its own unique_key or date has them stored under these names, which its input cannot have.
  const displaced = [`${KEY_COLUMN}_source`, `${DATE_COLUMN}_source`];
  if (displaced.some((name) => findColumn(storedColumns, name) >= 0 && findColumn(table.columns, name) < 0))
    return null;
  if (options.date === null && table.column(1).some(Boolean)) return null;

  const date = options.date !== null && wasRenamed ? DATE_COLUMN : options.date;
  // With no date, the empty column of that name is the store's own.
  const ignore = [...options.ignore, ...(date === null ? [DATE_COLUMN] : [])];
  // Its dates are in the stored form, whatever the source's are in.
  const own = {
    ...options,
    date,
    ignore,
    ...(wasRenamed && { given: {}, remembered: { ...options.remembered, datePattern: null } }),
  };
  if (key === null) return shapeTable(raw, own);
  const shaped = shapeTable(
    { ...raw, table: selectColumns(table, table.columns.slice(1)), numbers: withoutFirstColumn(raw.numbers) },
    {
      ...own,
      key: key.map((part) => (date && columnId(part) === columnId(options.date!) ? date : part)),
    },
  );
  for (let row = 0; row < table.length; row++) {
    if (withoutDuplicateSuffix(table.key(row)) === shaped.table.key(row)) return shaped;
  }
  return table.length === 0 || key.length === 0 ? shaped : null;
}
