import { spawn } from 'node:child_process';
import type { AddressInfo } from 'node:net';
import { type Command, InvalidArgumentError } from 'commander';
import { printable } from '../../text/display.js';
import { addStoreFlags, examples, wholeNumber } from '../flags.js';
import { warnIfNoStore } from '../no-store.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { note, print, style } from '../output.js';

function port(value: string): number {
  if (wholeNumber(value) > 65_535) throw new InvalidArgumentError('A port is at most 65535.');
  return Number(value);
}

/** The address is printed too, so a machine with no browser loses nothing. */
function openBrowser(url: string): void {
  const opener = process.platform === 'darwin' ? 'open' : process.platform === 'win32' ? 'explorer' : 'xdg-open';
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

async function start(flags: StoreFlags & { port: number; open: boolean }): Promise<void> {
  const connector = await openStore(flags);
  const server = await (await import('../../dashboard/server.js')).startDashboard(connector, flags.port);
  const url = `http://localhost:${(server.address() as AddressInfo).port}/tables`;
  print(`${style.green('✔')} ${printable(connector.store.location)} is at ${style.bold(url)}`);
  note('Press Ctrl+C to stop.');
  if (flags.open && process.stdout.isTTY) openBrowser(url);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit());
  await warnIfNoStore();
}

export function addStart(program: Command): void {
  const command = program
    .command('start')
    .summary('open the dashboard')
    .description('Serves the dashboard to this machine only. It never writes to the history.')
    .option('--port <number>', 'the port, or 0 for any free one', port, 9741)
    .option('--no-open', 'do not open a browser');
  addStoreFlags(command)
    .addHelpText('after', examples('driftdb start', 'driftdb start --github acme/metrics --port 8080 --no-open'))
    .action(start);
}
