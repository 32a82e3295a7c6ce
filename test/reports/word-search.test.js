import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TableBuilder } from '../../src/table/table-builder.ts';
import { WordSearch } from '../../src/table/word-search.ts';

const search = new WordSearch(['total', 'sum', 'suma', 'итого', '合計']);

function tableOf(rows) {
  const builder = new TableBuilder(['a', 'b']);
  for (const cells of rows) builder.addRow(cells);
  return builder.finish();
}

test('a word is found in any row, cell and case', () => {
  const word = fc.constantFrom('Total', 'SUBTOTAL', 'sum', 'Sum:', 'SUMA', 'Итого', 'ИТОГО', '合計', 'a "sum", b');
  const cell = fc.oneof({ weight: 6, arbitrary: fc.stringMatching(/^\d{0,9}$/) }, word);
  fc.assert(
    fc.property(fc.array(fc.tuple(cell, cell), { maxLength: 30, size: 'max' }), (rows) => {
      const wanted = rows.flatMap((cells, row) => (/\D/.test(cells.join('')) ? row : []));
      expect(search.rowsIn(tableOf(rows))).toEqual(expect.arrayContaining(wanted));
    }),
    { numRuns: 500 },
  );
});

test('rows without one are passed over, but for those at the ends', () => {
  const rows = Array.from({ length: 1000 }, (_, i) => [`consumer of tools ${i}`, '2024-01-05']);
  expect(search.rowsIn(tableOf(rows))).toEqual([0, 999]);
});
