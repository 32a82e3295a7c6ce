import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, ftruncateSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { COMMAND, diff, driftdb, newStore, rows, scratch } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const table = (v) =>
  rows(Array.from({ length: 20_000 }, (_, i) => `k${100_000 + i},2024-01-01,${i % 99 ? i : v}`).join('\n'));
const [OLD, NEW] = [table(1), table(2)];

/** Mounts a small file system, where that is allowed. */
function smallDisk({ skip }, size) {
  const folder = scratch();
  skip(
    spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', folder]).status !== 0,
    'mounting is not allowed',
  );
  onTestFinished(() => void execFileSync('umount', ['--lazy', folder]));
  return { folder, remount: (option) => execFileSync('mount', ['-o', `remount,${option}`, folder]) };
}

async function expectRefusal(store, { prefix = '', env, mend }, cause) {
  const head = store.git('rev-parse', 'HEAD');
  const args = [
    '-c',
    `${prefix} exec "$@"`,
    'sh',
    process.execPath,
    COMMAND,
    'snapshot',
    '-',
    '--table',
    't',
    '--store',
    store.path,
  ];
  const { status, stderr } = spawnSync('/bin/sh', args, {
    input: NEW,
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });
  expect({ status, stderr }).toEqual({ status: 3, stderr: expect.stringContaining(cause) });
  mend?.();
  expect([store.git('rev-parse', 'HEAD'), store.git('status', '--porcelain')]).toEqual([head, '']);
  store.git('fsck', '--strict', '--full');
  expect(await store.snapshot(NEW)).toMatchObject({ status: 'changed', warnings: [] });
}

async function recorded(path) {
  const store = newStore(path);
  await store.snapshot(OLD);
  return store;
}

describe.skipIf(process.platform === 'win32')('exit 3, with nothing damaged', () => {
  sweep.each([8, 500])('when files cannot grow past %i blocks', async (blocks) => {
    await expectRefusal(await recorded(), { prefix: `ulimit -f ${blocks};` }, 'the disk is full');
  });

  sweep.for(['800k', '1200k'])('on a full disk of %s', async (size, context) => {
    const { folder, remount } = smallDisk(context, size);
    await expectRefusal(await recorded(folder), { mend: () => remount('size=10m') }, 'the disk is full');
  });

  test('on a read-only store', async (context) => {
    const disk = process.getuid() === 0 ? smallDisk(context, '10m') : null;
    const store = await recorded(disk?.folder);
    const set = (writable) =>
      disk ? disk.remount(writable ? 'rw' : 'ro') : execFileSync('chmod', ['-R', writable ? 'u+w' : 'a-w', store.path]);
    set(false);
    await expectRefusal(store, { mend: () => set(true) }, 'read-only');
  });

  test('without git', async () => {
    await expectRefusal(await recorded(), { env: { PATH: scratch() } }, 'needs the git command');
  });
});

describe('limits', () => {
  const tooLarge = (advice) => ({ code: 'INPUT_TOO_LARGE', message: expect.stringContaining(advice) });
  const wide = (columns, v) => [
    {
      unique_key: 'a',
      date: '2024-01-01',
      ...Object.fromEntries(Array.from({ length: columns - 2 }, (_, i) => [`c${i}`, v])),
    },
  ];

  test('a file over 2 GB is refused unread', async () => {
    const file = join(scratch(), 'huge.csv');
    const handle = openSync(file, 'w');
    ftruncateSync(handle, 2 ** 31);
    closeSync(handle);
    expect(await driftdb(['snapshot', file])).toMatchObject({ code: 2, stderr: expect.stringContaining('--since') });
  });

  test('20,000 columns work, and more are refused', SWEEP, async () => {
    expect(await diff(wide(20_000, 1), wide(20_000, 2), { threshold: 0.1 })).toMatchObject({
      modified: 1,
      alerts: [{}],
    });
    await expect(diff(wide(20_001, 1), [])).rejects.toMatchObject(tooLarge('long form'));
    await expect(diff('a,'.repeat(5_000_000), [])).rejects.toMatchObject(tooLarge('line 1'));
  });

  test('a cell of 60 MB works, and a row over 64 MB is refused unless its column is ignored', SWEEP, async () => {
    const cell = (megabytes, end = '') => rows(`a,2024-01-01,${'x'.repeat(megabytes << 20)}${end}`);
    expect(await diff(cell(60), cell(60, 'y'), { alertOnDrift: true })).toMatchObject({ modified: 1 });
    await expect(diff(cell(0), cell(65))).rejects.toMatchObject(tooLarge('line 2'));
    expect(await diff(cell(0), cell(65), { ignore: ['v'] })).toMatchObject({ status: 'unchanged' });
  });
});
