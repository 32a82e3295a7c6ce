import { type Command, InvalidArgumentError, Option } from 'commander';
import { DriftdbError } from '../../errors.js';
import { pickOptions } from '../../options/checks.js';
import { dateCandidates, suggestFlags } from '../../shaping/candidates.js';
import { DateColumn } from '../../shaping/date-column.js';
import type { DateOptions } from '../../shaping/date-guesses.js';
import { withPlainNumbers } from '../../shaping/number-columns.js';
import { checkPeriodKinds, withOnePeriod } from '../../shaping/period-kinds.js';
import type { RawTable } from '../../shaping/raw-table.js';
import { readReport } from '../../shaping/report/read-report.js';
import type { TableOptions } from '../../snapshot/options.js';
import { givenDates } from '../../snapshot/resolve-settings.js';
import { FILE_CHECKS, type FileOptions, NO_EXPECTATIONS } from '../../sources/read-options.js';
import type { WatchOptions } from '../../stats/detectors/watch-options.js';
import type { DetectorSpec, Verdict } from '../../stats/detectors/index.js';
import { findColumn, unknownColumn } from '../../table/columns.js';
import { encodeRow } from '../../table/csv-cells.js';
import type { DecimalMarks } from '../../table/decimal-marks.js';
import { withPlainValues } from '../../table/plain-values.js';
import { selectColumns } from '../../table/select.js';
import { quoted } from '../../text/display.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { isNumber } from '../../values/numbers/decimal.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import { addDateFlags, addFileFlags, addJsonFlag, addWatchFlags, examples, list, wholeNumber } from '../flags.js';
import { inputFile } from '../input-file.js';
import { print, warn } from '../output.js';

const FORECASTS = ['seasonal-naive', 'holt-winters', 'kalman', 'croston'];
const DETECTORS = ['default', 'z-score', 'ewma', 'cusum', 'page-hinkley', 'adwin', ...FORECASTS];
const RESULT_COLUMNS = ['anomaly_score', 'anomaly', 'expected_low', 'expected_high'];
const SAMPLE_ROWS = 1000;
const ROWS_PER_WRITE = 5000;

interface DetectFlags
  extends
    FileOptions,
    WatchOptions,
    Pick<TableOptions, 'dateFormat' | 'dateLocale' | 'firstYear' | 'keepPeriod' | 'timezone'> {
  date?: string;
  value?: string;
  decimal?: DecimalMarks;
  nullValues?: string[];
  detector: string;
  season?: number;
  sensitivity?: number;
  json?: boolean;
}

function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

function specOf({ detector, season, sensitivity, holidays, direction, excludePeriods }: DetectFlags): DetectorSpec {
  const kind = FORECASTS.includes(detector) ? { type: 'forecast', model: detector } : { type: detector };
  return { ...kind, season, sensitivity, holidays, direction, excludePeriods } as DetectorSpec;
}

function columnFor(raw: RawTable, flag: 'date' | 'value', given: string | undefined, guess: () => string[]): number {
  const { columns } = raw.table;
  const names = given === undefined ? guess() : [given];
  if (names.length !== 1) {
    const cause = `${raw.name} has ${names.length > 0 ? 'more than one' : 'no'} column that looks like the ${flag}.`;
    const advice = `Pass ${suggestFlags(`--${flag}`, names.slice(0, 6), 'COLUMN')}.`;
    throw new DriftdbError(flag === 'date' ? 'MISSING_DATE' : 'INVALID_OPTION', `${cause} ${advice}`);
  }
  const column = findColumn(columns, names[0]);
  if (column < 0) throw unknownColumn(`--${flag}`, names[0], raw.name, columns);
  return column;
}

