import { expect, test } from 'vitest';
import { csv, newStore, rows } from '../../support/index.js';

const ACCOUNT =
  'Umsatzanzeige;Export\n\nIBAN;DE12\nKonto;Giro\nBank;ING\nKunde;Max\nSaldo;1.234,56;EUR\nSortierung;Datum\n\n';

test('lines of labels and values above a wider table are a title', async () => {
  expect(await csv(`${ACCOUNT}Buchung;Name;Text;Betrag\n15.03.2024;Rewe;Karte;-12,50\n`).toRows()).toEqual([
    { Buchung: '15.03.2024', Name: 'Rewe', Text: 'Karte', Betrag: '-12,50' },
  ]);
});

test('a title may name the date column too', async () => {
  const text = 'Date,2024-03-01\n\nDate,Amount,Text\n2024-01-01,5,a\n';
  expect(await newStore().snapshot(text, { key: 'date' })).toMatchObject({ rows: 1 });
});

test.for([
  ['unique_key,date\na,2024-01-01\nunique_key,date,v\nb,2024-01-02,1\n', 'line 3: the row has 3 cells'],
  ['unique_key,date\na,,x\nb,2024-01-02,1\n', 'line 2: the row has 3 cells'],
])('%j is refused', async ([text, message]) => {
  await expect(newStore().snapshot(text)).rejects.toThrow(message);
});

test("a service's failure does not empty the table, but its empty answer does", async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1'));
  for (const failure of [{ success: false }, { ok: false }, { status: 'error' }, { errors: ['slow down'] }])
    await expect(store.snapshot(csv(JSON.stringify({ data: [], ...failure })))).rejects.toMatchObject({
      code: 'MISSING_KEY',
    });
  expect(await store.snapshot(csv('{"data":[],"error":null}'))).toMatchObject({ deleted: 1 });
});
