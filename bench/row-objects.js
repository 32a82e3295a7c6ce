// Times snapshotTable alone, on row objects made beforehand or on the file they came from.
import { LocalConnector, readTable } from '../dist/index.js';

const [store, file, form] = process.argv.slice(2);
let data = readTable(file);
if (form === 'objects') {
  const rows = await data.toRows();
  data = rows.map(({ unique_key, date, country, plan, seats, amount }) => ({
    unique_key,
    date,
    country,
    plan,
    seats: Number(seats),
    amount: Number(amount),
  }));
}
// What making the rows left behind is not the snapshot's to collect.
globalThis.gc();
const started = performance.now();
const result = await new LocalConnector({ store }).snapshotTable({ tableName: 't', data });
console.log(JSON.stringify({ ...result, seconds: (performance.now() - started) / 1000 }));
