import { join } from 'node:path';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/stats/random.ts';
import { git, newStore, rows, scratch } from '../../support/index.js';
import { runUntil } from '../../support/killing.js';
import { everythingIn } from '../../support/leaks.js';
import { loopMaintenance, MAINTENANCE, passGrace } from '../../support/packs.js';
import { SWEEP } from '../../support/sweep.js';

const SEED = Number(process.env.TEST_SEED ?? 1);
const RUNS = Number(process.env.MODEL_RUNS ?? 3);
const STEPS = 30;
/** More than a snapshot takes, so that some runs are not killed. */
const KILL_POINTS = 90;

const dayOf = (n) => new Date(Date.UTC(2024, 2, 1 + n)).toISOString().slice(0, 10);
const withoutKey = (text, key) => text.replace(new RegExp(`^${key},.*\n`, 'm'), '');

/** A store, and beside it what was acknowledged: each table's versions, oldest first. */
class World {
  tables = new Map();
  /** The versions of dropped tables, which only Git is asked for. */
  dropped = [];
  erased = [];
  clock = 0;

  constructor(seed) {
    this.random = seededRandom(seed);
    this.path = scratch();
    git(this.path, 'init', '--quiet', '--initial-branch=main');
  }

  /** A new connector each time, as each run is a new process. */
  get store() {
    return newStore(this.path);
  }

  pick(list) {
    return list[Math.floor(this.random() * list.length)];
  }

  standing(name) {
    return this.tables.get(name)?.findLast(({ isUndone }) => !isUndone);
  }

  /** The next version of a table, large enough for deltas or not. */
  next(name) {
    const n = ++this.clock;
    const size = this.random() < 0.7 ? 1500 : 3;
    const first = rows(
      ...Array.from({ length: size }, (_, i) => `k${n}x${1000 + i},2024-0${1 + (i % 2)}-01,${this.random()}`),
    );
    const lines = (this.standing(name)?.text ?? first).trimEnd().split('\n').slice(1);
    const edited = lines.with(Math.floor(this.random() * lines.length), `m${n}x,2024-02-02,${n}`);
    const options = {
      tableName: name,
      at: dayOf(n),
      ...(!this.tables.has(name) && { partition: this.pick(['none', 'month']) }),
    };
    return { text: rows(...edited.sort()), options };
  }

  acknowledge(name, { text, options }) {
    this.tables.set(name, [...(this.tables.get(name) ?? []), { text, at: options.at }]);
  }

  async snapshot(name = this.pick(['a', 'b', 'kpi/c']), store = this.store) {
    const version = this.next(name);
    await store.snapshot(version.text, version.options);
    this.acknowledge(name, version);
  }

  /** Every version of every table in all of history, read with Git alone. */
  versionsInGit() {
    const versions = new Set();
    const blobs = new Map();
    for (const commit of git(this.path, 'rev-list', '--all').split('\n')) {
      const tables = new Map();
      for (const [, id, table] of git(this.path, 'ls-tree', '-r', commit).matchAll(
        /(\w{40})\t(.*?)(?:\/[\d-]{10})?\.csv/g,
      )) {
        if (!blobs.has(id)) blobs.set(id, git(this.path, 'cat-file', 'blob', id).split('\n').slice(1));
        tables.set(table, [...(tables.get(table) ?? []), ...blobs.get(id)]);
      }
      for (const lines of tables.values()) versions.add(rows(...lines.sort()));
    }
    return versions;
  }

  async check() {
    const { connector } = this.store;
    git(this.path, 'fsck', '--strict', '--full');
    const inGit = this.versionsInGit();
    expect(
      [...this.tables.values(), this.dropped]
        .flat()
        .filter(({ text }) => !inGit.has(text))
        .map(({ at }) => at),
    ).toEqual([]);
    expect((await connector.tables()).map(({ name }) => name)).toEqual([...this.tables.keys()].sort());
    for (const [name, versions] of this.tables) {
      expect((await connector.show(name)).toCsv(), name).toBe(this.standing(name).text);
      for (const { at, text } of versions)
        expect((await connector.show(name, { asOf: at })).toCsv(), `${name} ${at}`).toBe(text);
    }
    const everything = this.erased.length > 0 ? everythingIn(this.store) : '';
    expect(this.erased.filter((key) => everything.includes(key))).toEqual([]);
    expect(await connector.doctor()).toMatchObject({ problems: [] });
  }
}

