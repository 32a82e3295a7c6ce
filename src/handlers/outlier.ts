import { DriftdbError } from '../errors.js';
import { formatAmounts, formatCell } from '../messages/amounts.js';
import { amount, type Amount, nameOrNames, names, wholeNumber } from '../options/checks.js';
import { tukeyFences } from '../stats/quartiles.js';
import { columnPositions } from '../table/columns.js';
import type { Equality } from '../table/equality.js';
import type { Table } from '../table/table.js';
import { counted, listed, oneLine } from '../text/display.js';
import { canonicalNumber, type Decimal, decimal, parseAmount, parseDecimal } from '../values/numbers/decimal.js';
import { differByNoise, isWithinNoise, mayBeNoisy } from '../values/numbers/float-noise.js';
import { exactValue, isInfinite, type Quantity } from '../values/numbers/quantity.js';
import { checkHandlerOptions, defineHandler, QUIET } from './define-handler.js';
import { findNewCategories } from './new-categories.js';
import { type NewDataContext, type NewDataHandler, type TemplateOption, TOOLS } from './types.js';
import { unreadableCells, withUnjudged } from './unjudged.js';

export interface OutlierOptions extends TemplateOption {
  /** A new value outside the history's quartiles by more than `factor` × IQR alerts. */
  numericalCols?: readonly string[];
  /** A value that the history does not have alerts. */
  categoricalCols?: readonly string[];
  /** Judges each number against the history of its own group. */
  groupBy?: string | readonly string[];
  /** 1.5 by default. */
  factor?: Amount;
  /** A group with fewer past values is not judged. 2 by default, since one value has no spread. */
  minHistory?: number;
}

const SAMPLE_ROWS = 5;

/** One group's past values. Floats sort quickly; the text is kept only where a float would lose digits. */
class History {
  private readonly floats: number[] = [];
  private readonly long: Decimal[] = [];
  private isNoisy = false;

  get size(): number {
    return this.floats.length + this.long.length;
  }

  add({ plain: cell }: Quantity): void {
    this.isNoisy ||= mayBeNoisy(cell);
    const float = Number(cell);
    const fits = (cell.length <= 15 && !/e/i.test(cell)) || canonicalNumber(String(float)) === canonicalNumber(cell);
    if (fits) this.floats.push(float);
    else this.long.push(parseDecimal(cell)!);
  }

  /** Where all past values are alike, float noise alone would be outside their range. */
  isNoiseAway({ plain }: Quantity, fence: Decimal): boolean {
    if (!this.isNoisy && !mayBeNoisy(plain)) return false;
    const [value, limit] = [Number(plain), Number(fence)];
    const isZero = (number: number): boolean => number === 0 || differByNoise(String(number), '0');
    return isWithinNoise(value - limit, limit) || (isZero(value) && Math.abs(limit) < 1e-12);
  }

  fences(factor: Decimal): { low: Decimal; high: Decimal } {
    const floats = Float64Array.from(this.floats).sort();
    if (this.long.length === 0) return tukeyFences(floats.length, (rank) => decimal(floats[rank]), factor);
    const exact = [...Array.from(floats, (float) => decimal(float)), ...this.long].sort((a, b) => a.cmp(b));
    return tukeyFences(exact.length, (rank) => exact[rank], factor);
  }
}

interface Search {
  past: Iterable<Table>;
  fresh: Table;
  groups: readonly number[];
  equality: Equality;
  factor: Decimal;
  minHistory: number;
}

interface Outlier {
  row: number;
  /** Null for an infinity, which is one whatever the history. */
  value: Decimal | null;
  fence: { low: Decimal; high: Decimal } | null;
  excess: number;
}

