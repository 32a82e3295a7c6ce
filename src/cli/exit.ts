import { DriftdbError, isInputError, messageOf } from '../errors.js';
import { printable } from '../text/display.js';
import { redact } from '../text/redact.js';
import { errorStyle } from './output.js';

export const EXIT = { finding: 1, usage: 2, failure: 3 } as const;

/** Of several outcomes, the gravest decides the exit code. */
export function exitWith(code: number): void {
  process.exitCode = Math.max(Number(process.exitCode ?? 0), code);
}

export function reportError(error: unknown, subject?: string): { code: string; message: string } {
  const known = error instanceof DriftdbError;
  const message = known
    ? error.message
    : `Unexpected failure: ${redact((error as Error | null)?.stack ?? messageOf(error))}`;
  process.stderr.write(`${errorStyle.red('error:')} ${printable(subject ? `${subject}: ${message}` : message)}\n`);
  exitWith(known && isInputError(error) ? EXIT.usage : EXIT.failure);
  return { code: known ? error.code : 'UNEXPECTED', message };
}
