import type { Command } from 'commander';
import { DriftdbError } from '../../errors.js';
import { EXIT, exitWith } from '../exit.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { loadConfig } from '../load-config.js';
import { warnIfNoStore } from '../no-store.js';
import { configFor, openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, warn } from '../output.js';
import { doctorText } from '../print-doctor.js';

interface DoctorFlags extends Omit<StoreFlags, 'github'> {
  /** True for the config's repository. */
  github?: string | true;
  readOnly?: boolean;
  fix?: boolean;
  json?: boolean;
}

async function doctor({ github, ...rest }: DoctorFlags): Promise<void> {
  const flags = { ...rest, ...(typeof github === 'string' && { github }) };
  const setUp = github !== undefined && !flags.readOnly;
  // What is to be proved is a snapshot, which takes its branch from the config whatever names the repository.
  const config = await (setUp ? loadConfig(flags.config) : configFor(flags));
  if (github === true && config?.github === undefined)
    throw new DriftdbError('INVALID_OPTION', 'No config here names a repository, so write --github OWNER/REPO.');
  const report = await (await openStore(flags, config)).doctor({ fix: flags.fix, setUp });
  warn(report.warnings);
  if (flags.json) printJson(report);
  else print(doctorText(report));
  // Before the first snapshot, a set-up is meant to have no store. A damaged one only seems to have no table.
  const isDamaged = report.problems.some(({ check }) => check !== 'store');
  if (report.tables === 0 && !setUp && !isDamaged) await warnIfNoStore();
  if (!report.ok) exitWith(EXIT.finding);
}

export function addDoctor(program: Command): void {
  const command = program
    .command('doctor')
    .summary('check that a store is whole, or that GitHub is set up for it')
    .description(
      'Reads back every version of every table, and checks the indexes, filters, depth and remote. ' +
        'With --github it tries the permissions, rules, pull requests, issues and refs that snapshots need, on scratch refs that it removes, ' +
        'and reads back the latest versions. Exits with 1 while a problem remains.',
    )
    .option('--fix', 'repair what can be derived again')
    .option('--read-only', 'with --github, write nothing, and read back every version');
  addJsonFlag(addStoreFlags(command, '[owner/repo]'))
    .addHelpText(
      'after',
      examples('driftdb doctor --store ./metrics', 'driftdb doctor --fix', 'driftdb doctor --github'),
    )
    .action(doctor);
}
