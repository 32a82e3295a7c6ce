import { findColumn } from '../../table/columns.js';
import { cellEnd } from '../../table/csv-cells.js';
import { factsOf } from '../../table/row-facts.js';
import { rowsWhere } from '../../table/select.js';
import { KEY_COLUMN, Table } from '../../table/table.js';
import { WordSearch } from '../../table/word-search.js';
import { holdsAmounts } from './amounts.js';
import { isAmount, type Outline } from './outline.js';

const STEMS = (
  'total,totale,totals,totali,totalt,totales,totaal,totaux,sum,suma,summa,summe,summary,som,soma,somm,somma,somme,' +
  'gesamt,gesamtbetrag,ergebnis,all,overall,i alt,razem,celkem,spolu,toplam,jumlah,ukupno'
).split(',');
const PREFIXES = 'sub,sous,grand,sum,eind,end,del,zwischen,gesamt,ins'.split(',');
const OTHERS =
  'yhteensä,ogółem,összesen,итог,итого,всего,разом,всього,σύνολο,المجموع,الإجمالي,סה"כ,tổng,tổng cộng,รวม'.split(',');
const UNSPACED_WORDS = '合計,合计,小計,小计,総計,總計,总计,합계,총계,소계'.split(',');
const UNSPACED = UNSPACED_WORDS.join('|');
const WORD = `(?:(?:${PREFIXES.join('|')})[ -]?)?(?:${STEMS.join('|')})|${OTHERS.join('|')}`;

// The search finds a word of three letters only where it stands alone.
const SHORT_WITH_PREFIX = PREFIXES.flatMap((prefix) => [`${prefix}sum`, `${prefix}som`]);
// Quicker than reading a row's cells, for those that only have a word such as Summer.
const MAY_HAVE_LABEL = new RegExp(
  `(?:${STEMS.join('|')})(?![a-z])|${OTHERS.join('|').replace('"', '""')}|${UNSPACED}`,
  'i',
);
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
const END_ROWS = 20_000;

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

let search: WordSearch | undefined;

function mayHaveLabels({ columns, bytes, offsets }: Table, from: number, to: number): number[] {
  search ??= new WordSearch([...STEMS, ...SHORT_WITH_PREFIX, ...OTHERS, ...UNSPACED_WORDS]);
  return search
    .rowsIn(new Table(columns, bytes, offsets.subarray(from, to + 1)))
    .map((row) => from + row)
    .filter((row) => MAY_HAVE_LABEL.test(bytes.toString('utf8', offsets[row], offsets[row + 1])));
}

/** In the order of the file. `hadTotals` is for a table that has had some before. */
export function findLabelled(outline: Outline, hadTotals: boolean): Labelled[] {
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
  const head = Math.min(END_ROWS, table.length);
  const tail = Math.max(head, table.length - END_ROWS);
  const atEnds = [...mayHaveLabels(table, 0, head), ...mayHaveLabels(table, tail, table.length)];
  for (const rows of [ends, misfits.keys(), undatedRows(outline), atEnds]) for (const row of rows) look(row);
  // A file with its own keys was made by a pipeline, and searching it whole would add a tenth to a diff.
  const mayBeReport = hadTotals || found.size > 0 || findColumn(table.columns, KEY_COLUMN) < 0;
  if (mayBeReport) for (const row of mayHaveLabels(table, head, tail)) look(row);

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
