// The monitor's baseline: DuckDB's own profile of a whole file.
import { DuckDBInstance } from '@duckdb/node-api';

const connection = await (await DuckDBInstance.create()).connect();
const reader = await connection.runAndReadAll(`SUMMARIZE FROM read_csv('${process.argv[2].replaceAll("'", "''")}')`);
console.log(JSON.stringify({ columns: reader.getRows().length }));
