import { randomUUID } from 'node:crypto';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { sqlText } from '../text/sql.js';
import type { Session } from './session.js';

const DIALECT = `auto_detect = false, header = false, delim = ',', quote = '"', escape = '"', new_line = '\\n'`;

/** Creates `relation`, which must be quoted already, from tables with the same columns. The column `numbered` says which. */
export async function loadTables(
  session: Session,
  relation: string,
  tables: readonly Table[],
  types: readonly string[],
  numbered?: string,
): Promise<void> {
  const path = join(session.folder, `${randomUUID()}.csv`);
  const file = openSync(path, 'w');
  let longest = 0;
  try {
    for (const [i, table] of tables.entries()) {
      const { bytes, offsets, length } = numbered === undefined ? table : withLastCell(table, String(i));
      writeFileSync(file, bytes.subarray(offsets[0], offsets[length]));
      for (let row = 0; row < length; row++) longest = Math.max(longest, offsets[row + 1] - offsets[row]);
    }
  } finally {
    closeSync(file);
  }
  const columns = [...tables[0].columns, ...(numbered === undefined ? [] : [numbered])].map(
    (name, i) => `${sqlText(name)}: ${sqlText(types[i] ?? 'INTEGER')}`,
  );
  // DuckDB's own buffers are 32 MB each, and take longer to map than a small table takes to read.
  const line = Math.max(longest + 16, 1 << 16);
  const limit = `, max_line_size = ${line}, buffer_size = ${Math.max(line * 2, 1 << 20)}`;
  await session.run(
    `CREATE TABLE ${relation} AS FROM read_csv(${sqlText(path)}, ${DIALECT}${limit}, columns = {${columns.join(', ')}})`,
  );
  rmSync(path);
}

export const loadTable = (session: Session, relation: string, table: Table, types: readonly string[]): Promise<void> =>
  loadTables(session, relation, [table], types);

function withLastCell(table: Table, text: string): Table {
  const builder = new TableBuilder([], table.byteLength + table.length * (text.length + 1) + 8, table.length);
  for (let row = 0; row < table.length; row++) {
    builder.copyCells(table, table.offsets[row], table.offsets[row + 1] - 1);
    builder.addCell(text);
    builder.endRow();
  }
  return builder.finish();
}
