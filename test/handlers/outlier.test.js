import { expect, test } from 'vitest';
import { detectOutlierHandler } from '../../src/index.ts';
import { diff } from '../support/index.js';

async function judge(history, batch, options) {
  const table = (list, date) => list.map(([g, v], i) => ({ unique_key: `${date.slice(5, 7)}-${i}`, date, g, v }));
  const handler = detectOutlierHandler(options);
  const before = table(history, '2024-01-01');
  let result;
  await diff(before, [...before, ...table(batch, '2024-02-01')], {
    newDataHandler: (context) => (result = handler(context)),
  });
  return result;
}

const inGroup = (g, ...values) => values.map((v) => [g, v]);

test('the fences come from interpolated quartiles, and a value on one does not alert', async () => {
  // The quartiles of 0.1, 0.2, 0.3 and 0.4 are 0.175 and 0.325.
  const { keys, message } = await judge(
    inGroup('x', 0.3, 0.1, 0.4, 0.2, '', 'n/a'),
    inGroup('x', '0.55', '0.551', '-0.05', '-0.06', ''),
    { numericalCols: ['v'] },
  );
  expect(keys).toEqual(['02-1', '02-3']);
  expect(message).toContain('02-1: 0.551, expected −0.05 to 0.55');
});

test('long integers keep their last digit', async () => {
  const history = inGroup('x', '912345678901234567', '912345678901234567');
  expect(
    (await judge(history, inGroup('x', '912345678901234567', '912345678901234568'), { numericalCols: ['v'] })).keys,
  ).toEqual(['02-1']);
});

test('each group is judged by its own history, if it has one', async () => {
  const history = [...inGroup('small', 1, 2, 3, 4), ...inGroup('big', 100, 200, 300, 400), ...inGroup('once', 5)];
  const batch = [
    ['small', 150],
    ['big', 150],
    ['once', 150],
    ['unseen', 150],
  ];
  expect((await judge(history, batch, { numericalCols: ['v'] })).shouldAlert).toBe(false);
  expect((await judge(history, batch, { numericalCols: ['v'], groupBy: 'g' })).keys).toEqual(['02-0']);
});

test('a category never seen alerts; a respelled or missing one does not', async () => {
  const { keys, message } = await judge(
    [
      ['FR', 1],
      ['true', 1],
    ],
    [
      ['FR', 1],
      ['TRUE', 1],
      ['', 1],
      ['DE', 1],
    ],
    { categoricalCols: ['g'] },
  );
  expect(keys).toEqual(['02-3']);
  expect(message).toBe('g: 1 value never seen before\n- DE (1 row, such as 02-3)');
});
