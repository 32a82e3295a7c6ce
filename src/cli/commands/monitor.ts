import type { Command } from 'commander';
import type { MonitorResult } from '../../monitor/monitor.js';
import { MONITOR_CHECKS, type MonitorOptions } from '../../monitor/options.js';
import { pickOptions } from '../../options/checks.js';
import { counted, groupDigits, oneLine, printable } from '../../text/display.js';
import { EXIT, exitWith } from '../exit.js';
import { addJsonFlag, addStoreFlags, examples, list } from '../flags.js';
import { loadConfig } from '../load-config.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { print, printJson, style, warn } from '../output.js';
import { textTable } from '../text-table.js';

interface MonitorFlags extends StoreFlags, MonitorOptions {
  window?: string[];
  slice?: string[];
  failOnAlert?: boolean;
  json?: boolean;
}

function printResult({ table, windows, recomputed, profile, drift, shifts }: MonitorResult): void {
  const saved = [profile, drift].map(
    (result) => `  ${printable(result.table)} ${result.status}, ${counted(result.rows, 'row')}`,
  );
  print(
    `${shifts.length > 0 ? style.red('▲') : style.green('✔')} ${style.bold(printable(table))}: computed ${groupDigits(recomputed)} of ${counted(windows, 'window')}`,
    ...saved,
  );
  const rows = shifts.map(({ granularity, window, driftType, column, reason }) => [
    `${window} (${granularity})`,
    driftType === 'BASELINE' ? 'the baseline' : 'the one before',
    oneLine(column),
    oneLine(reason, 200),
  ]);
  if (rows.length > 0) print('', textTable(['latest window', 'is unlike', 'in', 'how'], rows));
}

async function monitor(table: string, flags: MonitorFlags): Promise<void> {
  const config = await loadConfig(flags.config);
  const configured = config?.tables.find(({ name }) => name === table)?.monitor;
  const given = pickOptions<MonitorOptions>({ ...flags, windows: flags.window, slices: flags.slice }, MONITOR_CHECKS);
  const result = await (await openStore(flags, config)).monitor(table, { ...configured, ...given });
  warn(result.warnings);
  (flags.json ? printJson : printResult)(result);
  if (flags.failOnAlert && result.shifts.length > 0) exitWith(EXIT.finding);
}

export function addMonitor(program: Command): void {
  const command = program
    .command('monitor')
    .summary('profile a table over time, and find shifts')
    .description(
      'Keeps TABLE_profile_metrics and TABLE_drift_metrics up to date. Its options are remembered; custom metrics go in the config.',
    )
    .argument('<table>', "the table's name")
    .option('--window <lengths>', 'from "5 minutes" to "1 year" (default: day)', list)
    .option(
      '--slice <column|condition>',
      'also by each value of this; may be repeated',
      (value, earlier: string[] = []) => [...earlier, value].filter(Boolean),
    )
    .option('--baseline <tag|table>', 'also compare each window with this')
    .option('--full', 'compute every window again')
    .option('--at <time>', 'the measure time (default: now)')
    .option('--fail-on-alert', 'exit with 1 if the latest window has shifted')
    .optionsGroup('An inference log:')
    .option('--prediction <column>', "the model's answer")
    .option('--label <column>', 'the right answer, which may arrive late')
    .option('--model-id <column>', 'which model answered')
    .option('--probability <column>', "the positive class's probability, or a JSON object of them")
    .option('--problem <kind>', 'classification, or regression (default: regression if there are fractions)')
    .option('--positive-label <class>', 'by default, 1 or true');
  addJsonFlag(addStoreFlags(command))
    .addHelpText(
      'after',
      examples(
        'driftdb monitor kpi/revenue --window month --slice country --slice "amount > 1000"',
        'driftdb monitor model/log --prediction approved --label repaid --baseline TRAINING',
      ),
    )
    .action(monitor);
}
