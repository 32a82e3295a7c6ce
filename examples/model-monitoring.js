// A model's log, a shifted batch, late labels, and an alert that calls a webhook on this machine.
// Run it with: node examples/model-monitoring.js
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { distributionShiftHandler, LocalConnector } from 'driftdb-ts';

const receiver = createServer(async (request, response) => {
  const { alerts } = (await json(request)).result;
  console.log(`\nThe webhook was called:\n${alerts[0].message}\n`);
  response.end();
}).listen(0, '127.0.0.1');
await once(receiver, 'listening');

let state = 11;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
const normal = () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
const dayOf = (day) => new Date(Date.UTC(2024, 2, day)).toISOString().slice(0, 10);

/** A loan application, the model's answer, and what later happened. From day 20 a campaign brings other applicants. */
function application(day, number) {
  const channel = random() < (day >= 20 ? 0.6 : 0.15) ? 'partner' : random() < 0.6 ? 'web' : 'branch';
  const isCampaign = day >= 20 && channel === 'partner';
  const income = Math.round(52_000 * Math.exp(0.3 * normal() - (isCampaign ? 0.3 : 0)));
  const age = Math.round(41 + 11 * normal());
  const odds = 4 * Math.log(income / 45_000) + (age - 41) / 25;
  const probability = 1 / (1 + Math.exp(-odds));
  const repaid = Number(random() < (isCampaign ? 0.5 : probability));
  // On day 9 a form stopped asking for the age.
  const features = { channel, income, age: day === 9 && random() < 0.3 ? null : age };
  return {
    id: `${day}-${number}`,
    day: dayOf(day),
    ...features,
    probability: probability.toFixed(4),
    approved: Number(probability > 0.5),
    repaid,
  };
}

const store = new LocalConnector({ store: mkdtempSync(join(tmpdir(), 'driftdb-model-')) });
const log = [];
for (const [first, last] of [
  [1, 14],
  [15, 19],
  [20, 24],
]) {
  for (let day = first; day <= last; day++)
    log.push(...Array.from({ length: 500 }, (_, number) => application(day, number)));
  const result = await store.snapshotTable({
    tableName: 'loans',
    // A label is known two days after its prediction.
    data: log.map((row) => (row.day > dayOf(last - 2) ? { ...row, repaid: null } : row)),
    key: 'id',
    date: 'day',
    at: dayOf(last + 1),
    tag: first === 1 ? 'TRAINING' : undefined,
    label: 'repaid',
    alertOnDrift: true,
    newDataHandler: distributionShiftHandler({ baseline: 'TRAINING' }),
    webhook: `http://127.0.0.1:${receiver.address().port}`,
  });
  console.log(
    `Up to ${dayOf(last)}: ${result.newRows} predictions, ${result.modified} late labels, ${result.alerts.length} alerts`,
  );
}
receiver.close();

await store.monitor('loans', {
  windows: ['1 day'],
  slices: ['channel', 'age < 30'],
  baseline: 'TRAINING',
  prediction: 'approved',
  probability: 'probability',
  label: 'repaid',
});
const { rows } = await store.sql(`SELECT date, round(accuracy_score, 2) AS accuracy FROM loans_profile_metrics
  WHERE column_name = ':table' AND slice_key IS NULL AND num_labelled > 0 AND date >= '2024-03-17' ORDER BY date`);
console.table(rows);
console.log(`See it with: driftdb start --store ${store.path}`);
