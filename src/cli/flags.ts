import { type Command, InvalidArgumentError, Option } from 'commander';
import { KEPT_PERIODS } from '../shaping/period-kinds.js';
import { ALERT_MODES, DECIMAL_MARKS } from '../snapshot/options.js';
import { FORMATS } from '../sources/read-options.js';
import { DIRECTIONS } from '../stats/detectors/direction.js';
import { PERIODS } from '../values/dates/periods.js';
import { parseAmount } from '../values/numbers/decimal.js';
import { parseTolerance } from '../values/tolerance.js';

/** `a,b` or the flag repeated. `\,` is a comma inside a name, and an empty value clears a remembered list. */
export function list(value: string, earlier: string[] = []): string[] {
  const items = value.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ',').trim());
  return [...earlier, ...items.filter(Boolean)];
}

/** `column=value`, or a value alone, which is for `*`. */
function assignment(item: string): [column: string, value: string] {
  const at = item.lastIndexOf('=');
  return [at < 0 ? '*' : item.slice(0, at).trim(), item.slice(at + 1).trim()];
}

/** `col=0.1,other=5%`. An amount with no column is for every column. */
function amounts(value: string, earlier: Record<string, string> = {}): Record<string, string> {
  const entries = list(value).map(assignment);
  if (entries.length === 0 || entries.some(([column, size]) => column === '' || parseAmount(size) === null))
    throw new InvalidArgumentError('Write it like amount=0.1 or amount=10%.');
  return { ...earlier, ...Object.fromEntries(entries) };
}

/** A column may be named again for another kind of bound, and `amount=0.01,0.1%` gives it both. */
function tolerances(value: string, earlier: Record<string, string[]> = {}): Record<string, string[]> {
  const all = new Map(Object.entries(earlier));
  const kindOf = (bound: string): string | undefined => Object.keys(parseTolerance(bound) ?? {})[0];
  let column = '*';
  for (const item of list(value)) {
    const [named, bound] = assignment(item);
    if (item.includes('=')) column = named;
    if (column === '' || kindOf(bound) === undefined)
      throw new InvalidArgumentError("Write it like amount=0.01, amount=0.1%, seen_at=2s or '*=0.01'.");
    all.set(column, [...(all.get(column) ?? []).filter((other) => kindOf(other) !== kindOf(bound)), bound]);
  }
  return Object.fromEntries(all);
}

function renames(value: string, earlier: Record<string, string> = {}): Record<string, string> {
  const entries = list(value).map(assignment);
  if (entries.some((names) => names[0] === '*' || names.includes('')))
    throw new InvalidArgumentError('Write it like old_name=new_name.');
  return { ...earlier, ...Object.fromEntries(entries) };
}

/** `comma`, or `price=comma,code=none`. */
function decimalMarks(value: string, earlier: Record<string, string> = {}): Record<string, string> {
  const entries = list(value).map(assignment);
  if (entries.length === 0 || entries.some(([, mark]) => !(DECIMAL_MARKS as readonly string[]).includes(mark)))
    throw new InvalidArgumentError('Write point, comma or none, or name a column, as in amount=comma.');
  return { ...earlier, ...Object.fromEntries(entries) };
}

export function wholeNumber(value: string): number {
  if (!/^\d{1,9}$/.test(value)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(value);
}

export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  $ ${command}`).join('\n')}`;
}

export function addJsonFlag(command: Command): Command {
  return command.optionsGroup('Output:').option('--json', 'print the result as JSON');
}

