import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { printable, truncate } from '../../text/display.js';
import { print } from '../output.js';

/** Runs `work` while the runner obeys nothing in the log, where a cell could spell `::add-mask::` or `##[error]`. */
export async function withoutCommands<T>(work: () => Promise<T>): Promise<T> {
  const token = randomUUID();
  print(`::stop-commands::${token}`);
  try {
    return await work();
  } finally {
    print('', `::${token}::`);
  }
}

export function annotate(level: 'warning' | 'error', message: string): void {
  const data = printable(truncate(message, 2000)).replace(/[%\n]/g, encodeURIComponent);
  print(`::${level} title=driftdb::${data}`);
}

/** The delimiter is random, so that no value can end itself and set another output. */
export function setOutputs(outputs: Record<string, string>): void {
  const delimiter = randomUUID();
  const entries = Object.entries(outputs).map(([name, value]) => `${name}<<${delimiter}\n${value}\n${delimiter}\n`);
  if (process.env.GITHUB_OUTPUT) appendFileSync(process.env.GITHUB_OUTPUT, entries.join(''));
}

export function addSummary(markdown: string): void {
  if (process.env.GITHUB_STEP_SUMMARY) appendFileSync(process.env.GITHUB_STEP_SUMMARY, markdown);
}
