import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { keyOrder } from '../../src/table/sort.ts';
import { tableOf } from '../../src/table/table-builder.ts';
import { distinctPair, repeatingPair, toCsv, VALUE_GROUPS } from '../support/arbitraries.js';
import { counts, diff, newStore } from '../support/index.js';
import { SWEEP, sweep } from '../support/sweep.js';

const AT = '2024-03-02T12:00:00Z';
const groupOf = (cell) => VALUE_GROUPS.findIndex((group) => group.includes(cell));
const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

function naiveDiff(before, after) {
  const common = before.columns.slice(2).filter((name) => after.columns.includes(name));
  const [old, fresh] = [before, after].map(({ rows }) => new Map(rows.map((row) => [row.unique_key, row])));
  const end = (date) => Date.parse(date) + (date.length === 10 ? 86_400_000 : 0);
  const horizon = Math.max(
    ...before.rows.filter(({ date }) => end(date) <= Date.parse(AT)).map(({ date }) => Date.parse(date)),
  );
  const unseen = after.rows.filter((row) => !old.has(row.unique_key));
  const newRows = unseen.filter(({ date }) => Date.parse(date) > horizon).length;
  const differs = (a, b) => a.date !== b.date || common.some((name) => groupOf(a[name]) !== groupOf(b[name]));
  return {
    newRows,
    added: unseen.length - newRows,
    modified: after.rows.filter((row) => old.has(row.unique_key) && differs(old.get(row.unique_key), row)).length,
    deleted: before.rows.filter((row) => !fresh.has(row.unique_key)).length,
    columnsAdded: after.columns.filter((name) => !before.columns.includes(name)),
    columnsRemoved: before.columns.filter((name) => !after.columns.includes(name)),
    rows: after.rows.length,
  };
}

sweep.runs(200, 1000)('the diff agrees with a naive reference', (numRuns) =>
  fc.assert(
    fc.asyncProperty(distinctPair, async ([before, after]) => {
      expect(await diff(toCsv(before), toCsv(after), { at: AT })).toMatchObject(naiveDiff(before, after));
    }),
    { numRuns },
  ),
);

sweep.runs(100, 600)('row and column order change no count, even among duplicates', (numRuns) => {
  const shuffled = (table) =>
    fc.record({
      columns: fc.shuffledSubarray(table.columns, { minLength: table.columns.length }),
      rows: fc.shuffledSubarray(table.rows, { minLength: table.rows.length }),
    });
  const inputs = fc
    .oneof(distinctPair, repeatingPair)
    .chain(([before, after]) => fc.tuple(fc.constant(before), fc.constant(after), shuffled(after)));
  return fc.assert(
    fc.asyncProperty(inputs, async ([before, after, reordered]) => {
      const [plain, other] = [
        await diff(toCsv(before), toCsv(after), { at: AT }),
        await diff(toCsv(before), toCsv(reordered), { at: AT }),
      ];
      expect({ ...counts(other), duplicates: other.duplicates }).toEqual({
        ...counts(plain),
        duplicates: plain.duplicates,
      });
      expect((await diff(toCsv(after), toCsv(reordered))).status).toBe('unchanged');
    }),
    { numRuns },
  );
});

sweep.runs(3, 30)(
  'the commits lead from the old table to the new, each a valid table, and a repeat commits nothing',
  (numRuns) => {
    const store = newStore();
    let run = 0;
    const values = (rows, columns) =>
      rows
        .map((row) =>
          JSON.stringify([
            row.unique_key.replace(/(-duplicate-\d+)+$/, ''),
            row.date,
            ...columns.slice(2).map((name) => groupOf(row[name])),
          ]),
        )
        .sort();
    return fc.assert(
      fc.asyncProperty(fc.oneof(distinctPair, repeatingPair), async ([before, after]) => {
        const tableName = `t${run++}`;
        await store.snapshot(toCsv(before), { tableName, at: AT });
        const result = await store.snapshot(toCsv(after), { tableName, at: AT });
        const read = (commit) =>
          Papa.parse(store.git('show', `${commit}:${tableName}.csv`), { header: true, delimiter: ',', newline: '\n' });
        let size = before.rows.length;
        for (const { sha, kind } of result.commits) {
          const { data, errors } = read(sha);
          const keys = data.map((row) => row.unique_key);
          size += { 'new-data': result.newRows, drift: result.added - result.deleted }[kind] ?? 0;
          expect({ errors, keys, size: keys.length }).toEqual({
            errors: [],
            keys: [...new Set(keys)].sort(byBytes),
            size,
          });
        }
        const last = read('HEAD');
        expect(last.meta.fields.toSorted()).toEqual(after.columns.toSorted());
        expect(values(last.data, after.columns)).toEqual(values(after.rows, after.columns));
        const reversed = toCsv({ ...after, rows: after.rows.toReversed() });
        expect(await store.snapshot(reversed, { tableName })).toMatchObject({ status: 'unchanged', commits: [] });
      }),
      { numRuns },
    );
  },
);

sweep.runs(2, 12)('any text survives a round trip, as a key and as a value', (numRuns) => {
  const store = newStore();
  let run = 0;
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'",\r\n \0\ufeffa\\') }));
  const data = fc.uniqueArray(
    fc.tuple(
      text.filter(Boolean).map((key) => key.normalize('NFC')),
      text,
    ),
    {
      selector: ([key]) => key,
      minLength: 30,
      maxLength: 60,
    },
  );
  return fc.assert(
    fc.asyncProperty(data, async (pairs) => {
      const tableName = `t${run++}`;
      const rows = pairs.map(([key, v]) => ({ unique_key: key, date: '2024-01-01', v }));
      await store.snapshot(rows, { tableName });
      const shown = await store.connector.show(tableName);
      expect(shown.toRows()).toEqual(rows.toSorted((a, b) => byBytes(a.unique_key, b.unique_key)));
      expect((await store.snapshot(shown.toCsv(), { tableName })).status).toBe('unchanged');
    }),
    { numRuns },
  );
});

test('keys sort by their UTF-8 bytes, stably', () => {
  const key = fc.string({
    unit: fc.constantFrom('a', 'b', '\0', '"', ',', 'é', '\uff5e', '\u{1f600}', 'aaaa'),
    maxLength: 6,
  });
  fc.assert(
    fc.property(fc.array(key, { maxLength: 400, size: 'max' }), (keys) => {
      const expected = keys.map((_, row) => row).sort((a, b) => byBytes(keys[a], keys[b]));
      expect([
        ...keyOrder(
          tableOf(
            ['k', 'v'],
            keys.map((k) => [k, 'x']),
          ),
        ),
      ]).toEqual(expected);
    }),
  );
});

test('keys whose hashes collide are still told apart', SWEEP, async () => {
  // Among 200,000 keys, several pairs share a 32-bit hash.
  const keys = fc.sample(fc.uuid(), 200_000).map((id, i) => `${id.slice(-8)}${i}`);
  const table = (list) => list.map((key) => ({ unique_key: key, date: '2024-01-01' }));
  const result = await diff(table(keys.slice(0, 150_000)), table(keys.slice(50_000)));
  expect(result).toMatchObject({ added: 50_000, deleted: 50_000, modified: 0, duplicates: 0 });
});
