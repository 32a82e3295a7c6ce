import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { driftdb, rows, scratch } from '../support/index.js';
import { sweep } from '../support/sweep.js';

const sales = rows('a,2024-01-01,100');
const json = (config) => ({ 'driftdb.config.json': JSON.stringify(config), 'sales.csv': sales });

test.concurrent('a TypeScript config runs every table, with its defaults and handlers', async () => {
  const config = `import { defineConfig, thresholdDriftHandler } from 'driftdb-ts';
    const threshold: number = 0.1;
    export default defineConfig({
      store: './metrics',
      defaults: { driftHandler: thresholdDriftHandler({ threshold }) },
      tables: [
        { name: 'sales', file: 'sales.csv' },
        { name: 'live', key: ['id'], data: async () => [{ id: 1, date: new Date(0), v: 1 }] },
      ],
    });`;
  const cwd = scratch({ 'project/driftdb.config.ts': config, 'project/sales.csv': sales });
  const first = await driftdb(['snapshot', '--config', 'project/driftdb.config.ts', '--json'], { cwd });
  expect(first.json.map(({ table, status }) => `${table} ${status}`)).toEqual(['sales created', 'live created']);

  const inProject = { cwd: join(cwd, 'project') };
  writeFileSync(join(cwd, 'project/sales.csv'), sales.replace('100', '200'));
  const second = await driftdb(['snapshot', '--table', 'sales', '--fail-on-alert', '--json'], inProject);
  expect(second).toMatchObject({ code: 1, json: [{ alerts: [{ handler: 'threshold' }] }] });
  expect((await driftdb(['tables', '--json'], inProject)).json).toHaveLength(2);
  const byFile = await driftdb(['snapshot', '-', '--table', 'sales', '--store', './metrics', '--json'], {
    ...inProject,
    input: sales,
  });
  expect(byFile.json.alerts).toHaveLength(1);
});

test.concurrent('a failing table does not stop the others', async () => {
  const cwd = scratch(
    json({
      store: './s',
      tables: [
        { name: 'bad', file: 'missing.csv' },
        { name: 'sales', file: 'sales.csv' },
      ],
    }),
  );
  expect(await driftdb(['snapshot', '--json'], { cwd })).toMatchObject({
    code: 2,
    json: [{ table: 'bad', status: 'failed' }, { table: 'sales' }],
    stderr: expect.stringContaining('bad: Cannot read'),
  });
});

const table = { name: 'sales', file: 'sales.csv' };

sweep.for(
  [
    [
      json({ store: './s', tables: [table, { ...table, name: 'b', treshold: 1 }] }),
      'table "b": there is no option "treshold". Did you mean "threshold"?',
    ],
    [json({ store: './s', tables: [{ ...table, ignore: 'v' }] }), 'ignore must be a list of names'],
    [json({ store: './s', tables: [table, { ...table, name: 'b', settle: 'soon' }] }), 'table "b": --settle "soon"'],
    [json({ tables: [{ name: 'sales' }] }), 'either file or data'],
    [json({ tables: [table, table] }), 'used twice'],
    [{ 'driftdb.config.json': '{\n"tables": [],\n}' }, 'driftdb.config.json, line 3: not valid JSON'],
    [{ 'driftdb.config.js': 'export const x = 1;' }, 'must give an object with a tables list'],
    [{ 'driftdb.config.js': 'throw new Error("boom")' }, 'driftdb.config.js failed to load: boom'],
  ],
  2,
)('bad config %# is refused before anything is written', async ([files, message]) => {
  const cwd = scratch(files);
  expect(await driftdb(['snapshot'], { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(existsSync(join(cwd, 's'))).toBe(false);
});
