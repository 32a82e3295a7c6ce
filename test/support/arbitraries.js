import fc from 'fast-check';

// Spellings in one group are the same value. The reference knows this from the groups, not from parsing.
export const VALUE_GROUPS = [
  [''],
  ['1.5', '1.50', '15e-1', '+1.5'],
  ['0', '-0', '0.00'],
  ['7', '7.0'],
  ['007'],
  ['912345678901234567'],
  ['912345678901234568'],
  ['true', 'TRUE', 'True'],
  ['NA'],
  ['a,"b"\nc'],
  ['é'],
  ['2024-01-01T10:00:00Z', '2024-01-01 12:00:00+02:00'],
];

export const DATES = [
  '',
  '2024-01-05',
  '2024-01-31T23:00:00Z',
  '2024-02-01',
  '2024-02-20',
  '2024-03-02',
  '2024-04-09',
  '2199-01-01',
];

const KEYS = [
  'a',
  'b',
  'B',
  'c',
  '1',
  '01',
  'a,b',
  'a"b',
  'a b',
  'é',
  '\u{1f600}',
  '\uff5e',
  'long-shared-prefix-1',
  'long-shared-prefix-2',
];

const value = fc.constantFrom(...VALUE_GROUPS.flat());

function table(rowsOf, keys) {
  return fc.subarray(['x', 'y', 'z']).chain((columns) => {
    const cells = Object.fromEntries(columns.map((name) => [name, value]));
    const row = fc.record(
      { unique_key: fc.constantFrom(...keys), date: fc.constantFrom(...DATES), ...cells },
      { noNullPrototype: true },
    );
    return rowsOf(row).map((rows) => ({ columns: ['unique_key', 'date', ...columns], rows }));
  });
}

/** A second version that keeps some of the first one's rows, so that every kind of change is common. */
function pairOf(anyTable, distinct) {
  return fc
    .tuple(anyTable, anyTable, fc.array(fc.nat(3), { minLength: 14, maxLength: 14 }))
    .map(([before, other, fates]) => {
      const kept = before.rows.flatMap((row, i) => {
        const filled = Object.fromEntries(other.columns.map((name) => [name, row[name] ?? '7']));
        const respell = (cell) => VALUE_GROUPS.find((group) => group.includes(cell)).at(-1);
        const respelled = Object.fromEntries(other.columns.slice(2).map((name) => [name, respell(filled[name])]));
        return [[], [filled], [filled], [{ ...filled, ...respelled }]][fates[i % fates.length]];
      });
      const rest = other.rows.filter(
        (row) => !distinct || !kept.some(({ unique_key }) => unique_key === row.unique_key),
      );
      return [before, { columns: other.columns, rows: [...rest, ...kept] }];
    });
}

export const distinctPair = pairOf(
  table((row) => fc.uniqueArray(row, { selector: (r) => r.unique_key }), KEYS),
  true,
);
export const repeatingPair = pairOf(
  table((row) => fc.array(row), ['a', 'b', 'a-duplicate-1', 'a,b']),
  false,
);

export function toCsv({ columns, rows }) {
  const line = (cells) =>
    `${cells.map((cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(',')}\n`;
  return [columns, ...rows.map((row) => columns.map((name) => row[name]))].map(line).join('');
}
