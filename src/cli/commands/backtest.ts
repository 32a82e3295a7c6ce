import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { AlertScore, BacktestOptions, BacktestResult, Incident } from '../../backtest/types.js';
import { DriftdbError } from '../../errors.js';
import type { HandlerOptions } from '../../handlers/from-options.js';
import { isRecord, pickOptions } from '../../options/checks.js';
import { readTable } from '../../sources/table-file.js';
import { counted, groupDigits, oneLine, printable, shellWord, shortTime } from '../../text/display.js';
import { EXIT, exitWith } from '../exit.js';
import { addAlertFlags, addJsonFlag, addStoreFlags, examples, list } from '../flags.js';
import { loadConfig } from '../load-config.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { note, print, printJson, style, warn } from '../output.js';
import { textTable } from '../text-table.js';

type BacktestFlags = StoreFlags &
  Omit<BacktestOptions, 'incidents'> & { incidents?: string[]; failOnAlert?: boolean; json?: boolean };

const SHOWN_ALERTS = 40;
const SHOWN_RANKS = 6;

const isDate = (text = ''): boolean => /^\d{4}-/.test(text);

/** Each is a day, a range, or a table whose first two columns are starts and ends. */
async function readIncidents(given: readonly string[]): Promise<Incident[]> {
  const incidents: Incident[] = [];
  for (const item of given) {
    const rows = existsSync(item) || /\.[a-z]+$/i.test(item) ? await readTable(item).toRows() : null;
    if (rows === null) {
      incidents.push(item);
      continue;
    }
    if (rows.length === 0 || isDate(Object.keys(rows[0])[0]))
      throw new DriftdbError(
        'INVALID_OPTION',
        `${printable(item)} needs a header such as "start,end", and then a line for each incident.`,
      );
    for (const [from, to] of rows.map((row) => Object.values(row)))
      incidents.push({ from, to: isDate(to) ? to : undefined });
  }
  return incidents;
}

function describeScore({
  snapshots,
  alerts,
  alertsPerMonth,
  incidents,
  caught,
  delayDays,
  falseAlerts,
}: AlertScore): string {
  const count = `${groupDigits(alerts)} of ${counted(snapshots, 'snapshot')} would have alerted, ${alertsPerMonth.toFixed(1)} a month.`;
  if (falseAlerts === null) return count;
  return `${count} Caught ${caught} of ${counted(incidents, 'incident')}${delayDays === null ? '' : `, after ${delayDays.toFixed(1)} days on average`}, with ${counted(falseAlerts, 'false alert')}.`;
}

function asFlags(options: HandlerOptions): string {
  const flags = Object.entries(options).map(([name, value]: [string, unknown]) => {
    const text = isRecord(value)
      ? Object.entries(value)
          .map((pair) => pair.join('='))
          .join()
      : String(value);
    return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}${value === true ? '' : ` ${shellWord(text).replace(/^'([\w=.,%]+)'$/, '$1')}`}`;
  });
  return flags.join(' ');
}

function printSearch({ heldOutFrom, tried, ranking }: NonNullable<BacktestResult['search']>, table: string): void {
  const cells = ({ incidents, caught, delayDays, falseAlerts, alerts, withinBudget }: AlertScore): string[] => [
    falseAlerts === null ? '' : `${caught} of ${incidents}`,
    delayDays === null ? '' : `${delayDays.toFixed(1)} d`,
    String(falseAlerts ?? ''),
    withinBudget ? String(alerts) : style.red(`${alerts}, over budget`),
  ];
  const rows = ranking
    .slice(0, SHOWN_RANKS)
    .map(({ options, earlier, heldOut }) => [
      oneLine(asFlags(options), 200),
      ...cells(heldOut),
      style.dim(
        earlier.falseAlerts === null
          ? counted(earlier.alerts, 'alert')
          : `${cells(earlier)[0]} caught, ${earlier.falseAlerts} false`,
      ),
    ]);
  print(
    `Tried ${counted(tried, 'setting')}. Each handler was tuned before ${heldOutFrom.slice(0, 10)}, and is judged from then on.\n`,
    textTable(['setting', 'caught', 'delay', 'false', 'alerts', 'before then'], rows, [1, 2, 3, 4]),
    `\n${style.bold('For the table in your config:')}\n${printable(JSON.stringify({ name: table, ...ranking[0].options }))}\n`,
  );
}

function printResult({ table, byDate, alerts, score, search }: BacktestResult): void {
  if (byDate) note('Replaying the rows by date, as if each period had arrived on time.');
  if (search) printSearch(search, table);
  const rows = alerts
    .slice(-SHOWN_ALERTS)
    .map(({ at, handler, message }) => [
      shortTime(at),
      style.red(oneLine(handler)),
      oneLine(message.split('\n')[0], 160),
    ]);
  if (alerts.length > SHOWN_ALERTS)
    note(`The last ${SHOWN_ALERTS} of ${counted(alerts.length, 'alert')}; --json has them all.`);
  if (rows.length > 0) print(textTable(['measured (UTC)', 'handler', 'alert'], rows), '');
  print(`${style.bold(printable(table))}: ${describeScore(score)}`);
}

async function backtest(table: string, flags: BacktestFlags): Promise<void> {
  const { BACKTEST_CHECKS } = await import('../../backtest/backtest.js');
  const config = await loadConfig(flags.config);
  const configured = config?.tables.find(({ name }) => name === table) ?? {};
  const incidents = flags.incidents && (await readIncidents(flags.incidents));
  const result = await (
    await openStore(flags, config)
  ).backtest(table, pickOptions<BacktestOptions>({ ...configured, ...flags, incidents }, BACKTEST_CHECKS));
  warn(result.warnings);
  (flags.json ? printJson : printResult)(result);
  if (flags.failOnAlert && result.alerts.length > 0) exitWith(EXIT.finding);
}

export function addBacktest(program: Command): void {
  const command = program
    .command('backtest')
    .summary('try handlers on stored history, or search for the best')
    .description(
      "Shows the alerts that some handlers, or those in the table's config, would have raised. It records nothing.",
    )
    .argument('<table>', "the table's name")
    .option('--by-date', 'replay the latest rows one period at a time (default for a table with one snapshot)')
    .option(
      '--incidents <days|file>',
      'when something was wrong: 2024-03-12,2024-04-01..2024-04-03, or a table of starts and ends',
      list,
    )
    .option('--budget <alerts>', 'the most alerts you will put up with, such as 2/month')
    .option('--search', 'try the built-in handlers and their settings, and rank them')
    .option(
      '--hold-out <share>',
      'the share of snapshots, at the end, that a search is judged on (default: 0.3)',
      Number,
    );
  addJsonFlag(addStoreFlags(addAlertFlags(command)))
    .addHelpText(
      'after',
      examples(
        'driftdb backtest kpi/revenue --anomalies amount',
        'driftdb backtest kpi/revenue --search --incidents 2024-02-26,2024-04-09 --budget 2/month',
      ),
    )
    .action(backtest);
}