function findOutliers(
  { past, fresh, groups, equality, factor, minHistory }: Search,
  column: number,
): { rows: number[]; report: object; unjudged: string[] } {
  const currencyOf = ({ currency }: Quantity): string => equality.numbers.currencyGroup(column, currency);
  const groupOf = (table: Table, row: number, quantity: Quantity): string =>
    groups.length === 0
      ? currencyOf(quantity)
      : JSON.stringify([currencyOf(quantity), groups.map((group) => equality.category(group, table.cell(row, group)))]);
  const values = fresh.column(column).flatMap((cell, row) => {
    const quantity = equality.quantity(column, cell);
    return quantity ? { row, quantity, group: groupOf(fresh, row, quantity) } : [];
  });
  const text = values.length === 0 ? fresh.column(column).find(Boolean) : undefined;
  if (text !== undefined)
    throw new Error(`the new rows hold no number in ${fresh.columns[column]}, only text such as ${text}`);
  const histories = new Map([...new Set(values.map(({ group }) => group))].map((group) => [group, new History()]));
  for (const table of past) {
    for (let row = 0; row < table.length; row++) {
      const quantity = equality.quantity(column, table.cell(row, column));
      if (quantity && !isInfinite(quantity)) histories.get(groupOf(table, row, quantity))?.add(quantity);
    }
  }
  const fences = new Map(
    [...histories].map(([group, history]) => [group, history.size < minHistory ? null : history.fences(factor)]),
  );
  const nameOf = (row: number, joiner = ', '): string => {
    const currency = currencyOf(equality.quantity(column, fresh.cell(row, column))!);
    return [...groups.map((position) => formatCell(fresh.cell(row, position))), currency].filter(Boolean).join(joiner);
  };
  const unknown: number[] = [];
  const found = values.flatMap(({ row, quantity, group }): Outlier[] => {
    const [fence, value] = [fences.get(group)!, exactValue(quantity)];
    if (value === null) return [{ row, value, fence, excess: Number.MAX_VALUE }];
    if (fence === null) unknown.push(row);
    if (fence === null || (value.gte(fence.low) && value.lte(fence.high))) return [];
    const nearest = value.lt(fence.low) ? fence.low : fence.high;
    if (!equality.isExact && histories.get(group)!.isNoiseAway(quantity, nearest)) return [];
    return [{ row, value, fence, excess: Number(value.minus(nearest).abs()) }];
  });
  const sample = found
    .toSorted((a, b) => b.excess - a.excess)
    .slice(0, SAMPLE_ROWS)
    .map(({ row, value, fence }) => {
      const [low, high] = fence ? formatAmounts(fence.low, fence.high) : [];
      const shown = value ? formatAmounts(value)[0] : formatCell(fresh.cell(row, column));
      return { key: oneLine(fresh.key(row)), value: shown, low, high, group: nameOf(row) };
    });
  const names = listed([...new Set(unknown.map((row) => nameOf(row, '/')))], 5);
  const withoutHistory = `${counted(unknown.length, 'new value')} of ${oneLine(fresh.columns[column])}: too little history${names && ` for ${names}`}`;
  const unjudged = [
    ...unreadableCells(fresh, column, equality, 'judged'),
    ...(unknown.length > 0 ? [withoutHistory] : []),
  ];
  const report = {
    column: oneLine(fresh.columns[column]),
    count: found.length,
    sample,
    moreRows: found.length - sample.length,
  };
  return { rows: found.map(({ row }) => row), report, unjudged };
}

/** Alerts on new rows that are unlike the history: an outlying number, or a category never seen before. */
export function detectOutlierHandler(options: OutlierOptions): NewDataHandler {
  checkHandlerOptions('detectOutlierHandler', options, {
    numericalCols: names,
    categoricalCols: names,
    groupBy: nameOrNames,
    factor: amount,
    minHistory: wholeNumber,
  });
  const { numericalCols = [], categoricalCols = [], minHistory = 2, template } = options;
  if (numericalCols.length + categoricalCols.length === 0) {
    throw new DriftdbError('INVALID_OPTION', 'detectOutlierHandler() needs numericalCols or categoricalCols.');
  }
  const groupBy = [options.groupBy ?? []].flat();
  const factor = parseAmount(options.factor ?? 1.5)!.size;
  const columns = [...numericalCols, ...categoricalCols, ...groupBy];

  return defineHandler({ name: 'outlier', stage: 'newDataHandler', columns }, (context: NewDataContext) => {
    const { templates, equality, follow } = context[TOOLS];
    const fresh = context.addedRows.version.whole();
    const past = context.before.version.tables();
    const present = (wanted: readonly string[]): number[] =>
      columnPositions(fresh.columns, wanted.map(follow)).filter((column) => column >= 0);
    const groups = present(groupBy);
    const search = { past, fresh, groups, equality, factor, minHistory: Math.max(minHistory, 1) };
    const numbers =
      groups.length < groupBy.length ? [] : present(numericalCols).map((column) => findOutliers(search, column));
    const categories = present(categoricalCols).map((column) => findNewCategories(past, fresh, column, equality));
    const rows = new Set([...numbers, ...categories].flatMap((finding) => finding.rows));
    const unjudged = [...numbers, ...categories].flatMap((finding) => finding.unjudged);
    if (rows.size === 0) return { ...QUIET, ...withUnjudged(unjudged) };
    const reports = (findings: typeof numbers): object[] =>
      findings.filter((f) => f.rows.length > 0).map((f) => f.report);
    const data = { table: context.tableName, columns: reports(numbers), categories: reports(categories) };
    return {
      shouldAlert: true,
      message: templates.render('outlier-alert', data, template),
      keys: [...rows].map((row) => fresh.key(row)),
      ...withUnjudged(unjudged),
    };
  });
}
