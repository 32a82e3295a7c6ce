import type { Contents } from '../duckdb/column-types.js';
import { DriftdbError } from '../errors.js';
import { roleOf } from '../stats/shift/column-roles.js';
import type { TableSettings } from '../store/settings.js';
import { findColumn, unknownColumn } from '../table/columns.js';
import type { Table } from '../table/table.js';
import { quoted } from '../text/display.js';
import type { Job } from './compute.js';
import { type Column, isNumeric } from './groups.js';
import type { Inference } from './model-quality.js';
import { type MonitorSettings, WHOLE_TABLE } from './options.js';

export interface Subject {
  name: string;
  rows: Table;
  /** With the columns of `rows`, of which it was `lacking` some. */
  baseline: Table | null;
  lacking: readonly string[];
  record: TableSettings;
  settings: MonitorSettings;
}

function columnNamed({ name, rows }: Subject, flag: string, wanted: string | undefined): string | undefined {
  if (wanted !== undefined && findColumn(rows.columns, wanted) < 0)
    throw unknownColumn(flag, wanted, name, rows.columns);
  return wanted && rows.columns[findColumn(rows.columns, wanted)];
}

/** As `asClass` spells it. */
const spelled = (text: string, { kind }: Column): string =>
  kind === 'boolean' ? text.toLowerCase() : text.replace(/^(-?\d+)\.0+$/, '$1');

function firstCell(rows: Table, { name }: Column, test: (cell: string) => boolean): string | undefined {
  const column = rows.columns.indexOf(name);
  for (let row = 0; row < rows.length; row++) if (test(rows.cell(row, column))) return rows.cell(row, column);
  return undefined;
}

function positiveClass({ rows, settings }: Subject, sides: readonly Column[], warnings: string[]): string | undefined {
  const { positiveLabel } = settings;
  if (sides.some(({ kind }) => kind === 'boolean') && sides.every(({ kind }) => kind !== 'text')) {
    const isTrue = !/^(false|0)$/i.test(positiveLabel ?? '');
    return String(sides.some(isNumeric) ? Number(isTrue) : isTrue);
  }
  const [prediction] = sides;
  if (positiveLabel === undefined)
    return prediction.kind !== 'text' || /^[01]$/.test(firstCell(rows, prediction, Boolean) ?? '1') ? '1' : undefined;
  const positive = spelled(positiveLabel, prediction);
  if (!sides.some((side) => firstCell(rows, side, (cell) => spelled(cell, side) === positive)))
    warnings.push(`No prediction or label is the positive class, ${quoted(positiveLabel)}.`);
  return positive;
}

function inferenceOf(
  subject: Subject,
  [prediction, label, probability]: readonly (Column | undefined)[],
  warnings: string[],
): Inference | null {
  if (prediction === undefined) return null;
  const sides = label ? [prediction, label] : [prediction];
  const problem = subject.settings.problem || (prediction.kind === 'number' ? 'regression' : 'classification');
  const positive = problem === 'classification' ? positiveClass(subject, sides, warnings) : undefined;
  if (problem === 'classification' && positive === undefined && probability && isNumeric(probability))
    throw new DriftdbError(
      'INVALID_OPTION',
      `Which class is ${quoted(probability.name)} the probability of? Name it with --positive-label.`,
    );
  const asDigits = sides.some(isNumeric) ? sides.find(({ kind }) => kind === 'boolean')?.name : undefined;
  return { problem, prediction: prediction.name, label: label?.name, probability, positive, asDigits };
}

/** What each column is for. */
export function describe(
  subject: Subject,
  contents: readonly Contents[],
  warnings: string[],
): Pick<Job, 'all' | 'columns' | 'inference' | 'settings'> {
  const { rows, record, settings } = subject;
  const [prediction, label, probability, modelId] = (['prediction', 'label', 'probability', 'modelId'] as const).map(
    (role) => columnNamed(subject, role, settings[role]),
  );
  const all = rows.columns.map((name, i): Column => {
    const { kind } = contents[i];
    const isTested =
      name === prediction ||
      name === label ||
      findColumn(record.text, name) >= 0 ||
      roleOf(rows, i, isNumeric({ kind }), []) === null;
    return { name, kind, isTested: isTested && kind !== 'day' && kind !== 'instant' };
  });
  if (rows.columns.includes(WHOLE_TABLE))
    warnings.push(`The column ${WHOLE_TABLE} has no metrics, since that name stands for the whole table.`);
  const isLeftOut = ({ name }: Column): boolean =>
    name === WHOLE_TABLE || name === modelId || (record.key?.length === 1 && findColumn(record.key, name) >= 0);
  const log = [prediction, label, probability].map((name) => all.find((column) => column.name === name));
  return {
    all,
    columns: all.slice(2).filter((column) => !isLeftOut(column)),
    inference: inferenceOf(subject, log, warnings),
    settings: { ...settings, prediction, label, modelId },
  };
}
