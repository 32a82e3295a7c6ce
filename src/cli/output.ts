import picocolors from 'picocolors';
import { printable } from '../text/display.js';

// picocolors' own test colours pipes whenever CI is set.
function wantsColour(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return Boolean(stream.isTTY) && TERM !== 'dumb';
}

export const style = picocolors.createColors(wantsColour(process.stdout));
export const errorStyle = picocolors.createColors(wantsColour(process.stderr));

export function print(...lines: string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export function note(message: string): void {
  process.stderr.write(`${errorStyle.dim(printable(message))}\n`);
}

export function warn(messages: readonly string[]): void {
  for (const message of messages) process.stderr.write(`${errorStyle.yellow('warning:')} ${printable(message)}\n`);
}

export function indent(text: string, prefix = '  '): string {
  return text
    .split('\n')
    .map((line) => (prefix + line).trimEnd())
    .join('\n');
}
