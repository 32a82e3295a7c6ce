import { DriftdbError } from '../errors.js';
import { CR, LF } from '../table/csv-cells.js';

export function malformed(name: string, line: number | null, cause: string): DriftdbError {
  const where = line === null ? name : `${name}, line ${line}`;
  return new DriftdbError(
    'INPUT_MALFORMED',
    `${where}: ${cause}`,
    line === null ? { file: name } : { file: name, line },
  );
}

export function emptyFile(name: string): DriftdbError {
  return new DriftdbError(
    'INPUT_EMPTY',
    `${name}, line 1: the file is empty. Even a table with no rows needs its header.`,
    { file: name, line: 1 },
  );
}

/** The line that a byte is on, with any line ends. */
export function lineAt(bytes: Buffer, position: number): number {
  let line = 1;
  for (let at = 0; at < position; at++) if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) line++;
  return line;
}

// Real tables shrink 5 to 50 times. Deflate reaches 1,000 only on endless repetition.
const MOST_TIMES = 250;
const ALWAYS_ALLOWED = 64 << 20;

/** Refuses a decompression bomb. `allowance` is for formats that pack better than deflate. */
export function checkExpansion(name: string, packed: number, unpacked: number, allowance = 1): void {
  if (unpacked <= ALWAYS_ALLOWED || unpacked <= packed * MOST_TIMES * allowance) return;
  throw new DriftdbError(
    'INPUT_TOO_LARGE',
    `${name} unpacks to over ${MOST_TIMES * allowance} times its size, as a decompression bomb does. ` +
      'If it is a real table, save it as plain CSV.',
    { file: name },
  );
}
