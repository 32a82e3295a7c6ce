import { cellEnd } from '../../table/csv-cells.js';
import { factsOf } from '../../table/row-facts.js';
import { rowsWhere } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { holdsAmounts } from './amounts.js';
import { isAmount, type Outline } from './outline.js';

const STEMS =
  'tota(?:l[esit]?|les|al|ux)|sum(?:m?a|me|mary)?|som(?:[am]|m[ae])?|gesamt(?:betrag)?|ergebnis|\\ball|overall|i alt|razem|celkem|spolu|toplam|jumlah|ukupno';
const LATIN = `(?:(?:sub|sous|grand|sum|eind|end|del|zwischen|gesamt|ins)[ -]?)?(?:${STEMS})`;
const OTHERS = 'yhteensä|ogółem|összesen|итого?|всего|разом|всього|σύνολο|المجموع|الإجمالي|סה"כ|tổng(?: cộng)?|รวม';
const UNSPACED = '[合小総總总][計计]|[합총소]계';
const WORD = `${LATIN}|${OTHERS}`;

// Without the prefixes, a search is several times faster.
const MAY_HAVE_LABEL = new RegExp(`(?:${STEMS})\\b|${OTHERS.replace('"', '""')}|${UNSPACED}`, 'i');
const BARE = new RegExp(
  `^(?:(?:grand|general|genel|overall|report|sum) )?(?:${WORD}|${UNSPACED})(?: (?:g[eé]n[eé]rale?|geral|complessivo|amount|all))?$`,
  'iu',
);
const FOR = new RegExp(`^(${WORD})(?: (?:for|of|für|pour|para|voor|per|по) |: ?|/| [-–] )(.+)$`, 'iu');
const LEADING = new RegExp(`^(${WORD}|${UNSPACED})[ (]+(.+?)\\)?$`, 'iu');
const TRAILING = new RegExp(`^(.+?)(?: (?!(?:all|sum|som)$)(${WORD})| ?(${UNSPACED}))$`, 'iu');
// ALL is a currency, and SOM a country.
const ALSO_NAMES = /^(?:all|som|summary)$/i;
const LONGEST = 120;

const CHUNK_BYTES = 16_384;
/** A larger file is searched whole only if an even sample of it, or a row with no date, has a label. */
const SEARCHED_WHOLE = 4 << 20;
const SAMPLE_BYTES = 1 << 20;

export interface Label {
  /** Such as "Total". */
  word: string;
  /** What it is the total of; empty for a bare label. */
  subject: string;
  /** Whether it could as well be a name, as "Total Energies" could. */
  isWorded: boolean;
}

export function totalLabel(cell: string): Label | null {
  const text =
    cell.length > LONGEST ? '' : cell.replace(/^[\s*_=([-]+|[\s*_=:.-]+$/g, '').replace(/^([^(]*)[)\]]$/, '$1');
  if (BARE.test(text)) return { word: text, subject: '', isWorded: ALSO_NAMES.test(text) };
  const [, word, subject] = FOR.exec(text) ?? LEADING.exec(text) ?? [];
  if (word !== undefined) return { word, subject, isWorded: !FOR.test(text) || ALSO_NAMES.test(word) };
  const trailing = TRAILING.exec(text);
  return trailing && { word: trailing[2] ?? trailing[3], subject: trailing[1], isWorded: true };
}

/** A row with amounts, and a label that calls it a total. */
export interface Labelled extends Label {
  row: number;
  cells: string[];
  /** Those that have a label. A row with nothing but amounts has none. */
  columns: number[];
}

function hasOnlyAmounts(outline: Outline, cells: readonly string[]): boolean {
  const lacksSomething = outline.date >= 0 || outline.key.length > 0;
  return (
    lacksSomething && cells.every((cell, column) => !cell || holdsAmounts(outline, column)) && cells.some(isAmount)
  );
}

function undatedRows({ table, date }: Outline): number[] {
  if (date < 0 || (date === 1 && factsOf(table).plain)) return [];
  const { bytes } = table;
  return rowsWhere(table.length, (row) => {
    const start = table.cellStart(row, date);
    if (bytes[start] >= 48 && bytes[start] <= 57) return false;
    for (let at = start, end = cellEnd(bytes, start); at < end; at++)
      if (bytes[at] >= 48 && bytes[at] <= 57) return false;
    return true;
  });
}

function* mayHaveLabels(table: Table, everyNth: number): Generator<number> {
  const { bytes, offsets, length } = table;
  const has = (from: number, to: number): boolean =>
    MAY_HAVE_LABEL.test(bytes.toString('utf8', offsets[from], offsets[to]));
  const size = Math.ceil((length * CHUNK_BYTES) / (table.byteLength + 1));
  for (let from = 0, chunk = 0; from < length; from += size, chunk++) {
    const to = Math.min(from + size, length);
    if ((chunk % everyNth === 0 || to + size >= length) && has(from, to))
      for (let row = from; row < to; row++) if (has(row, row + 1)) yield row;
  }
}

/** In the order of the file. `searchAll` is for a table that has had totals before. */
export function findLabelled(outline: Outline, searchAll: boolean): Labelled[] {
  const { table, misfits } = outline;
  const found = new Map<number, Labelled>();
  const look = (row: number): void => {
    const cells = outline.cells(row);
    const labels = cells.map(totalLabel);
    const columns = labels.flatMap((label, column) => (label ? column : []));
    const label = labels.find((one) => one?.isWorded === false) ?? labels.find(Boolean);
    if (label && cells.some(isAmount)) found.set(row, { ...label, row, cells, columns });
    else if (!misfits.has(row) && hasOnlyAmounts(outline, cells))
      found.set(row, { word: '', subject: '', isWorded: true, row, cells, columns });
  };
  // With no date to lack, a total with no label shows only by its place.
  const ends = table.length > 0 && outline.date < 0 ? [0, table.length - 1] : [];
  const everyNth = table.byteLength > SEARCHED_WHOLE ? Math.ceil(table.byteLength / SAMPLE_BYTES) : 1;
  for (const rows of [ends, misfits.keys(), undatedRows(outline), mayHaveLabels(table, everyNth)])
    for (const row of rows) look(row);
  if (everyNth > 1 && (searchAll || found.size > 0)) for (const row of mayHaveLabels(table, 1)) look(row);

  // A column that says Total throughout only tells which part of a larger table this is.
  const counts = new Map<number, number>();
  for (const { columns } of found.values())
    for (const column of columns) counts.set(column, (counts.get(column) ?? 0) + 1);
  const varies = (column: number): boolean => counts.get(column)! <= table.length * 0.9 || table.length === 1;
  return [...found.values()]
    .filter(({ columns }) => columns.length === 0 || columns.some(varies))
    .map((one) => ({ ...one, columns: one.columns.filter(varies) }))
    .sort((a, b) => a.row - b.row);
}
