import { type Command, InvalidArgumentError } from 'commander';
import { listed, oneLine, printable } from '../../text/display.js';
import { addDateFlags, addFileFlags, addJsonFlag, examples } from '../flags.js';
import type { InitOptions, InitResult } from '../init/set-up.js';
import { print, printJson, style, warn } from '../output.js';

// GitHub delays scheduled runs most at the start of an hour.
const DAILY = '17 5 * * *';

const CRON_RANGES = [
  [0, 59],
  [0, 23],
  [1, 31],
  [1, 12],
  [0, 6],
];
const CRON_PART = /^(\*|(\d+|[a-z]{3})(-(\d+|[a-z]{3}))?)(\/[1-9]\d*)?$/i;

function cron(value: string): string {
  const fields = value.trim().split(/\s+/);
  const fits = (field: string, [least, most]: number[]): boolean =>
    field.split(',').every((part) => CRON_PART.test(part)) &&
    (field.match(/(?<![/\d])\d+/g) ?? []).map(Number).every((number) => number >= least && number <= most);
  if (fields.length === 5 && fields.every((field, i) => fits(field, CRON_RANGES[i]))) return fields.join(' ');
  throw new InvalidArgumentError(`Write five cron fields (minute, hour, day, month, weekday 0-6), like "${DAILY}".`);
}

function actionAddress(value: string): string {
  if (/^\w[\w-]*(\/[\w.-]+)+@[\w./+-]+$/.test(value)) return value;
  throw new InvalidArgumentError('Write it like OWNER/REPO@REF.');
}

function columns(value: string, earlier: string[] | false = []): string[] {
  const names = value.split(/(?<!\\),/).map((name) => name.replaceAll('\\,', ',').trim());
  if (names.includes('')) throw new InvalidArgumentError('Write it like id, or month,country.');
  return [...(earlier || []), ...names];
}

function printResult({ files, gitignore, history, tables, nextSteps }: InitResult): void {
  print(
    ...files.map((file) => `${style.green('✔')} wrote ${printable(file)}`),
    ...(gitignore === null ? [] : [`${style.green('✔')} added node_modules/ to ${printable(gitignore)}`]),
    `  ${style.bold('history')}: ${printable(`${history.branch === null ? 'the default branch' : `branch ${history.branch}`} of ${history.github ?? "the workflow's repository"}`)}`,
    ...tables.map(({ name, file, key = 'unique_key', date = 'date' }) => {
      const source = `from ${oneLine(file)}; key ${listed([key || 'none'].flat())}; date ${oneLine(date || 'none')}`;
      return `  ${style.bold(oneLine(name))}: ${source}`;
    }),
    '',
    style.bold('Next:'),
    ...nextSteps.map((step, i) => `  ${i + 1}. ${step}`),
  );
}

export function addInit(program: Command): void {
  const command = program
    .command('init')
    .summary('write a config and a scheduled GitHub workflow')
    .description(
      'Writes driftdb.config.ts here, and .github/workflows/driftdb.yml at the top of the repository. A new history goes to the branch driftdb-history of origin.',
    )
    .argument('[file]', 'a table to start the config from (default: the CSV files here and in data/)')
    .optionsGroup('Config:')
    .option('--key <columns>', 'the columns that identify a row (default: a guess)', columns)
    .option('--no-key', 'no columns do')
    .option('--date <column>', 'the column that says when a row happened (default: a guess)')
    .option('--no-date', 'no column does')
    .option('--unpivot', 'there is a column for each period (default: a guess)')
    .option('--text <columns>', 'compare these as text', columns);
  addDateFlags(command)
    .optionsGroup('Workflow:')
    .option('--schedule <cron>', 'when to run, in UTC', cron, DAILY)
    .option(
      '--action <owner/repo@ref>',
      "a GitHub repository that holds driftdb (default: this project's installed driftdb-ts)",
      actionAddress,
    )
    .optionsGroup('Files:')
    .option('--workflow-only', 'leave the config as it is')
    .option('--force', 'replace files that exist, keeping the history where it is');
  addJsonFlag(addFileFlags(command))
    .addHelpText(
      'after',
      examples(
        'driftdb init',
        'driftdb init exports/revenue.csv --key month,country',
        'driftdb init --workflow-only --schedule "30 6 * * 1-5"',
      ),
    )
    .action(async (file: string | undefined, flags: InitOptions & { json?: boolean }) => {
      const { setUp } = await import('../init/set-up.js');
      const result = await setUp(file, flags);
      warn(result.warnings);
      (flags.json ? printJson : printResult)(result);
    });
}
