import { DriftdbError } from '../errors.js';
import type { TableOptions } from '../snapshot/options.js';
import { listed, oneLine } from '../text/display.js';
import { errorStyle } from './output.js';

interface Candidates {
  columns: string[];
  keyCandidates: string[][];
  dateCandidates: string[];
}

/** Asks a person at a terminal for the column that `error` says is missing. Null when nobody can or will answer. */
export async function askForColumn(error: unknown): Promise<TableOptions | null> {
  if (!(error instanceof DriftdbError) || (error.code !== 'MISSING_KEY' && error.code !== 'MISSING_DATE')) return null;
  // No column is the answer then, and the error says what is.
  if (error.details.unpivot) return null;
  if (!process.stdin.isTTY || !process.stderr.isTTY || process.env.CI) return null;
  const { columns, keyCandidates, dateCandidates } = error.details as unknown as Candidates;
  const isKey = error.code === 'MISSING_KEY';
  const suggestion = (isKey ? keyCandidates[0]?.join(',') : dateCandidates[0]) ?? '';
  const question = isKey ? 'Which columns identify a row?' : 'Which column says when a row happened?';

  const { createInterface } = await import('node:readline/promises');
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<null>((resolve) => terminal.once('close', () => resolve(null)));
  process.stderr.write(errorStyle.dim(`Columns: ${listed(columns)}\n`));
  const asked = terminal
    .question(`${errorStyle.bold(question)} ${suggestion && `[${oneLine(suggestion)}] `}`)
    .catch(() => null);
  const typed = await Promise.race([asked, closed]);
  terminal.close();
  const answer = typed === null ? '' : typed.trim() || suggestion;
  if (answer === '') return null;
  return isKey ? { key: answer.split(',').map((name) => name.trim()) } : { date: answer };
}
