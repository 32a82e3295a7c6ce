import { randomUUID } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Table } from '../table/table.js';
import { sqlText } from '../text/sql.js';
import type { Session } from './session.js';

/** Creates `relation`, which must be quoted already, from a table's rows. */
export async function loadTable(
  session: Session,
  relation: string,
  table: Table,
  types: readonly string[],
): Promise<void> {
  const path = join(session.folder, `${randomUUID()}.csv`);
  const { offsets } = table;
  writeFileSync(path, table.bytes.subarray(offsets[0], offsets[table.length]));
  let longest = 0;
  for (let row = 0; row < table.length; row++) longest = Math.max(longest, offsets[row + 1] - offsets[row]);
  const columns = table.columns.map((name, i) => `${sqlText(name)}: ${sqlText(types[i])}`).join(', ');
  const dialect = `auto_detect = false, header = false, delim = ',', quote = '"', escape = '"', new_line = '\\n'`;
  const limit = longest > 1 << 20 ? `, max_line_size = ${longest + 16}` : '';
  await session.run(
    `CREATE TABLE ${relation} AS FROM read_csv(${sqlText(path)}, ${dialect}${limit}, columns = {${columns}})`,
  );
  rmSync(path);
}
