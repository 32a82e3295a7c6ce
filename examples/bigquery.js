// Records a BigQuery table. It needs `npm install @google-cloud/bigquery`, and Google's usual credentials.
// node examples/bigquery.js my-project.marts.revenue
import { LocalConnector } from 'driftdb-ts';
import { BigQuery } from '@google-cloud/bigquery';

const bigquery = new BigQuery();

// wrapIntegers keeps every digit of an INT64. Decimals, dates and times come as objects that driftdb reads exactly.
const engine = {
  query: (query) => bigquery.createQueryStream({ query, wrapIntegers: true }),
  quote: (name) => `\`${name.replace(/[\\`]/g, '\\$&')}\``,
};

const result = await new LocalConnector({ store: './metrics' }).snapshotTable({
  tableName: 'kpi/revenue',
  // Rows that you have already go in as they are: data: rows
  from: engine,
  relation: process.argv[2],
  key: 'invoice_id',
  date: 'issued_on',
  threshold: { amount: '5%' },
});
console.log(result.status, result.alerts);
