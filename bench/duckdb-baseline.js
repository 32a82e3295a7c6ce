// The baseline, D: DuckDB full-joins two CSVs as text, and only counts the differences.
import { DuckDBInstance } from '@duckdb/node-api';

const [before, after] = process.argv.slice(2);
const connection = await (await DuckDBInstance.create()).connect();
const differs = ['date', 'country', 'plan', 'seats', 'amount'].map((name) => `a.${name} IS DISTINCT FROM b.${name}`);
const reader = await connection.runAndReadAll(
  `SELECT count(*) FILTER (a.unique_key IS NULL)::INT AS unseen,
          count(*) FILTER (b.unique_key IS NULL)::INT AS deleted,
          count(*) FILTER (a.unique_key = b.unique_key AND (${differs.join(' OR ')}))::INT AS modified
   FROM read_csv($1, all_varchar = true) a FULL JOIN read_csv($2, all_varchar = true) b ON a.unique_key = b.unique_key`,
  [before, after],
);
console.log(JSON.stringify(reader.getRowObjects()[0]));
