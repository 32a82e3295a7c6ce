import { DriftdbError } from '../../errors.js';
import { columnId, distinctColumns, findColumn, missingFrom, wordsId } from '../../table/columns.js';
import { listed, quoted, shellList } from '../../text/display.js';
import type { RawTable } from '../raw-table.js';

const FIRST_UNNAMED = 'column_1';
// Text, or a year.
const NO_FIRST_INDEX = /\D|^(?:19|20)\d\d$/;

export const headerOf = ({ name, headerLine }: RawTable): string =>
  `${name}, ${headerLine === undefined ? 'header' : `line ${headerLine}`}`;

export function repeatedName(raw: RawTable, first: number, second: number): DriftdbError {
  const name = raw.table.columns[second];
  return new DriftdbError(
    'INPUT_MALFORMED',
    `${headerOf(raw)}: the column name ${quoted(name)} is repeated (columns ${first + 1} and ${second + 1}). ` +
      `Pass --number-repeated to read the second as ${quoted(`${name.trim()}_2`)}.`,
  );
}

export function withNames(raw: RawTable, names: readonly string[], ...warnings: string[]): RawTable {
  const { columns } = raw.table;
  if (names.every((name, column) => name === columns[column])) return raw;
  const sparse = raw.sparse?.map((name) => names[columns.indexOf(name)] ?? name);
  return { ...raw, table: raw.table.withColumns(names), sparse, warnings: [...raw.warnings, ...warnings] };
}

/** Gives `stem_2`, `stem_3` and so on, passing over the names that are taken. */
function numberer(columns: readonly string[]): (stem: string, from?: number) => string {
  const taken = new Set(columns.map(columnId));
  const next = new Map<string, number>();
  return (stem, from = 2) => {
    let number = next.get(stem) ?? from;
    while (taken.has(columnId(`${stem}_${number}`))) number++;
    next.set(stem, number + 1);
    taken.add(columnId(`${stem}_${number}`));
    return `${stem}_${number}`;
  };
}

export function numberRepeated(raw: RawTable): RawTable {
  const numbered = numberer(raw.table.columns);
  const seen = new Set<string>();
  const names = raw.table.columns.map((name) => {
    const isRepeat = columnId(name) !== '' && seen.has(columnId(name));
    seen.add(columnId(name));
    return isRepeat ? numbered(name.trim()) : name;
  });
  return withNames(raw, names);
}

/** An unnamed column takes its left neighbour's name, which outlasts a new column elsewhere better than a position does. */
export function namesForUnnamed(columns: readonly string[]): string[] {
  const numbered = numberer(columns);
  let stem = '';
  return columns.map((name) => {
    if (name.trim() === '') return stem === '' ? numbered('column', 1) : numbered(stem);
    stem = name.trim();
    return name;
  });
}

/**
 * Takes back the names that were made up for empty columns and for a dataframe's index, unless the table knows them.
 * `given` are the names in the source.
 */
export function settleUnnamed(
  raw: RawTable,
  given: readonly string[],
  { known, isStored, mayHaveIndex }: { known: readonly string[]; isStored: boolean; mayHaveIndex: boolean },
): RawTable {
  const { table } = raw;
  const made: string[] = [];
  const names = table.columns.map((name, column) => {
    if (given[column].trim() !== '' || findColumn(known, name) >= 0) return name;
    const mayBeIndex = mayHaveIndex && name === FIRST_UNNAMED;
    // A stored table has dropped this column so far.
    if (mayBeIndex && isStored) return '';
    let hasValue = false;
    for (let row = 0; row < table.length && !hasValue; row++)
      hasValue = (mayBeIndex && row === 0 ? NO_FIRST_INDEX : mayBeIndex ? /\D/ : /./s).test(
        table.cell(row, column).trim(),
      );
    if (hasValue) made.push(name);
    return hasValue ? name : '';
  });
  const warning = `Named the unnamed ${made.length > 1 ? 'columns' : 'column'} of ${raw.name} ${listed(made)}. To leave one out, name it in --ignore.`;
  return { ...withNames(raw, names), warnings: [...raw.warnings, ...(made.length > 0 ? [warning] : [])] };
}

/** Gives `Issued On` the name `issued_on` that the table knows it by, unless either side has both. */
export function matchNames(raw: RawTable, known: readonly string[]): RawTable {
  const { columns } = raw.table;
  const absent = missingFrom(columns, distinctColumns(known));
  if (absent.length === 0) return raw;
  const only = (names: readonly string[]): Map<string, string | null> => {
    const found = new Map<string, string | null>();
    for (const name of names) found.set(wordsId(name), found.has(wordsId(name)) ? null : name);
    return found;
  };
  const [inSource, inTable] = [only(columns), only(distinctColumns(known))];
  const names = columns.map((name) => {
    const match = wordsId(name) !== '' && inSource.get(wordsId(name)) && inTable.get(wordsId(name));
    return match && absent.includes(match) ? match : name;
  });
  const changed = names.flatMap((name, column) => (name === columns[column] ? [] : [[name, columns[column].trim()]]));
  if (changed.length === 0) return raw;
  const pairs = listed(
    changed.map(([name, written]) => `${written} as ${name}`),
    5,
  );
  return withNames(
    raw,
    names,
    `Read ${pairs} in ${raw.name}. To take a new name, pass --rename ${shellList([changed[0].join('=')])}.`,
  );
}
