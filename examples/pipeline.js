// driftdb as the last step of a pipeline, in a scratch store. Run it with: node examples/pipeline.js
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { detectOutlierHandler, LocalConnector, thresholdDriftHandler } from 'driftdb-ts';

const connector = new LocalConnector({ store: mkdtempSync(join(tmpdir(), 'driftdb-pipeline-')) });

/**
 * A custom handler. Its alerts carry the function's name.
 * @type {import('driftdb-ts').DriftHandler}
 */
function closedBooks({ before, summary }) {
  const keys = summary.modifiedRowsUniqueKeys.filter((key) => before.get(key).date < '2024-01-01');
  return { shouldAlert: keys.length > 0, message: `The 2023 books are closed, yet ${keys.join(', ')} changed.`, keys };
}

async function record(at, rows) {
  const result = await connector.snapshotTable({
    tableName: 'kpi/mrr',
    data: rows,
    key: ['month', 'country'],
    date: 'month',
    at, // A real pipeline leaves this out, to mean now.
    driftHandler: [thresholdDriftHandler({ numericalCols: ['mrr'], threshold: 0.1 }), closedBooks],
    newDataHandler: detectOutlierHandler({ numericalCols: ['mrr'], categoricalCols: ['country'] }),
  });
  console.log(`${at}: ${result.status}, ${result.newRows} new, ${result.modified} modified\n`);
  for (const { handler, message } of result.alerts) console.log(`[${handler}] ${message}\n`);
}

// Row objects, as a database client returns them.
const rows = [
  { month: '2023-12', country: 'DE', mrr: 950 },
  { month: '2023-12', country: 'FR', mrr: 1000 },
  { month: '2024-01', country: 'DE', mrr: 980 },
  { month: '2024-01', country: 'FR', mrr: 1040 },
];
await record('2024-02-01', rows);

// February's batch has one amount in cents, and a country never seen before.
rows.push(
  { month: '2024-02', country: 'DE', mrr: 101000 },
  { month: '2024-02', country: 'ES', mrr: 990 },
  { month: '2024-02', country: 'FR', mrr: 1060 },
);
await record('2024-03-01', rows);

// Two restatements: one under the threshold but in a closed year, and one over it.
rows[0].mrr = 955;
rows[3].mrr = 780;
await record('2024-03-02', rows);

console.log(`The store is in ${connector.path}`);
