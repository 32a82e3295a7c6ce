import type { Command } from 'commander';
import type { DoctorReport, Problem } from '../../store/findings.js';
import { counted, printable } from '../../text/display.js';
import { EXIT, exitWith } from '../exit.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { indent, print, printJson, style, warn } from '../output.js';

function problemText({ check, message, fixed }: Problem): string {
  const [first, ...more] = printable(message).split('\n');
  const line = `${fixed ? style.green('✔ fixed') : style.red('✖')} ${style.bold(check)}: ${first}`;
  return [line, ...more.map((text) => indent(text))].join('\n');
}

function verdict({ store, ok, tables, versions, heldBytes, problems }: DoctorReport): string {
  const remaining = problems.filter(({ fixed }) => !fixed);
  const fixable = remaining.filter((problem) => problem.fixable).length;
  if (!ok)
    return `\n${counted(remaining.length, 'problem')} in ${printable(store)}.${fixable > 0 ? ` --fix repairs ${fixable}.` : ''}`;
  const held =
    heldBytes >= 1e5
      ? `\n  ${(heldBytes / 1e6).toFixed(1)} MB of replaced packs are kept for backups in progress.`
      : '';
  return `${style.green('✔')} ${printable(store)} is sound: read back ${counted(versions, 'version')} of ${counted(tables, 'table')}${style.dim(held)}`;
}

async function doctor(flags: StoreFlags & { fix?: boolean; json?: boolean }): Promise<void> {
  const report = await (await openStore(flags)).doctor({ fix: flags.fix });
  warn(report.warnings);
  if (flags.json) printJson(report);
  else print(...report.problems.map(problemText), verdict(report));
  if (!report.ok) exitWith(EXIT.finding);
}

export function addDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .summary('check that a store is whole, and repair it')
    .description(
      'Reads back every version of every table, and checks the indexes, filters, depth and remote. Exits with 1 while a problem remains.',
    )
    .option('--fix', 'repair what can be derived again');
  addJsonFlag(addStoreFlags(command))
    .addHelpText('after', examples('driftdb doctor --store ./metrics', 'driftdb doctor --fix'))
    .action(doctor);
}