export function addStoreFlags(command: Command, repository = '<owner/repo>'): Command {
  return command
    .optionsGroup('Store:')
    .option('--store <name|path>', 'a name under ~/.datadrift, or a path (default: the config\'s, else "default")')
    .addOption(
      new Option(`--github ${repository}`, 'a GitHub repository instead, with the token in GITHUB_TOKEN').conflicts(
        'store',
      ),
    )
    .option('--github-url <url>', "the API's address (default: GITHUB_API_URL, else github.com's)")
    .option('--branch <name>', 'the branch that holds the history (default: the current one)')
    .option('--orphan', 'on GitHub, start a new --branch with no parent')
    .option('--push', 'keep a local store in step with its Git remote')
    .option('--remote <name|url>', 'the remote for --push (default: origin)')
    .option('--config <file>', 'a config file (default: driftdb.config.{ts,js,json}, if there is one)');
}

export function addFileFlags(command: Command): Command {
  return command
    .optionsGroup('Reading a file (each is detected if left out):')
    .addOption(new Option('--format <format>', 'the kind of file').choices(FORMATS))
    .option('--encoding <name>', 'such as utf-8, windows-1250 or shift_jis')
    .option('--delimiter <character>', 'what separates cells, such as ";" or tab')
    .option('--header-line <number>', 'the line that holds the column names', wholeNumber)
    .option('--header-rows <number>', 'how many lines name the columns together', wholeNumber)
    .option('--footer-lines <number>', 'how many lines at the end are no rows', wholeNumber)
    .option('--keep-totals', 'keep total rows and section headings as data')
    .option('--no-keep-totals', 'set them aside, even those that the table stores')
    .option('--number-repeated', 'read the second of two columns called a as a_2')
    .option('--trim', 'drop spaces around cells')
    .option('--no-trim', 'keep spaces around cells')
    .option('--sheet <name|number>', "a workbook's sheet, or the JSON property that holds the rows")
    .option(
      '--decimal <mark>',
      'point (1,234.5), comma (1.234,5) or none; or by column, as amount=comma',
      decimalMarks,
    );
}

export function addDateFlags(command: Command): Command {
  return command
    .option('--date-format <format>', 'a pattern such as DD/MM/YYYY or YYYYMMDDHH; or unix, unix-ms or excel')
    .option('--date-locale <language>', 'the language of month names, such as pl')
    .option('--first-year <year>', 'the earliest year that two digits can mean', wholeNumber)
    .option('--timezone <zone>', 'the zone of times written without one (default: UTC)')
    .addOption(
      new Option('--keep-period <kind>', 'the rows to keep, where years stand beside quarters or months').choices(
        KEPT_PERIODS,
      ),
    );
}

export function addComparisonFlags(command: Command): Command {
  addFileFlags(command)
    .optionsGroup('Keys and dates:')
    .option(
      '--key <columns>',
      'the columns that identify a row (default: unique_key)',
      (value, earlier: string[] | false) => list(value, earlier || []),
    )
    .option('--no-key', 'no columns do: rows are the same only if all their cells are')
    .option('--loose-keys', 'pair keys that differ in case, spaces, or the spelling of a number or date')
    .option('--no-loose-keys', 'pair only keys that are spelled alike again')
    .option('--date <column>', 'the column that says when a row happened (default: date)')
    .option('--no-date', 'no column does: every unseen key is an addition')
    .option('--unpivot', 'there is a column for each period: make a row of each cell')
    .option('--no-unpivot', 'there no longer is');
  addDateFlags(command)
    .optionsGroup('Comparing:')
    .option('--ignore <columns>', 'leave these columns out', list)
    .option('--mask <columns>', 'store these as hashes, keyed by DRIFTDB_MASK_KEY', list)
    .option('--text <columns>', 'compare these as text, so that 1.0 differs from 1', list)
    .option('--null-values <texts>', 'texts that mean a missing value, such as NA,null', list)
    .option('--tolerance <col=amount>', "overlook differences up to 0.01, 0.1% or 2s; '*' is every column", tolerances)
    .option('--exact', 'count float noise, as in 0.30000000000000004, as a change')
    .option('--no-exact', 'overlook it again')
    .option('--rename <old=new>', 'compare a column across a new name (detected if most values stayed)', renames)
    .option('--since <date>', 'a partial load: keep stored rows before this date or age (30d)');
  return addAlertFlags(command);
}

