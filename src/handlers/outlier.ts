import { DriftdbError } from '../errors.js';
import { formatAmounts, formatCell } from '../messages/amounts.js';
import { amount, type Amount, nameOrNames, names, wholeNumber } from '../options/checks.js';
import { tukeyFences } from '../stats/quartiles.js';
import { columnPositions } from '../table/columns.js';
import type { Equality } from '../table/equality.js';
import type { Table } from '../table/table.js';
import { oneLine } from '../text/display.js';
import {
  canonicalNumber,
  type Decimal,
  decimal,
  isNumber,
  parseAmount,
  parseDecimal,
} from '../values/numbers/decimal.js';
import { checkHandlerOptions, defineHandler, QUIET } from './define-handler.js';
import { findNewCategories } from './new-categories.js';
import { type NewDataContext, type NewDataHandler, type TemplateOption, TOOLS } from './types.js';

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

  get size(): number {
    return this.floats.length + this.long.length;
  }

  add(cell: string): void {
    if (!isNumber(cell)) return;
    const float = Number(cell);
    const fits = (cell.length <= 15 && !/e/i.test(cell)) || canonicalNumber(String(float)) === canonicalNumber(cell);
    if (fits) this.floats.push(float);
    else this.long.push(parseDecimal(cell)!);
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

function findOutliers(
  { past, fresh, groups, equality, factor, minHistory }: Search,
  column: number,
): { rows: number[]; report: object } {
  const groupOf = (table: Table, row: number): string =>
    groups.length === 0 ? '' : JSON.stringify(groups.map((group) => equality.identity(group, table.cell(row, group))));
  const freshGroups = Array.from({ length: fresh.length }, (_, row) => groupOf(fresh, row));
  const histories = new Map([...new Set(freshGroups)].map((group) => [group, new History()]));
  for (const table of past) {
    for (let row = 0; row < table.length; row++) histories.get(groupOf(table, row))?.add(table.cell(row, column));
  }
  const fences = new Map(
    [...histories].map(([group, history]) => [group, history.size < minHistory ? null : history.fences(factor)]),
  );
  const cells = fresh.column(column).filter(Boolean);
  if (cells.length > 0 && !cells.some(isNumber))
    throw new Error(`the new rows hold no number in ${fresh.columns[column]}, only text such as ${cells[0]}`);
  const found = freshGroups.flatMap((group, row) => {
    const [fence, value] = [fences.get(group), parseDecimal(fresh.cell(row, column))];
    if (!fence || value === null || (value.gte(fence.low) && value.lte(fence.high))) return [];
    return [{ row, value, ...fence, excess: value.lt(fence.low) ? fence.low.minus(value) : value.minus(fence.high) }];
  });
  const sample = found
    .toSorted((a, b) => b.excess.cmp(a.excess))
    .slice(0, SAMPLE_ROWS)
    .map(({ row, ...numbers }) => {
      const [low, high] = formatAmounts(numbers.low, numbers.high);
      const group = groups.map((position) => formatCell(fresh.cell(row, position))).join(', ');
      return { key: oneLine(fresh.key(row)), value: formatAmounts(numbers.value)[0], low, high, group };
    });
  const report = {
    column: oneLine(fresh.columns[column]),
    count: found.length,
    sample,
    moreRows: found.length - sample.length,
  };
  return { rows: found.map(({ row }) => row), report };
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
    const { templates, equality } = context[TOOLS];
    const fresh = context.addedRows.version.whole();
    const past = context.before.version.tables();
    const present = (wanted: readonly string[]): number[] =>
      columnPositions(fresh.columns, wanted).filter((column) => column >= 0);
    const groups = present(groupBy);
    const search = { past, fresh, groups, equality, factor, minHistory: Math.max(minHistory, 1) };
    const numbers =
      groups.length < groupBy.length ? [] : present(numericalCols).map((column) => findOutliers(search, column));
    const categories = present(categoricalCols).map((column) => findNewCategories(past, fresh, column, equality));
    const rows = new Set([...numbers, ...categories].flatMap((finding) => finding.rows));
    if (rows.size === 0) return QUIET;
    const reports = (findings: typeof numbers): object[] =>
      findings.filter((f) => f.rows.length > 0).map((f) => f.report);
    const data = { table: context.tableName, columns: reports(numbers), categories: reports(categories) };
    return {
      shouldAlert: true,
      message: templates.render('outlier-alert', data, template),
      keys: [...rows].map((row) => fresh.key(row)),
    };
  });
}
