// Counts the HTTP requests of each command against the loopback GitHub: node bench/github-requests.js [DIST]
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { startGithub } from '../test/support/github/index.js';

const dist = resolve(process.argv[2] ?? 'dist');
const { GithubConnector } = await import(pathToFileURL(join(dist, 'index.js')));
const folder = mkdtempSync(join(tmpdir(), 'driftdb-requests-'));
process.env.XDG_CACHE_HOME = join(folder, 'cache');
const day = (number) => new Date(Date.UTC(2021, 0, 1 + number)).toISOString().slice(0, 10);

// As init sets it up.
const BRANCH = 'driftdb-history';

let hub;
const invocation = (line, cache) => [
  process.execPath,
  [join(dist, 'cli/main.js'), ...line.split(' '), '--github', hub.repository, '--branch', BRANCH, '--orphan'],
  {
    cwd: folder,
    maxBuffer: 1 << 30,
    env: { HOME: folder, XDG_CACHE_HOME: cache, GITHUB_API_URL: hub.url, GITHUB_TOKEN: hub.token, NO_COLOR: '1' },
  },
];
const coldCache = () => mkdtempSync(join(folder, 'cache-'));

async function count(label, work) {
  hub.requests.length = 0;
  await work();
  const free = hub.requests.filter(({ status }) => status === 304).length;
  console.log(`${String(hub.requests.length).padStart(5)}  ${label}${free > 0 ? ` (${free} answered 304)` : ''}`);
  if (process.env.VERBOSE) for (const { method, path } of hub.requests) console.log(`       ${method} ${path}`);
}

const command = (label, line, cache = coldCache()) =>
  count(label, () => promisify(execFile)(...invocation(line, cache)));

async function suite(title, work) {
  console.log(title);
  hub = await startGithub({ files: { 'README.md': 'Metrics' } });
  const { repository, token, url: githubUrl } = hub;
  await work(new GithubConnector({ repository, token, githubUrl, branch: BRANCH, orphan: true, second: 0 }));
  await hub.close();
}

function writeTable({ days, rowsPerDay, extra = false, restated = false }) {
  const lines = [`unique_key,date,country,amount${extra ? ',channel' : ''}`];
  for (let d = 0; d < days; d++) {
    for (let row = 0, date = day(d); row < rowsPerDay; row++) {
      const amount = restated && d === 500 && row === 0 ? 1 : 100 + ((d * 7919 + row * 104_729) % 9000);
      lines.push(`order-${d}-${row},${date},${['FR', 'DE', 'US'][row % 3]},${amount}${extra ? ',web' : ''}`);
    }
  }
  writeFileSync(join(folder, 't.csv'), `${lines.join('\n')}\n`);
}

for (const rowsPerDay of [10, 2000]) {
  await suite(`1,100 daily partitions of ${rowsPerDay} rows`, async () => {
    const snapshot = (label, table, flags = '') => {
      writeTable({ days: 1100, rowsPerDay, ...table });
      return command(label, `snapshot t.csv --partition day${flags}`);
    };
    const held = (label, days) => snapshot(label, { days, extra: true, restated: true }, ' --alert-on-drift');
    await snapshot('first snapshot', {});
    await snapshot('unchanged', {});
    await snapshot('a column added', { extra: true });
    await snapshot('a new day', { days: 1101, extra: true });
    await held('a review opened', 1101);
    await command('review list', 'review list');
    await held('a new day, with a review open', 1102);
    await command('review list, a day later', 'review list');
    await command('review show', 'review show t');
    await command('review accept', 'review accept t');
    await command('log', 'log t');
    const cache = coldCache();
    await command('show', 'show t', cache);
    await command('show again, with the cache', 'show t', cache);
    await command('doctor --read-only', 'doctor --read-only');
  });
}

const nightly = (night, change = 0) =>
  Array.from({ length: night + 30 }, (_, d) => ({ unique_key: `k${d}`, date: day(d), amount: 100 + d + change }));

await suite('Five tables, one with a review open', async (connector) => {
  for (const tableName of 'abcde') await connector.snapshotTable({ tableName, data: nightly(0) });
  await connector.snapshotTable({ tableName: 'a', data: nightly(0, 1), alertOnDrift: true });
  const dashboard = spawn(...invocation('start --port 0 --no-open', coldCache()));
  let output = '';
  while (!/http:\S+:\d+/.test(output)) output += (await once(dashboard.stdout, 'data'))[0];
  const scrape = async () => (await fetch(`${/http:\S+:\d+/.exec(output)[0]}/metrics`)).text();
  await count('first scrape', scrape);
  await count('next scrape', scrape);
  await connector.snapshotTable({ tableName: 'b', data: nightly(1) });
  await count('scrape after a snapshot', scrape);
  dashboard.kill();
});

await suite('One small table, restated on each of 60 nights', async (connector) => {
  await command('doctor --github, before the first snapshot', 'doctor');
  for (let night = 0; night <= 60; night++)
    await connector.snapshotTable({ tableName: 't', data: nightly(night, night), at: day(night + 31) });
  for (const [night, label, flag] of [
    [61, 'a night', ''],
    [62, 'the night that --unusual learns', ' --unusual'],
    [63, 'the next night with --unusual', ' --unusual'],
  ]) {
    const lines = nightly(night, night).map((row) => Object.values(row).join());
    writeFileSync(join(folder, 't.csv'), `unique_key,date,amount\n${lines.join('\n')}\n`);
    await command(label, `snapshot t.csv --at ${day(night + 31)}${flag}`);
  }
  await command('log', 'log t');
  await command('blame', 'blame t k0');
  await command('doctor --github', 'doctor');
});

rmSync(folder, { recursive: true });
