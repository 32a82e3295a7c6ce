import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { copyProject, npm, pack, ROOT, run, scratch, write } from './support.js';

const { version, devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

const revenue = (amount) => `unique_key,date,amount\na,2024-01-01,${amount}\n`;

const CONFIG = `
import { type Config, defineConfig } from 'driftdb-ts';

const config: Config = { store: './configured', tables: [{ name: 'kpi/revenue', file: 'configured.csv' }] };
export default defineConfig(config);
`;

const CONSUMER = `
import { type DriftHandler, DriftdbError, LocalConnector, type SnapshotResult, thresholdDriftHandler } from 'driftdb-ts';

const connector = new LocalConnector({ store: './typed' });
const custom: DriftHandler = ({ summary }) => ({ shouldAlert: true, message: summary.modifiedRowsUniqueKeys.join() });
const snapshot = (amount: number): Promise<SnapshotResult> =>
  connector.snapshotTable({
    tableName: 't',
    data: [{ unique_key: 'a', date: '2024-01-01', amount }],
    driftHandler: [thresholdDriftHandler({ numericalCols: ['amount'], threshold: 0.1 }), custom],
  });

await snapshot(100);
const { alerts } = await snapshot(150);
const amounts: string[] = (await connector.show('t')).column('amount');

let refused = '';
try {
  // @ts-expect-error There is no such period.
  await connector.snapshotTable({ tableName: 't', data: [], partition: 'fortnight' });
} catch (error) {
  if (error instanceof DriftdbError) refused = error.code;
}
console.log(JSON.stringify({ handlers: alerts.map(({ handler }) => handler), amounts, refused }));
`;

const TSCONFIG = {
  compilerOptions: { strict: true, module: 'NodeNext', target: 'ES2022', types: ['node'], skipLibCheck: false },
  files: ['consumer.ts', 'driftdb.config.ts'],
};

describe.each([
  ['npm pack', pack],
  ['a Git URL', async () => `git+${pathToFileURL(await copyProject())}`],
])('installed from %s', (_, source) => {
  let project;
  // By path, since npx would fall back on the registry's driftdb, an unrelated project.
  const driftdb = (args, options) => run(project, join(project, 'node_modules/.bin/driftdb'), args, options);

  beforeAll(async () => {
    project = scratch({
      'package.json': { private: true, type: 'module' },
      'tsconfig.json': TSCONFIG,
      'consumer.ts': CONSUMER,
      'driftdb.config.ts': CONFIG,
      'configured.csv': revenue(1),
    });
    const tools = ['typescript', '@types/node'].map((name) => `${name}@${devDependencies[name]}`);
    await npm(project, 'install', await source(), ...tools);
  });

  test('the command prints its version', async () => {
    expect(await driftdb(['--version'])).toBe(`${version}\n`);
  });

  test('the command records a snapshot, and words an alert from its templates', async () => {
    const snapshot = ['snapshot', 'revenue.csv', '--store', './store', '--alert-on-drift', '--fail-on-alert', '--json'];
    write(project, { 'revenue.csv': revenue('1200.50') });
    expect(JSON.parse(await driftdb(snapshot))).toMatchObject({ status: 'created', rows: 1, alerts: [] });

    write(project, { 'revenue.csv': revenue('1100.00') });
    const { alerts } = JSON.parse(await driftdb(snapshot, { code: 1 }));
    expect(alerts[0].message).toContain('Drift detected:');
    expect(alerts[0].message).toContain('1,200.50 → 1,100.00');
    expect(await run(join(project, 'store'), 'git', ['log', '--format=%s'])).toBe(
      'DRIFT: revenue\nNEW DATA: revenue\n',
    );
  });

  test('the command loads a TypeScript config that imports the package', async () => {
    expect(JSON.parse(await driftdb(['snapshot', '--json']))).toMatchObject([
      { table: 'kpi/revenue', status: 'created' },
    ]);
    expect(readFileSync(join(project, 'configured/kpi/revenue.csv'), 'utf8')).toBe(revenue(1));
  });

  test('what is loaded on demand is in the package, or is asked for by name', async () => {
    const store = ['--store', './lazy'];
    write(project, { 'rows.json': [{ unique_key: 'a', date: '2024-01-01', amount: 1.5 }] });
    await driftdb(['snapshot', 'rows.json', ...store]);
    await driftdb(['monitor', 'rows', ...store]);
    expect(await driftdb(['sql', 'SELECT sum(amount) AS total FROM rows_history', ...store])).toBe('total\n1.5\n');
    expect(await driftdb(['report', 'rows', '-o', '-', ...store])).toMatch(/Which numbers moved.*Observable Plot/s);
    await expect(
      driftdb(['snapshot', '--from', 'postgres://127.0.0.1:1/none', '--relation', 't', ...store]),
    ).rejects.toThrow('npm install pg');
  });

  test('a strict TypeScript consumer compiles and runs', async () => {
    expect(await run(project, join(project, 'node_modules/.bin/tsc'), [])).toBe('');
    expect(JSON.parse(await run(project, process.execPath, ['consumer.js']))).toEqual({
      handlers: ['threshold', 'custom'],
      amounts: ['150'],
      refused: 'INVALID_OPTION',
    });
  });
});
