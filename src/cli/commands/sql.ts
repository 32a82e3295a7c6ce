import type { Command } from 'commander';
import { readStreamBytes } from '../../sources/read-bytes.js';
import { addStoreFlags, examples } from '../flags.js';
import { STDIN } from '../input-file.js';
import { warnIfNoStore } from '../no-store.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { warn } from '../output.js';
import { addRowFlags, printRows, type RowFlags } from '../print-rows.js';

async function sql(query: string, flags: StoreFlags & RowFlags): Promise<void> {
  const { querySql } = await import('../../history/sql.js');
  const text = query === STDIN ? (await readStreamBytes(process.stdin, 'stdin')).toString() : query;
  const warnings: string[] = [];
  const table = await querySql((await openStore(flags)).store, text, warnings);
  warn(warnings);
  await warnIfNoStore();
  printRows(table, flags);
}

export function addSql(program: Command): void {
  const command = program
    .command('sql')
    .summary('query tables and their history')
    .description(
      'Runs one read-only DuckDB query. The table kpi/revenue is kpi_revenue, and kpi_revenue_history has every past row with valid_from and valid_to.',
    )
    .argument('<query>', 'the SQL, or - for standard input');
  addRowFlags(addStoreFlags(command))
    .addHelpText(
      'after',
      examples(
        'driftdb sql "SELECT country, sum(amount) FROM kpi_revenue GROUP BY 1"',
        'driftdb sql "SELECT unique_key, count(*) FROM kpi_revenue_history GROUP BY 1 HAVING count(*) > 2"',
      ),
    )
    .action(sql);
}