const ACTIONS = {
  snapshot: (world) => world.snapshot(),
  maintain: (world) => git(world.path, ...world.pick(MAINTENANCE)),
  expire: (world) => world.snapshot().then(() => passGrace(world)),

  async 'snapshots beside maintenance'(world) {
    const maintenance = loopMaintenance(world.path);
    try {
      for (let i = 0; i < 3; i++) await world.snapshot();
    } finally {
      await maintenance.stop();
    }
  },

  async kill(world, name) {
    const version = world.next(name);
    const file = join(scratch({ 'v.csv': version.text }), 'v.csv');
    const step = 1 + Math.floor(world.random() * KILL_POINTS);
    const { killed, code } = await runUntil(step, [
      'snapshot',
      file,
      '--table',
      name,
      '--at',
      version.options.at,
      '--store',
      world.path,
    ]);
    const found = (await world.store.connector.show(name)).toCsv();
    expect(killed ? [world.standing(name).text, version.text] : [code === 0 && version.text]).toContain(found);
    if (found === version.text) world.acknowledge(name, version);
    await world.store.connector.doctor({ fix: true });
  },

  async merge(world, name) {
    const clone = newStore();
    git(world.path, 'clone', '--quiet', '--no-local', world.path, clone.path);
    clone.git('remote', 'remove', 'origin');
    await world.snapshot(name, clone);
    await world.snapshot(name === 'a' ? 'b' : 'a');
    const [into, from] = world.random() < 0.5 ? [world, clone] : [clone, world];
    git(
      into.path,
      'pull',
      '--quiet',
      world.pick(['--no-rebase', '--no-rebase', '--rebase']),
      '--no-edit',
      from.path,
      'main',
    );
    world.path = into.path;
  },

  clone(world) {
    const path = join(scratch(), 'clone');
    git(world.path, 'clone', '--quiet', world.pick(['--local', '--no-local']), world.path, path);
    git(path, 'remote', 'remove', 'origin');
    world.path = path;
  },

  async undo(world, name) {
    if (world.tables.get(name).filter(({ isUndone }) => !isUndone).length < 2) return;
    await world.store.connector.undo(name);
    world.standing(name).isUndone = true;
  },

  async rename(world, name) {
    const newName = world.pick(['a', 'b', 'kpi/c', 'd'].filter((other) => !world.tables.has(other)));
    if (newName === undefined) return;
    await world.store.connector.rename(name, newName);
    world.tables.set(newName, world.tables.get(name)).delete(name);
  },

  async drop(world, name) {
    await world.store.connector.drop(name);
    world.dropped.push(...world.tables.get(name));
    world.tables.delete(name);
  },

  async erase(world, name) {
    const keys = world.standing(name).text.match(/^[km]\d\w+/gm);
    if (keys.length < 2) return;
    const key = world.pick([keys[0], keys.at(-1)]);
    if (world.random() < 0.5)
      await runUntil(1 + Math.floor(world.random() * 2 * KILL_POINTS), [
        'erase',
        name,
        '--key',
        key,
        '--yes',
        '--store',
        world.path,
      ]);
    await world.store.connector.erase(name, { key, yes: true });
    for (const version of world.tables.get(name)) version.text = withoutKey(version.text, key);
    world.erased.push(key);
  },
};

test.skipIf(process.platform === 'win32').each(Array.from({ length: RUNS }, (_, run) => SEED * 100 + run))(
  'whatever happens to a store, every acknowledged version reads back (seed %i)',
  SWEEP,
  async (seed) => {
    const world = new World(seed);
    const done = [];
    try {
      for (let step = 0; step < STEPS; step++) {
        const table = world.pick([...world.tables.keys()]);
        const action = table === undefined ? 'snapshot' : world.pick(['snapshot', 'merge', ...Object.keys(ACTIONS)]);
        done.push(`${action} (${table})`);
        await ACTIONS[action](world, table);
        if (step % 15 === 14) await world.check();
      }
    } catch (error) {
      error.message += `\nAfter: ${done.join(', ')}`;
      throw error;
    }
  },
);
