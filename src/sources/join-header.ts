import { columnId, wordsId } from '../table/columns.js';
import { periodIn } from '../shaping/report/period-columns.js';
import { filledIn, isAmount } from '../shaping/report/outline.js';
import { quoted } from '../text/display.js';
import { hasValues, type Records } from './header-row.js';
import type { Reading } from './read-options.js';

const MOST_ROWS = 4;
// Alone over the columns, anything longer is a title.
const ONE_GROUP = /^(?!.*(?:report|export|statement|summary))\p{L}+(?: \p{Lu}\p{L}+)?$/iu;

/** The records from `first` to `last` name the columns together. */
export interface Header {
  first: number;
  last: number;
  names: string[];
  warnings: string[];
}

function repeatsIn(record: readonly string[]): number {
  const ids = record.map(columnId).filter(Boolean);
  return ids.length - new Set(ids).size;
}

/** A name in an upper row stands over the columns up to the next one. The key and date keep the names they are asked by. */
function joined(rows: Records, expected: readonly string[]): string[] {
  const wanted = new Set(expected.map(wordsId));
  const last = rows.at(-1)!;
  const over = rows.map(() => '');
  return Array.from({ length: Math.max(...rows.map(({ length }) => length)) }, (_, column) => {
    const own = rows.map((record) => record[column]?.trim() ?? '');
    const top = own.findIndex(Boolean);
    if (top < 0) return '';
    own.forEach((cell, level) => level >= top && (over[level] = cell));
    const asked = own.find(
      (cell, level) =>
        wanted.has(wordsId(cell)) && rows[level].filter((other) => other === rows[level][column]).length === 1,
    );
    // Where the lowest row is empty, or repeats the one above, the name is merged downward and heads no group.
    const name = asked ?? over.filter((part, level) => part !== '' && part !== over[level - 1]).join(' ');
    if (asked || !last[column]?.trim() || (rows.length > 1 && own.every((cell) => cell === own[0]))) over.fill('');
    return name;
  });
}

/** Whether `upper` groups the columns that `lower` names, as France and Spain do Actual and Budget. */
function groups(upper: readonly string[], lower: readonly string[]): boolean {
  const [heads, names] = [filledIn(upper), filledIn(lower)];
  if (!(heads.at(-1)! > 0) || names.length < 2 || heads.some((column) => /:$/.test(upper[column].trim()))) return false;
  const repeats = repeatsIn(lower);
  if (repeats > 0) return repeatsIn(joined([upper, lower], [])) < repeats;
  const spans = heads.filter(
    (column) =>
      column > 0 &&
      names.includes(column) &&
      names.includes(column + 1) &&
      [upper[column], ''].includes(upper[column + 1] ?? ''),
  );
  const startsAlone = heads[0] > 0 || names[0] > 0 || columnId(upper[0]) === columnId(lower[0]);
  return (
    startsAlone &&
    spans.length > 0 &&
    (heads.length > 1 || periodIn(upper[heads[0]]) !== null || ONE_GROUP.test(upper[heads[0]].trim()))
  );
}

/** `at` is the record that was found to be the header. `lines` has each record's line. */
export function joinHeader(
  records: Records,
  lines: readonly number[],
  at: number,
  reading: Reading,
  unit: 'line' | 'row',
): Header {
  const { name, headerLine, headerRows, expected } = reading;
  const header = (first: number, last: number): Header => ({
    first,
    last,
    names: first === last ? [...records[first]] : joined(records.slice(first, last + 1), expected.columns),
    warnings: [],
  });
  const isNames = (position: number): boolean =>
    position < records.length &&
    !hasValues(records, position) &&
    !records[position].some((cell) => isAmount(cell) && periodIn(cell) === null);
  const areAdjacent = (upper: number): boolean => lines[upper + 1] === lines[upper] + 1;
  const fits = (upper: number, names: readonly string[]): boolean =>
    areAdjacent(upper) && isNames(upper) && groups(records[upper], names);
  let found = header(at, at);
  while (
    headerLine === undefined &&
    found.first > 0 &&
    at - found.first < MOST_ROWS - 1 &&
    fits(found.first - 1, found.names)
  )
    found = header(found.first - 1, at);
  if (headerRows !== undefined) {
    let first = Math.max(found.first, at - headerRows + 1);
    while (headerLine === undefined && first > 0 && first + headerRows - 1 > at && !isNames(first + headerRows - 1))
      first--;
    return header(first, Math.min(first + headerRows, records.length) - 1);
  }
  for (let next = at + 1; next - found.first < MOST_ROWS && isNames(next) && areAdjacent(next - 1); next++) {
    const isOverValues = filledIn(records[next]).some((column) =>
      records.slice(next + 1, next + 11).some((row) => isAmount(row[column] ?? '')),
    );
    const completes =
      repeatsIn(found.names) > 0 ||
      filledIn(records[next]).some((column) => column > 0 && !found.names[column]?.trim());
    if (!isOverValues || !completes || !groups(records[next - 1], records[next])) break;
    found = header(found.first, next);
  }

  // The table's own names settle it, so that an export with one group fewer is read like the last.
  const stored = new Set(expected.stored.map(wordsId));
  const known = ({ names }: Header): number => names.filter((one) => stored.has(wordsId(one))).length;
  const rivals = [
    header(at, at),
    ...(at > 0 && headerLine === undefined ? [header(at - 1, at)] : []),
    ...(isNames(at + 1) ? [header(at, at + 1)] : []),
  ];
  const best = rivals.reduce(
    (a, b) => (known(b) > known(a) && repeatsIn(b.names) <= repeatsIn(a.names) ? b : a),
    found,
  );
  if (best.first === best.last) return best;
  const example = best.names.findLast((one) => one.includes(' ')) ?? best.names[0];
  const where = `${unit}s ${lines[best.first]}-${lines[best.last]} of ${name}`;
  return {
    ...best,
    warnings: [`Joined ${where} into one header, as in ${quoted(example)}. If that is wrong, pass --header-rows.`],
  };
}
