import { type Check, expecting, flag, oneOf, text, wholeNumber } from '../options/checks.js';

export const FORMATS = ['csv', 'tsv', 'json', 'jsonl', 'xlsx', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

/** Each of these is found from the file itself when it is left out. */
export interface FileOptions {
  format?: Format | undefined;
  /** Such as `windows-1250` or `shift_jis`. A byte-order mark overrules it. Remembered as the first guess. */
  encoding?: string | undefined;
  /** One character, or `tab`. */
  delimiter?: string | undefined;
  /** The line, or a sheet's row, that holds the column names. Those above it are skipped. */
  headerLine?: number | undefined;
  /** How many lines name the columns together, such as 2 for `Spain` over `Actual`. */
  headerRows?: number | undefined;
  /** How many lines at the end, or rows of a sheet, are no data. Empty ones among them count. */
  footerLines?: number | undefined;
  /** Keeps total rows and section headings as data. Remembered. `false` also removes any that the table stores. */
  keepTotals?: boolean | undefined;
  /** Reads the second of two columns called `a` as `a_2`, instead of refusing them. Remembered. */
  numberRepeated?: boolean | undefined;
  /** Whether spaces around an unquoted cell are layout rather than data. */
  trim?: boolean | undefined;
  /** A workbook's sheet, by name or from 1, or the property of a JSON object that holds the rows. Remembered. */
  sheet?: string | number | undefined;
}

/** What is known of the table that a file is meant for. It only breaks ties. */
export interface Expectations {
  /** The names of its key and date columns. */
  columns: readonly string[];
  /** The names of its other stored columns. */
  stored: readonly string[];
  encoding: string | null;
  sheet: string | null;
}

export const NO_EXPECTATIONS: Expectations = { columns: [], stored: [], encoding: null, sheet: null };

/** One file to read. */
export interface Reading extends FileOptions {
  name: string;
  expected: Expectations;
}

const DELIMITER_NAMES = new Map(
  Object.entries({ tab: '\t', '\\t': '\t', comma: ',', semicolon: ';', pipe: '|', space: ' ' }),
);

/** The delimiter's character code; null unless it is one ASCII character that can separate cells. */
export function delimiterCode(given: string): number | null {
  const character = DELIMITER_NAMES.get(given.toLowerCase()) ?? given;
  return character.length === 1 && character < '\x80' && !/["\r\n\w]/.test(character) ? character.charCodeAt(0) : null;
}

const isPosition = (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 1;

export const FILE_CHECKS: Record<keyof FileOptions, Check> = {
  format: oneOf(FORMATS),
  encoding: text,
  delimiter: expecting(
    'one character, such as ";", or "tab"',
    (value) => typeof value === 'string' && delimiterCode(value) !== null,
  ),
  headerLine: expecting('a line number, from 1', isPosition),
  headerRows: expecting('a number of lines, from 1', isPosition),
  footerLines: wholeNumber,
  keepTotals: flag,
  numberRepeated: flag,
  trim: flag,
  sheet: expecting("a sheet's name or number", (value) => text(value) === null || isPosition(value)),
};
