import { readdirSync, statSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { diffTables } from '../../compare/diff-tables.js';
import { DriftdbError } from '../../errors.js';
import { anything } from '../../options/checks.js';
import type { TableOptions } from '../../snapshot/options.js';
import { FILE_CHECKS } from '../../sources/read-options.js';
import { readTable } from '../../sources/table-file.js';
import { checkTableName } from '../../store/table-name.js';
import { DATE_COLUMN } from '../../table/table.js';
import { counted, listed } from '../../text/display.js';
import { stemOf } from '../input-file.js';
import { ignoredAmong } from './ignored-files.js';

export const READING_CHECKS = {
  key: anything,
  date: anything,
  dateFormat: anything,
  dateLocale: anything,
  firstYear: anything,
  timezone: anything,
  keepPeriod: anything,
  unpivot: anything,
  decimal: anything,
  text: anything,
  ...FILE_CHECKS,
};
export type Columns = Pick<TableOptions, keyof typeof READING_CHECKS>;

export interface GuessedTable extends Columns {
  name: string;
  file: string;
}

// Table T is stored as T.csv in the same repository, so a bare name would overwrite its own source.
export const HISTORY_FOLDER = 'snapshots';

const SEARCHED_FOLDERS = ['.', 'data'];
const MAX_FOUND = 10;

/** The first candidates for whichever of the key and the date `error` says are missing. */
function candidatesFrom(error: unknown): Columns | null {
  if (!(error instanceof DriftdbError) || (error.code !== 'MISSING_KEY' && error.code !== 'MISSING_DATE')) return null;
  const { keyCandidates, dateCandidates } = error.details as { keyCandidates: string[][]; dateCandidates: string[] };
  if (error.details.unpivot && dateCandidates.length === 0) return { unpivot: true };
  const [key, date] = [keyCandidates.at(0), dateCandidates.at(0)];
  if (error.code === 'MISSING_KEY') return key ? { key } : null;
  return date ? { date } : null;
}

/** Reads the whole file as a snapshot would, so that the columns it settles on are known to work. */
export async function guessTable(path: string, given: Columns): Promise<GuessedTable> {
  const name = checkTableName(`${HISTORY_FOLDER}/${stemOf(path)}`);
  const file = relative('.', path).replaceAll(sep, '/');
  const columns = { ...given };
  for (;;) {
    try {
      await diffTables({ before: readTable(path), after: readTable(path), date: DATE_COLUMN, ...columns });
      return { name, file, ...columns };
    } catch (error) {
      const guess = candidatesFrom(error);
      if (guess === null || Object.keys(guess).some((option) => columns[option as keyof Columns])) throw error;
      Object.assign(columns, guess);
    }
  }
}

function csvFilesIn(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.csv$/i.test(entry.name))
    .map(({ name }) => join(folder, name))
    .sort();
}

/** Nobody asked for these files, so one that cannot be used is only a warning. */
async function guessTables(files: readonly string[], given: Columns, warnings: string[]): Promise<GuessedTable[]> {
  const tables: GuessedTable[] = [];
  for (const file of files.slice(0, MAX_FOUND)) {
    try {
      const table = await guessTable(file, given);
      if (!tables.some(({ name }) => name.toLowerCase() === table.name.toLowerCase())) tables.push(table);
      else warnings.push(`Left out ${file}: another file already gives the table ${table.name}.`);
    } catch (error) {
      if (!(error instanceof DriftdbError)) throw error;
      warnings.push(`Left out ${file}: ${error.message}`);
    }
  }
  if (files.length > MAX_FOUND)
    warnings.push(`Left out ${counted(files.length - MAX_FOUND, 'more CSV file')}; add any you want to the config.`);
  return tables;
}

/** Tables for the CSV files at hand. Those that Git ignores are taken only if no other will do. */
export async function findTables(given: Columns, warnings: string[]): Promise<GuessedTable[]> {
  const files = SEARCHED_FOLDERS.flatMap(csvFilesIn);
  const ignored = ignoredAmong(files);
  const tables = await guessTables(
    files.filter((file) => !ignored.includes(file)),
    given,
    warnings,
  );
  if (tables.length === 0) return guessTables(ignored, given, warnings);
  if (ignored.length > 0)
    warnings.push(
      `Left out ${listed(ignored, 5)}: ignored by Git, so the workflow would not see ${ignored.length > 1 ? 'them' : 'it'}.`,
    );
  return tables;
}
