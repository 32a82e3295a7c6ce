import { DriftdbError } from '../../errors.js';
import { columnId, distinctColumns, findColumn, missingFrom } from '../../table/columns.js';
import { DATE_COLUMN, KEY_COLUMN } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { listed, quoted } from '../../text/display.js';
import { keyCandidates, suggestFlags } from '../candidates.js';
import type { RawTable } from '../raw-table.js';
import { headerOf, repeatedName } from './column-names.js';
import { Outline } from './outline.js';
import { type PeriodColumn, periodColumns, periodIn } from './period-columns.js';
import { totalLabel } from './total-labels.js';

const VALUE_COLUMN = 'value';
const FLAG_COLUMN = 'flag';
// Eurostat's first column is named like geo\TIME_PERIOD. Its cells read "1.2 p", or ":" for no value.
const EUROSTAT = /\\time(?:_period)?$/i;
const FLAGGED = /^(?::|(-?[\d.]+(?:e[+-]?\d+)?))(?: ?([a-z]+))?$/;
// What statistics offices write where there is no value.
const NOT_AVAILABLE = /^(?:\.{2,3}|…|:)$/;
const SUMMARY = /^(?:[ymq]td|ttm|ltm|year to date|average|avg|mean)\b/i;

export interface UnpivotOptions {
  key: readonly string[] | null;
  nullValues: readonly string[];
  /** The names of the table's columns. */
  known: readonly string[];
}

const isSummary = (name: string): boolean => totalLabel(name) !== null || SUMMARY.test(name.trim());

/** Periods with other words count only if there are more of them: beside "Jan 2024", "Total 2024" and "vs 2023" are no periods. */
function periodsOf(columns: readonly string[], key: readonly string[]): PeriodColumn[] {
  const all = periodColumns(columns).filter(({ column }) => findColumn(key, columns[column]) < 0);
  // "Jan - Feb 2024" beside its months is their total.
  const exact = new Set(all.flatMap(({ period, isRange }) => (isRange ? [] : period)));
  const bare = all.filter(({ measure, period, isRange }) => measure === '' && !(isRange && exact.has(period)));
  const parts = all.filter(({ measure }) => !isSummary(measure));
  const count = (some: PeriodColumn[]): number => new Set(some.map(({ period }) => period)).size;
  const worded = parts.filter(({ measure }) => measure !== '');
  return count(worded) > count(bare) ? worded : bare.length > 0 ? bare : all;
}

/** For each period, the column of each measure, or -1. */
function layoutOf(raw: RawTable, periods: readonly PeriodColumn[], measures: readonly string[]): Map<string, number[]> {
  const layout = new Map<string, number[]>();
  for (const { column, period, measure } of periods) {
    const columns = layout.get(period) ?? measures.map(() => -1);
    const at = findColumn(measures, measure);
    if (columns[at] >= 0) throw repeatedName(raw, columns[at], column);
    layout.set(period, columns.with(at, column));
  }
  return layout;
}

function refuseWithoutKey(raw: RawTable, labels: readonly number[]): never {
  const { name, table } = raw;
  const columns = labels.map((column) => table.columns[column]);
  const candidates = keyCandidates(table, columns);
  const flags = suggestFlags(
    '--key',
    candidates.map((parts) => parts.join(',')),
    columns.length > 0 ? 'COLUMN[,COLUMN]' : DATE_COLUMN,
  );
  throw new DriftdbError(
    'MISSING_KEY',
    `${name} has no ${KEY_COLUMN} column. Name the columns that identify one of its lines: ${flags}`,
    { columns, keyCandidates: candidates, dateCandidates: [] },
  );
}

