import { isLabelName } from '../table/columns.js';
import type { Table } from '../table/table.js';
import { isQuantity } from '../values/numbers/quantity.js';
import { isPlaceholder } from '../values/numbers/written-numbers.js';

/** An amount has a meaningful sum, and a rate only a mean. A label names something. */
export type ColumnKind = 'amount' | 'rate' | 'label';

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

const RATES = words(
  'rate rates ratio pct perc percent percentage share avg average mean median per fx score rating rank index ' +
    'probability prob yield factor multiplier ctr cvr cpc cpm cpa roas roi arpu aov nps apr bps ' +
    'age lat latitude lon lng longitude temp temperature',
);
const PRICES = words('price prices unitprice tariff prix preis precio');
const TOTALS = words('total sum extended line subtotal');
const LABEL_ENDINGS = words(
  'id code number no num nr key uuid sku ean isbn phone version at ts timestamp date day hour',
);
/** Likeliest first. */
const MONEY = [
  words('revenue revenues sales mrr arr gmv turnover income bookings'),
  words('amount amt total value'),
  words('profit cost costs spend balance net gross paid fee usd eur gbp'),
];
const SAMPLED_ROWS = 60;

const wordsOf = (name: string): string[] =>
  name
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .split(/[^\p{L}]+/u)
    .filter(Boolean);

/** Gives a column's cells in some evenly spaced rows, less the empty ones. */
export function sampleCells(tables: readonly Table[]): (column: number) => string[] {
  const rows = tables.flatMap((table) => {
    const size = Math.min(table.length, SAMPLED_ROWS);
    return Array.from({ length: size }, (_, i) => table.row(Math.floor((i * table.length) / size)));
  });
  return (column) => rows.map((cells) => cells[column]).filter((cell) => !isPlaceholder(cell));
}

/** What a column holds, by its name and some of its filled cells. */
export function kindOf(name: string, cells: readonly string[]): ColumnKind {
  const own = wordsOf(name);
  const has = (set: ReadonlySet<string>): boolean => own.some((word) => set.has(word));
  if (cells.filter(isQuantity).length * 2 <= cells.length) return 'label';
  const isPrice = (has(PRICES) || (own.includes('unit') && own.includes('cost'))) && !has(TOTALS);
  if (has(RATES) || isPrice || name.includes('%') || cells.some((cell) => cell.endsWith('%'))) return 'rate';
  return isLabelName(name) ||
    (own.length > 1 && LABEL_ENDINGS.has(own.at(-1)!) && !has(TOTALS) && cells.every(isWhole)) ||
    isBareLabel(own)
    ? 'label'
    : 'amount';
}

const isWhole = (cell: string): boolean => /^\d+$/.test(cell);

/** A column called "number" may as well be a count. */
const isBareLabel = ([word, other]: string[]): boolean => !other && LABEL_ENDINGS.has(word) && !word.startsWith('num');

/** Higher for the column that people would sooner ask about. */
export function likelihoodOf(name: string, cells: readonly string[]): number {
  const rank = MONEY.findIndex((set) => wordsOf(name).some((word) => set.has(word)));
  return (rank < 0 ? 0 : (MONEY.length - rank) * 2) + Number(!cells.every(isWhole));
}
