import { expect, test } from 'vitest';
import { clickhouse } from '../support/engines.js';
import { newStore } from '../support/index.js';
import { sourceContract } from '../support/source-contract.js';

sourceContract(clickhouse);

const as = (user) => clickhouse().from.replace(/writer:[^@]+/, user);
const numbers = (count, more = '') =>
  `SELECT number AS unique_key, toDate('2024-01-01') AS date${more} FROM system.numbers LIMIT ${count}`;

test('a read-only user can take a snapshot', async () => {
  expect(
    await newStore().snapshot(undefined, { from: as('reader'), query: numbers(3), partition: 'month' }),
  ).toMatchObject({ rows: 3 });
});

test("a user's settings cannot cut the result short", async () => {
  await expect(newStore().snapshot(undefined, { from: as('lenient'), query: numbers(200_000) })).rejects.toMatchObject({
    code: 'SOURCE_FAILED',
  });
});

test('nor can a limit on one step of the query', async () => {
  const from = `${clickhouse().from}?ch_max_rows_in_distinct=100000&ch_distinct_overflow_mode=break`;
  const query = numbers(200_000).replace('SELECT', 'SELECT DISTINCT');
  await expect(newStore().snapshot(undefined, { from, query })).rejects.toMatchObject({ code: 'SOURCE_FAILED' });
});

test('an error after the first rows records nothing', async () => {
  const query = numbers(900_000, ', throwIf(number = 800000) AS v');
  await expect(newStore().snapshot(undefined, { from: as('reader'), query })).rejects.toMatchObject({
    code: 'SOURCE_FAILED',
    message: expect.stringContaining('throwIf'),
  });
});
