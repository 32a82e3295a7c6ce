import { DriftdbError } from '../errors.js';
import { columnId, columnPositions, findColumn, unknownColumn } from '../table/columns.js';
import { DATE_COLUMN, KEY_COLUMN } from '../table/table.js';
import { listed, quoted, shellWord } from '../text/display.js';
import { dateCandidates, keyCandidates, suggestFlags } from './candidates.js';
import type { RawTable } from './raw-table.js';
import { headerOf, repeatedName } from './report/column-names.js';
import { periodColumns } from './report/period-columns.js';

export interface ColumnOptions {
  /** Null takes the `unique_key` column as given. With no parts, the table has no key. */
  key: readonly string[] | null;
  /** Null for a table with no date. */
  date: string | null;
  ignore: readonly string[];
  /** The stored table's columns, whose order and spelling are kept. */
  storedColumns: readonly string[];
  /** Python driftdb kept the date's source column beside `date`; dropping it would be a false schema change. */
  keepDateSource?: boolean;
}

/** Where each stored column comes from in the input. */
export interface ColumnPlan {
  columns: string[];
  keyParts: number[];
  /** -1 for none. */
  date: number;
  /** Input positions of the columns after `unique_key` and `date`. */
  rest: number[];
  warnings: string[];
}

const DATAFRAME_INDEX = /^(|Unnamed: 0)$/;

function findKeyColumn(columns: readonly string[]): number {
  const exact = findColumn(columns, KEY_COLUMN);
  return exact >= 0 ? exact : columns.findIndex((name) => /^unique[ -]?key$/.test(columnId(name)));
}

/** Positions of the columns that have names. Refuses a repeated name, and values under no name. */
function namedColumns(raw: RawTable, warnings: string[]): number[] {
  const { name, table } = raw;
  const seen = new Map<string, number>();
  table.columns.forEach((column, position) => {
    const id = columnId(column);
    if (id === '' && table.column(position).every((cell) => cell.trim() === '')) return;
    if (position === 0 && DATAFRAME_INDEX.test(column.trim())) {
      warnings.push(`Dropped the unnamed first column of ${name}, which looks like a dataframe's index.`);
    } else if (id === '') {
      throw new DriftdbError('INPUT_MALFORMED', `${headerOf(raw)}: column ${position + 1} has values but no name.`);
    } else if (seen.has(id)) throw repeatedName(raw, seen.get(id)!, position);
    else seen.set(id, position);
  });
  return [...seen.values()];
}

function refuseWithoutKeyOrDate({ name, table }: RawTable, noKey: boolean, noDate: boolean): never {
  const keys = noKey ? keyCandidates(table) : [];
  const dates = noDate ? dateCandidates(table) : [];
  const periods = noDate ? periodColumns(table.columns) : [];
  const isWide = periods.length > (dates.length > 0 ? 1 : 0);
  const joined = keys.map((parts) => parts.join(','));
  const advice = [
    noKey && `Name the columns that identify a row: ${suggestFlags('--key', joined, 'COLUMN[,COLUMN]')}`,
    noKey && 'If none do, pass --no-key.',
    isWide &&
      `It has a column for each period, such as ${quoted(table.columns[periods[0].column])}. Pass --unpivot to make a row of each cell.`,
    noDate &&
      (!isWide || dates.length > 0) &&
      `Name the column that says when it happened: ${suggestFlags('--date', dates, 'COLUMN')}`,
    noDate && 'If there is none, pass --no-date.',
  ];
  const lacking = [noKey && KEY_COLUMN, noDate && DATE_COLUMN].filter(Boolean).join(' or ');
  throw new DriftdbError(
    noKey ? 'MISSING_KEY' : 'MISSING_DATE',
    [
      `${name} has no ${lacking} column. Its columns are: ${listed(table.columns.filter((column) => column.trim()))}.`,
      ...advice,
    ]
      .filter(Boolean)
      .join('\n'),
    { columns: table.columns, keyCandidates: keys, dateCandidates: dates, ...(isWide && { unpivot: true }) },
  );
}

export function planColumns(raw: RawTable, options: ColumnOptions): ColumnPlan {
  const input = raw.table.columns;
  const warnings: string[] = [];
  const named = namedColumns(raw, warnings);
  const givenKey = findKeyColumn(input);
  const date = options.date === null ? -1 : findColumn(input, options.date);
  const noDate = options.date !== null && date < 0;
  const unknown = (flag: string, name: string): DriftdbError => {
    const error = unknownColumn(flag, name, raw.name, input);
    if (options.storedColumns.length > 0)
      error.message += ` If it was renamed, pass --rename ${shellWord(`${name}=NEW`)}.`;
    return error;
  };
  if (noDate && columnId(options.date!) !== DATE_COLUMN) throw unknown('--date', options.date!);
  const noKey = options.key === null && givenKey < 0;
  if (noKey || noDate) refuseWithoutKeyOrDate(raw, noKey, noDate);

  const keyParts = options.key?.map((part) => {
    const position = findColumn(input, part);
    if (position >= 0) return position;
    if (columnId(part) === DATE_COLUMN && date >= 0) return date;
    throw unknown('--key', part);
  }) ?? [givenKey];

  const ignored = new Set(options.ignore.map(columnId));
  const taken = new Set(input.map(columnId));
  const keepDate = options.keepDateSource && findColumn(options.storedColumns, options.date ?? '') >= 2;
  const kept = named
    .filter((position) => (position !== date || keepDate) && (position !== givenKey || options.key !== null))
    .filter((position) => !ignored.has(columnId(input[position])))
    .map((position) => {
      let name = input[position].trim();
      if (columnId(name) === KEY_COLUMN || columnId(name) === DATE_COLUMN) {
        for (name = `${columnId(name)}_source`; taken.has(name);) name += '_source';
      }
      return { position, name };
    })
    .filter(({ name }) => !ignored.has(columnId(name)));

  const names = kept.map(({ name }) => name);
  const stored = columnPositions(options.storedColumns, names);
  const ordered = kept
    .map(({ position, name }, i) => ({
      position,
      name: options.storedColumns[stored[i]] ?? name,
      rank: stored[i] < 0 ? options.storedColumns.length + i : stored[i],
    }))
    .sort((a, b) => a.rank - b.rank);
  return {
    columns: [KEY_COLUMN, DATE_COLUMN, ...ordered.map(({ name }) => name)],
    keyParts,
    date,
    rest: ordered.map(({ position }) => position),
    warnings,
  };
}
