// A tour of the command line, in a scratch store. Run it with: npm run demo
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import colors from 'picocolors';

const root = fileURLToPath(new URL('..', import.meta.url));
const command = join(root, 'dist/cli/main.js');

function node(args, cwd) {
  const { status } = spawnSync(process.execPath, args, { cwd, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync(command)) {
  console.log('Building driftdb first.\n');
  node(['scripts/build.js'], root);
}

const folder = mkdtempSync(join(tmpdir(), 'driftdb-demo-'));

function save(rows) {
  writeFileSync(join(folder, 'revenue.csv'), ['month,country,amount', ...rows, ''].join('\n'));
}

function step(explanation, line) {
  console.log(`${colors.bold(explanation)}\n${colors.cyan(`$ driftdb ${line}`)}`);
  node([command, ...line.split(' ')], folder);
  console.log();
}

const january = ['2024-01,DE,800.00', '2024-01,FR,1200.50'];
const february = ['2024-02,DE,840.00', '2024-02,FR,1260.00'];
const march = ['2024-03,DE,865.25', '2024-03,FR,1310.00'];
const snapshot = 'snapshot revenue.csv --store ./store';

save([...january, ...february]);
step(
  '1. A first snapshot: revenue by country for January and February. The key and date are remembered.',
  `${snapshot} --at 2024-03-01 --key month,country --date month`,
);

save([...january, ...february, ...march]);
step(
  '2. A month later, March arrives. A new batch is expected, so nothing alerts.',
  `${snapshot} --at 2024-04-01 --threshold amount=5%`,
);

save(['2024-01,DE,800.00', '2024-01,FR,1100.00', ...february, ...march]);
step(
  "3. The next day, January's figure for France is different. History has changed: that is drift.",
  `${snapshot} --at 2024-04-02 --threshold amount=5%`,
);

step('4. Each change is a Git commit.', 'log revenue --store ./store');

console.log(colors.bold('5. Months later. Recording 121 daily snapshots of a larger table, kpi/revenue.'));
await (await import('./demo-history.js')).buildDemoHistory(join(folder, 'store'));
step(
  "January's revenue is not what it was when the month closed. Why?",
  'explain kpi/revenue --column amount --period 2024-01 --from 2024-02-01 --top 5 --store ./store',
);

const shellWord = (text) => (/^[\w./:\\-]+$/.test(text) ? text : `"${text}"`);
const store = shellWord(join(folder, 'store'));
// npm runs scripts in the package's folder; INIT_CWD is where the user is.
const driftdb = `node ${shellWord(relative(process.env.INIT_CWD ?? '.', command))}`;
console.log(`${colors.bold('The store is an ordinary Git repository:')} ${store}

Try next:
  git -C ${store} log -1 -p revenue.csv
  ${driftdb} show revenue --as-of 2024-04-01 --store ${store}
  ${driftdb} snapshot --help

${colors.bold('Open the dashboard:')}
  ${driftdb} start --store ${store}`);
