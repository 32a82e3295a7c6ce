import { strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { LocalConnector, readTable } from '../dist/index.js';
import { dailyVersions } from './daily.js';
import { folder, workload } from './fixtures.js';
import { passOneDay } from './growth.js';
import { checked, COMMAND, inTurn, median, report, run } from './measure.js';

const SNAPSHOTS = 365;
const PERIOD = '2025-06';

const totalOf = (csv) =>
  String(
    csv
      .split('\n')
      .filter((line) => line.startsWith(PERIOD, 12))
      .reduce((cents, line) => cents + Math.round(line.slice(line.lastIndexOf(',') + 1) * 100), 0) / 100,
  );

export async function history(rounds) {
  const files = workload(1e5);
  const store = join(folder, 'year');
  const connector = new LocalConnector({ store });
  const record = (csv) =>
    connector.snapshotTable({ tableName: 't', data: readTable(Readable.from([Buffer.from(csv)])) });
  const first = readFileSync(files.before, 'utf8');
  let last = first;
  await record(first);
  for (const { csv } of dailyVersions(files, SNAPSHOTS - 1)) {
    passOneDay(store);
    await record((last = csv));
  }

  const command = (...args) => [COMMAND, ...args, '--store', store];
  const forget = () => rmSync(join(store, '.git/driftdb/cache'), { recursive: true, force: true });
  const lists = inTurn(rounds * 3, {
    firstLog: () => (forget(), run(...command('log', 't'))),
    tables: () => run(...command('tables')),
    log: () => run(...command('log', 't')),
  });
  strictEqual((await connector.log('t')).length, SNAPSHOTS * 2 - 1);
  report('`driftdb tables`', lists.tables);
  report('`driftdb log`, 365 snapshots of 100,000 rows', lists.log, lists.tables, '`tables`', 2);
  report('The same, the first time', lists.firstLog, lists.tables, '`tables`', 2);

  const explain = () =>
    checked(
      { first: totalOf(first), last: totalOf(last) },
      ...command('explain', 't', '--column', 'amount', '--period', PERIOD, '--json'),
    );
  const cold = () => {
    forget();
    return explain();
  };
  const times = { ...inTurn(1, { cold }), ...inTurn(rounds, { cached: explain }) };
  report('A waterfall, the first time, one run', times.cold);
  report('A waterfall, cached', times.cached, times.cold, 'the first', 0.05);

  const dashboard = spawn(process.execPath, command('start', '--port', '0', '--no-open'));
  const [url] = /http:\S+/.exec((await once(dashboard.stdout, 'data'))[0]);
  const seconds = [];
  for (let round = 0; round < rounds * 3; round++) {
    const started = performance.now();
    const page = await (await fetch(`${url}/t/explain?column=amount&period=${PERIOD}`)).text();
    if (page.includes('waterfall')) seconds.push((performance.now() - started) / 1000);
  }
  dashboard.kill();
  report("The dashboard's waterfall page, cached", { seconds: median(seconds) }, times.cold, 'the first', 0.05);
}