/** The default detector's options, for `detect` and `--anomalies`. */
export function addWatchFlags(command: Command): Command {
  return command
    .option('--holidays <places|dates>', 'expect days off to differ: US, AU-VIC, 2024-11-29, or 12-24 each year', list)
    .addOption(new Option('--direction <way>', 'alarm only on falls, or only on rises').choices(DIRECTIONS))
    .option('--exclude-periods <periods>', 'learn nothing from these: 2024-03, 2024-07-01..2024-07-09', list);
}

export function addAlertFlags(command: Command): Command {
  command
    .optionsGroup('Alerts:')
    .option('--alert-on-drift', 'alert on any change to history')
    .option('--unusual [columns]', 'alert when history moves further than is usual for its age', list)
    .option('--threshold <col=share>', 'alert when a value moves by more than 0.1 or 10%, or a row is deleted', amounts)
    .addOption(new Option('--threshold-period <period>', "judge each period's total, not each cell").choices(PERIODS))
    .option('--min-change <col=amount>', 'with --threshold, ignore moves smaller than this', amounts)
    .option('--allow-deletions', 'with --threshold, do not alert on deleted rows')
    .option('--outliers <columns>', 'alert on new values outside 1.5 × IQR of the history', list)
    .option('--outliers-by <columns>', 'judge outliers within these groups', list)
    .option('--new-categories <columns>', 'alert on a value never seen before', list)
    .option(
      '--anomalies [columns]',
      "alert when a period's total or row count is unexpected, or a batch is overdue",
      list,
    )
    .option('--anomalies-by <columns>', 'judge each of these groups by itself', list)
    .option('--sensitivity <number>', 'with --anomalies, 2 alerts more readily and 0.5 less (default: 1)', Number);
  return addWatchFlags(command)
    .option('--shifts [columns]', 'alert when a new batch is distributed unlike recent history', list)
    .option('--baseline <tag|table>', 'with --shifts, compare with this instead')
    .option('--label <column>', 'do not alert when an empty cell of this column is filled')
    .option('--alert-on-schema-change', 'alert when a column is added or removed')
    .option('--alert-on-duplicates', 'alert when a key gains a duplicate')
    .option('--settle <age|period>', 'do not alert on drift in rows this young (3d) or in an open period (month)')
    .option('--templates <folder>', 'Handlebars files that replace the built-in messages')
    .option('--fail-on-alert', 'exit with 1 if a handler alerts');
}

function addReviewFlags(command: Command): Command {
  return command
    .optionsGroup('When a handler alerts:')
    .addOption(new Option('--on-alert <mode>', 'what to do (default: commit; on GitHub, review)').choices(ALERT_MODES))
    .option('--assignees <users>', 'assign the pull request or issue to these people', list)
    .option('--reviewers <users>', 'ask these people, or org/team, for a review', list)
    .option('--labels <names>', 'label the pull request or issue', list)
    .option(
      '--webhook <url>',
      'post the result here, signed with DRIFTDB_WEBHOOK_SECRET (default: DRIFTDB_WEBHOOK_URL)',
    )
    .option('--slack <url>', 'post to this Slack webhook (default: DRIFTDB_SLACK_WEBHOOK_URL)');
}

/** For every command that takes snapshots. */
export function addRecordFlags(command: Command): Command {
  command
    .option('--at <time>', 'the measure time (default: now)')
    .option('--note <text>', 'why this snapshot is taken; log, explain and the dashboard show it')
    .addOption(new Option('--partition <period>', 'store one file for each period').choices([...PERIODS, 'none']))
    .option('--reconfigure', "allow the table's key, date or partitioning to change")
    .option('--dry-run', 'compare and run handlers, but write nothing');
  return addJsonFlag(addReviewFlags(addComparisonFlags(addStoreFlags(command))));
}