/** Turns a column for each period into a row for each cell that has a value. `sources` has the row that each came from. */
export function unpivot(
  raw: RawTable,
  { key, nullValues, known }: UnpivotOptions,
): { raw: RawTable; sources: number[] } | null {
  const { table, name } = raw;
  const { columns } = table;
  const periods = periodsOf(columns, key ?? []);
  // As `show` prints the table.
  if (columns.length === 0 || (periods.length === 0 && findColumn(columns, DATE_COLUMN) >= 0)) return null;
  if (periods.length === 0)
    throw new DriftdbError(
      'INPUT_MALFORMED',
      `${headerOf(raw)}: --unpivot needs columns named like 2024 or Jan 2024, and these are: ${listed(columns)}. If the table is no longer one, pass --no-unpivot.`,
    );

  const outline = new Outline(raw, -1, []);
  const taken = new Set(periods.map(({ column }) => column));
  const others = columns.flatMap((label, column) => (taken.has(column) || label.trim() === '' ? [] : column));
  // These change with each new period, and on every row that repeated them.
  const isDerived = (column: number): boolean => {
    const kind = outline.kind(column);
    if (kind !== 'text' && isSummary(columns[column])) return true;
    const signs = [column > periods[0].column, kind === 'number', periodIn(columns[column]) !== null];
    return signs.filter(Boolean).length >= 2;
  };
  const derived = others.filter((column) => findColumn(key ?? [], columns[column]) < 0 && isDerived(column));
  const labels = others.filter((column) => !derived.includes(column));
  if (key && key[0] === KEY_COLUMN && findColumn(columns, KEY_COLUMN) < 0) refuseWithoutKey(raw, labels);

  const measures = distinctColumns(periods.map(({ measure }) => measure));
  const layout = layoutOf(raw, periods, measures);
  const hasFlags = EUROSTAT.test(columns[0].trim()) && measures.length === 1;
  const isNamed = measures.length > 1 || findColumn(known, measures[0]) >= 0;
  const made = [
    DATE_COLUMN,
    ...measures.map((measure) => (isNamed && measure) || VALUE_COLUMN),
    ...(hasFlags ? [FLAG_COLUMN] : []),
  ];
  const kept = labels.map((column) =>
    missingFrom(made, [columns[column]]).length > 0 ? columns[column] : `${columnId(columns[column])}_source`,
  );
  const builder = new TableBuilder([...kept, ...made], table.byteLength * 2, table.length);
  const [sources, origins]: number[][] = [[], []];
  for (let row = 0; row < table.length; row++) {
    const cells = table.row(row);
    for (const [period, positions] of layout) {
      let values = positions
        .map((column) => cells[column]?.trim() ?? '')
        .map((cell) => (nullValues.includes(cell) || NOT_AVAILABLE.test(cell) ? '' : cell));
      if (hasFlags)
        values = FLAGGED.exec(values[0])
          ?.slice(1)
          .map((part) => part ?? '') ?? [values[0], ''];
      // An empty month is not there yet, so that its first value is new data.
      if (!values.some(Boolean)) continue;
      builder.addRow([...labels.map((column) => cells[column].trim()), period, ...values]);
      sources.push(row);
      origins.push(positions.find((column) => column >= 0)!);
    }
  }
  const { numbers } = raw;
  const from = [
    ...labels.map((column) => [column]),
    [],
    ...measures.map((_, at) => [...layout.values()].map((positions) => positions[at])),
  ];
  const typed = new Set(
    from.flatMap((all, column) => (all.some((source) => numbers?.typed?.has(source)) ? column : [])),
  );
  const left = `Left out the ${derived.length > 1 ? 'columns' : 'column'} ${listed(derived.map((column) => columns[column]))} of ${name}, since --unpivot keeps only periods and labels. To keep a label, name it in --key.`;
  return {
    sources,
    raw: {
      ...raw,
      table: builder.finish(),
      locate: (row) => `${raw.locate(sources[row])}, column ${quoted(columns[origins[row]])}`,
      warnings: [...raw.warnings, ...(derived.length > 0 ? [left] : [])],
      numbers: numbers && { ...numbers, typed },
      sparse: undefined,
      lines: undefined,
    },
  };
}
