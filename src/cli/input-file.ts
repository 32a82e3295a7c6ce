import { basename } from 'node:path';
import { DriftdbError } from '../errors.js';
import { readTable, type TableFile } from '../sources/table-file.js';
import { tableNameProblem } from '../store/table-name.js';
import { quoted } from '../text/display.js';

export const STDIN = '-';

export function inputFile(file: string): TableFile {
  if (file !== STDIN) return readTable(file);
  if (process.stdin.isTTY)
    throw new DriftdbError('INVALID_OPTION', '- reads the table from a pipe, and nothing is piped in.');
  return readTable(process.stdin, { name: 'stdin' });
}

export function stemOf(file: string): string {
  return basename(file)
    .replace(/\.gz$/i, '')
    .replace(/(?<=.)\.[a-z]+$/i, '');
}

export function defaultTableName(file: string): string {
  if (file === STDIN || /^\/(dev|proc)\//.test(file))
    throw new DriftdbError('INVALID_OPTION', 'A table from a pipe needs a name: pass --table NAME.');
  const problem = tableNameProblem(stemOf(file));
  if (problem === null) return stemOf(file);
  throw new DriftdbError(
    'INVALID_TABLE_NAME',
    `The file's name, ${quoted(stemOf(file))}, cannot be the table's: ${problem}. Pass --table NAME.`,
  );
}
