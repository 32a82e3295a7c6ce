import fc from 'fast-check';
import { expect, test } from 'vitest';
import { evaluateUpdates } from '../../src/index.ts';
import { seededRandom } from '../../src/stats/random.ts';

const random = seededRandom(2);
const LOG = Array.from({ length: 3000 }, (_, date) => ({
  date,
  y: [0, 5, 1][Math.floor(date / 1200)] + random(),
  at: date + 10,
}));
const MEAN = {
  label: 'y',
  labelledAt: 'at',
  initial: () => 0.5,
  predict: (model) => model,
  update: (_, rows) => rows.reduce((sum, { y }) => sum + y, 0) / rows.length,
};

test('each strategy gives its error and its cost', async () => {
  const strategies = [{ type: 'never' }, { type: 'every', samples: 100 }, { type: 'detector', wait: 30 }];
  const { results, ranking } = await evaluateUpdates({ ...MEAN, log: LOG, strategies, search: { costPerUpdate: 10 } });
  const [never, every, signalled] = results;
  expect(never).toMatchObject({
    updates: 0,
    samples: 0,
    seconds: 0,
    error: expect.closeTo(LOG.reduce((sum, { y }) => sum + (y - 0.5) ** 2, 0) / 3000, 9),
  });
  expect(every).toMatchObject({ updates: 29, samples: 2900 });
  // Each change, then the first label after it, then 29 more.
  expect(signalled.updatedAt.map(Date.parse)).toEqual(
    expect.arrayContaining([expect.closeTo(1241, -1), expect.closeTo(2441, -1)]),
  );
  expect(signalled.updates).toBeLessThan(4);
  expect(signalled.samples).toBe(signalled.updates * 30);
  expect(signalled.error).toBeLessThan(every.error);
  expect(ranking[0].strategy.type).toBe('detector');
});

test('no label is used before it has arrived', () => {
  const row = fc.record({ date: fc.nat(20), delay: fc.option(fc.integer({ min: -2, max: 10 })), y: fc.nat(1) });
  return fc.assert(
    fc.asyncProperty(
      fc.array(row, { minLength: 20, maxLength: 60 }),
      fc.integer({ min: 1, max: 4 }),
      async (rows, samples) => {
        const log = [{ date: 0, delay: 0, y: 1 }, ...rows].map(({ date, delay, y }, id) => ({
          id,
          date,
          y,
          at: delay === null ? null : date + delay,
        }));
        const [predicted, used] = [new Set(), []];
        const predict = (_, input) => {
          expect(Object.keys(input)).toEqual(['id', 'date']);
          for (const { at } of used) expect(at).toBeLessThanOrEqual(input.date);
          return predicted.add(input.id) && 1;
        };
        const update = (_, given) => {
          for (const { id, at } of given) expect([predicted.has(id), at === null]).toEqual([true, false]);
          used.push(...given);
        };
        await evaluateUpdates({ ...MEAN, log, predict, update, strategies: [{ type: 'every', samples }] });
      },
    ),
  );
});

test.for([
  [{ labelledAt: 'when' }, 'No row of the log has both'],
  [{ predictedAt: 'day' }, 'log, row 1: "day" must be a Date'],
  [{ strategies: [{ type: 'every' }] }, 'samples is needed'],
  [{ predict: () => undefined }, 'is not a number'],
  [{ log: LOG.map((row) => ({ ...row, y: row.date % 2 })) }, 'the prediction "0.5" is none of them'],
])('%j is refused', async ([options, message]) => {
  await expect(evaluateUpdates({ ...MEAN, log: LOG, ...options })).rejects.toThrow(message);
});
