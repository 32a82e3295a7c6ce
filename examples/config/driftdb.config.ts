// From this folder, after a build: node ../../dist/cli/main.js snapshot
// Then change an amount in revenue.csv, which is made up, and run it again.
import { defineConfig, thresholdDriftHandler } from 'driftdb-ts';

export default defineConfig({
  // A name means ~/.datadrift/example. A path would be relative to this file.
  store: 'example',
  tables: [
    {
      name: 'kpi/revenue',
      file: 'revenue.csv',
      key: 'invoice_id',
      date: 'issued_on',
      ignore: ['exported_at'],
      driftHandler: thresholdDriftHandler({ numericalCols: ['amount'], threshold: '5%' }),
    },
  ],
});