/** Mostly digits is enough, so that a bad cell is reported as one, and does not hide its column. */
function valueCandidates({ table }: RawTable, date: number, nullValues: readonly string[]): string[] {
  const others = table.columns.filter((name, column) => column !== date && name.trim() !== '');
  if (others.length === 1) return others;
  const rows = Array.from({ length: Math.min(table.length, SAMPLE_ROWS) }, (_, row) => table.row(row));
  return others.filter((name) => {
    const cells = rows
      .map((cells) => cells[table.columns.indexOf(name)].trim())
      .filter((cell) => cell !== '' && !nullValues.includes(cell));
    return cells.filter((cell) => isQuantity(cell) || /^[-+(]?\d[\d.,'\s]*\)?$/.test(cell)).length * 2 > cells.length;
  });
}

function readValues(raw: RawTable, column: number, nullValues: readonly string[]): string[] {
  const name = raw.table.columns[column];
  const { tables, warnings } = withPlainValues([selectColumns(raw.table, [name])], {
    text: [],
    nullValues,
    mixed: 'none',
  });
  if (warnings.length > 0) throw new DriftdbError('INPUT_MALFORMED', `${raw.name}: ${warnings[0]}`, { column: name });
  return tables[0].column(0).map((cell, row) => {
    const text = cell.trim();
    if (text === '' || nullValues.includes(text)) return '';
    if (isNumber(text) && Number.isFinite(Number(text))) return text;
    const advice = /^(NA|N\/A|null|none|nan|-)$/i.test(text)
      ? ` If it means "no value", pass --null-values ${text}.`
      : '';
    const cause = `${quoted(text)} in column ${quoted(name)} is ${isNumber(text) ? 'too large' : 'not a number'}.`;
    throw new DriftdbError('INPUT_MALFORMED', `${raw.locate(row)}: ${cause}${advice}`, { column: name, value: text });
  });
}

function readDates(raw: RawTable, column: number, options: DateOptions, mayMix: boolean): string[] {
  const reader = new DateColumn(raw, column, options);
  const dates = raw.table.column(column).map((text, row) => reader.read(text, row));
  const empty = dates.indexOf('');
  if (empty >= 0)
    throw new DriftdbError(
      'INVALID_DATE',
      `${raw.locate(empty)}: column ${quoted(raw.table.columns[column])} has no date.`,
    );
  if (!mayMix) warn(checkPeriodKinds(raw, column, reader, null, { isStored: false, isKeyPart: true }));
  warn(reader.guesses.warnings);
  return dates;
}

function results({ score, anomaly, expected }: Verdict): (number | boolean | null)[] {
  const short = (bound: number | undefined): number | null =>
    bound === undefined ? null : Number(bound.toPrecision(12));
  return [Number(score.toFixed(6)), anomaly, short(expected?.low), short(expected?.high)];
}

async function detect(file: string, flags: DetectFlags): Promise<void> {
  const [{ judgeTimed }, { checkSpec }] = await Promise.all([
    import('../../stats/detectors/timed.js'),
    import('../../stats/detectors/spec.js'),
  ]);
  const spec = specOf(flags);
  checkSpec(spec);
  const { nullValues = [] } = flags;
  const expected = { ...NO_EXPECTATIONS, columns: [flags.date ?? [], flags.value ?? []].flat() };
  const read = await inputFile(file).read({ ...pickOptions<FileOptions>(flags, FILE_CHECKS), expected });
  const given = readReport(read, flags).rows().raw;
  const date = columnFor(given, 'date', flags.date, () => dateCandidates(given.table));
  const value = columnFor(given, 'value', flags.value, () => valueCandidates(given, date, nullValues));
  const names = [date, value].map((column) => given.table.columns[column]);
  if (date === value)
    throw new DriftdbError('INVALID_OPTION', `${quoted(names[0])} cannot be both the date and the value.`);
  const taken = names.find((name) => RESULT_COLUMNS.includes(name));
  if (taken)
    throw new DriftdbError(
      'INVALID_OPTION',
      `${given.name}: rename column ${quoted(taken)}, since the output has one of that name.`,
    );
  const dateOptions = { zone: TimeZone.of(flags.timezone), given: givenDates(flags), nullValues };
  const series = withOnePeriod(given, date, flags.keepPeriod ?? null, dateOptions);
  const { raw } = withPlainNumbers(series, [value], { givenDecimal: flags.decimal, nullValues });
  warn(raw.warnings);
  const [dates, values] = [
    readDates(raw, date, dateOptions, flags.keepPeriod !== undefined),
    readValues(raw, value, nullValues),
  ];
  const times = dates.map((stored) => Date.parse(stored));
  const early = times.findIndex((time, row) => time < times[row - 1]);
  if (early >= 0)
    warn([`${raw.locate(early)} is earlier than the row before it. Rows are judged in the file's order.`]);

  const numbers = values.map((text) => (text === '' ? NaN : Number(text)));
  let [row, text] = [0, flags.json ? '[' : encodeRow([...names, ...RESULT_COLUMNS])];
  for (const verdict of judgeTimed(times, numbers, spec, (at) => dateOptions.zone.dayOfDate(dates[at]))) {
    text += flags.json
      ? `${row > 0 ? ',' : ''}\n  ${JSON.stringify({ date: dates[row], value: numbers[row], ...verdict })}`
      : encodeRow([raw.table.cell(row, date), values[row], ...results(verdict).map((cell) => String(cell ?? ''))]);
    if (++row % ROWS_PER_WRITE > 0) continue;
    process.stdout.write(text);
    text = '';
  }
  if (flags.json) print(text + (row > 0 ? '\n]' : ']'));
  else process.stdout.write(text);
}

export function addDetect(program: Command): void {
  const command = program
    .command('detect')
    .summary('score each row of a time series for anomalies')
    .description('Prints CSV with an anomaly score from 0 to 1 for each row, judged by the earlier rows alone.')
    .argument('<file>', 'a file with one row for each time, oldest first, or - for standard input')
    .optionsGroup('Columns:')
    .option('--date <column>', 'the column of times (default: the only one)')
    .option('--value <column>', 'the column of numbers (default: the only one)')
    .option('--null-values <texts>', 'texts that mean a missing value, such as NA,-999', list);
  addDateFlags(command)
    .optionsGroup('Detector:')
    .addOption(new Option('--detector <type>', 'how to judge').choices(DETECTORS).default('default'))
    .option('--season <steps>', 'the length of the cycle, or 1 for none (default: from the first times)', wholeNumber)
    .option('--sensitivity <factor>', '2 alarms more readily, and 0.5 less (default: 1)', positive);
  addJsonFlag(addFileFlags(addWatchFlags(command)))
    .addHelpText(
      'after',
      examples('driftdb detect orders.csv --date day --value amount', 'driftdb detect cpu.csv --detector cusum --json'),
    )
    .action(detect);
}
