import { DriftdbError } from '../errors.js';
import { ofColumn } from '../table/columns.js';
import type { DecimalMarks } from '../table/decimal-marks.js';
import { mapCells } from '../table/select.js';
import type { Table } from '../table/table.js';
import { listed, quoted, shellList } from '../text/display.js';
import { isNumber } from '../values/numbers/decimal.js';
import { type NumberStyle, readNumber } from '../values/numbers/written-numbers.js';
import { type ColumnSurvey, surveyNumbers } from './number-survey.js';
import type { RawTable } from './raw-table.js';

export interface NumberOptions {
  /** By position: the columns whose values no message may show. */
  masked?: ReadonlyMap<number, string> | undefined;
  /** Asked for in this run. */
  givenDecimal?: DecimalMarks | undefined;
  /** Known from earlier snapshots, of files with the separator `decimalSeenWith`. */
  decimal?: DecimalMarks;
  decimalSeenWith?: string | null;
  nullValues: readonly string[];
}

// 612 345 678 and 10.100.200.250 are numbers only in form.
const CODE_NAME = /(^|[^a-z])(ids?|codes?|sku|ip|version|zip|tel|fax|siren|siret|iban)$|(postal|zip)code$|ip.?addr/i;
// These also name measures, such as visits from mobiles, so their values must agree.
const PHONE_NAME = /phone|mobile|postal/i;
const SHORTEST_PHONE = 8;
const PHONE_SAMPLE = 200;
const DESCRIPTIONS = { comma: 'with a decimal comma', point: 'with a decimal point', whole: 'as whole numbers' };

/** Decides how each column writes its numbers: by its own cells, else a flag, the other columns, or earlier snapshots. */
class NumberColumns {
  readonly warnings: string[] = [];
  readonly surveys: ColumnSurvey[];
  private readonly separator: string;

  constructor(
    private readonly raw: RawTable,
    columns: readonly number[],
    private readonly options: NumberOptions,
  ) {
    this.separator = raw.numbers?.separator ?? '';
    const wanted = columns.filter((column) => {
      if ((this.given(column) ?? this.remembered(column)) === 'none') return false;
      return this.isKnown(column) || (!this.holdsCodes(column) && (raw.numbers || this.given(column)));
    });
    this.surveys = surveyNumbers(raw, wanted, (column) => this.isKnown(column), options.nullValues).filter(
      (survey) => this.isKnown(survey.column) || this.holdsNumbers(survey),
    );
  }

  private holdsCodes(column: number): boolean {
    const { table } = this.raw;
    if (!PHONE_NAME.test(this.name(column)) || CODE_NAME.test(this.name(column)))
      return CODE_NAME.test(this.name(column));
    const cells = Array.from({ length: Math.min(table.length, PHONE_SAMPLE) }, (_, row) => table.cell(row, column));
    const isPhone = (cell: string): boolean => !cell.includes(',') && cell.replace(/\D/g, '').length >= SHORTEST_PHONE;
    return cells.filter(isPhone).length * 2 > cells.filter((cell) => /\d/.test(cell)).length;
  }

  private holdsNumbers({ column, numbers, words, hasOnlyUnits, list, written, comma }: ColumnSurvey): boolean {
    if (list !== undefined) return false;
    if (numbers >= words * 9) return true;
    if (written !== undefined && numbers > words && !hasOnlyUnits && this.name(column) !== '') {
      const flag = `--decimal ${this.word(column, comma === undefined ? '=point' : '=comma')}`;
      this.warnings.push(
        `${this.cell(column, written)} is kept as it is written, since the column also holds text. To read its numbers, pass ${flag}.`,
      );
    }
    return false;
  }

  name(column: number): string {
    return this.raw.table.columns[column].trim();
  }

  /** Whether this very column was named in a flag, or has been read as numbers before. */
  isKnown(column: number): boolean {
    const { givenDecimal, decimal } = this.options;
    return (
      (ofColumn(givenDecimal, this.name(column)) ?? (this.raw.numbers && ofColumn(decimal, this.name(column)))) !==
      undefined
    );
  }

  given(column: number): DecimalMarks[string] | undefined {
    return ofColumn(this.options.givenDecimal, this.name(column)) ?? this.options.givenDecimal?.['*'];
  }

  /** Null leaves the column as it is. */
  decide(survey: ColumnSurvey): NumberStyle | null {
    const { column, point, comma, written, eitherWithComma, eitherWithPoint } = survey;
    const given = this.given(column) as NumberStyle | undefined;
    if (written === undefined && (point !== undefined || eitherWithPoint === undefined)) return null;
    if (point !== undefined && comma !== undefined) return this.mixed(column, point, comma);
    const shown = point !== undefined ? 'point' : comma !== undefined ? 'comma' : undefined;
    if (shown && given && given !== shown) {
      const cause = `${this.cell(column, (point ?? comma)!)} does not fit --decimal ${given}.`;
      throw this.error(
        'INPUT_MALFORMED',
        column,
        `${cause} Name single columns, as in --decimal ${this.word(column, `=${shown}`)}.`,
      );
    }
    const either = eitherWithComma ?? eitherWithPoint;
    if (shown || either === undefined) return shown ?? 'whole';
    const style = given ?? this.infer(survey) ?? this.ambiguous(column, either);
    return written === undefined && style === 'point' ? null : style;
  }

  /** Whether plain decimal points are worth remembering, since 1.234 would later be refused or taken for 1234. */
  showsPoint({ column, point, comma }: ColumnSurvey): boolean {
    if (point === undefined || comma !== undefined || this.given(column)) return false;
    return this.separator === ';' || this.habit(column) === 'comma';
  }

  /** Another separator means another tool, whose habits are unknown. */
  private habit(column: number): 'point' | 'comma' | undefined {
    const mark = this.options.decimalSeenWith === this.separator ? this.remembered(column) : undefined;
    return mark === 'point' || mark === 'comma' ? mark : undefined;
  }

  private remembered(column: number): DecimalMarks[string] | undefined {
    return ofColumn(this.options.decimal, this.name(column)) ?? this.options.decimal?.['*'];
  }

  /** For a column of nothing but numbers such as 1,234 or 1.234. */
  private infer({ column, eitherWithComma }: ColumnSurvey): NumberStyle | undefined {
    const { separator, surveys } = this;
    const others = surveys.filter(({ point, comma }) => (point === undefined) !== (comma === undefined));
    const commas = others.filter(({ comma }) => comma !== undefined);
    const habit = this.habit(column);
    // Columns that are written as before are no sign of a change: 1.1 may number a section.
    if (habit && others.every((other) => this.habit(other.column) === (other.point === undefined ? 'comma' : 'point')))
      return habit;
    // Semicolons suggest a decimal comma, and commas a point. Neither is proof, but either casts doubt on the opposite.
    if (commas.length > 0 && commas.length === others.length)
      if (separator !== ',' || commas.some(({ groupsByPoint }) => groupsByPoint)) return 'comma';
    if (commas.length === 0 && others.length > 0 && (separator !== ';' || eitherWithComma === undefined))
      return 'point';
    if (habit) return habit;
    return eitherWithComma === undefined && separator !== ';' && commas.length === 0 ? 'point' : undefined;
  }

  private mixed(column: number, point: number, comma: number): null {
    const other = `${this.shown(column, point)} (${this.raw.locate(point)}) has a decimal point`;
    const cause = `${this.cell(column, comma)} has a decimal comma, but ${other}.`;
    if (this.isKnown(column) || this.given(column))
      throw this.error('INPUT_MALFORMED', column, `${cause} Correct the file, or pass --text ${this.word(column)}.`);
    this.warnings.push(`${cause} The column is kept as it is written.`);
    return null;
  }

  private ambiguous(column: number, row: number): never {
    const [byPoint, byComma] = (['point', 'comma'] as const).map((style) =>
      readNumber(this.isMasked(column) ? '1,234' : this.raw.table.cell(row, column), style),
    );
    throw this.error(
      'AMBIGUOUS_NUMBER',
      column,
      `${this.cell(column, row)} ${this.isMasked(column) ? 'is written like 1,234, which ' : ''}could be ${byPoint} or ${byComma}, and no other value settles it. ` +
        `Pass --decimal point for ${byPoint}, --decimal comma for ${byComma}, or --text ${this.word(column)} to keep it as text.`,
    );
  }

  private isMasked(column: number): boolean {
    return this.options.masked?.has(column) ?? false;
  }

  private shown(column: number, row: number): string {
    return this.isMasked(column) ? 'a masked value' : quoted(this.raw.table.cell(row, column));
  }

  private cell(column: number, row: number): string {
    return `${this.raw.locate(row)}: ${this.shown(column, row)} in column ${quoted(this.name(column))}`;
  }

  private word(column: number, suffix = ''): string {
    return shellList([this.name(column) + suffix]);
  }

  private error(code: 'AMBIGUOUS_NUMBER' | 'INPUT_MALFORMED', column: number, message: string): DriftdbError {
    return new DriftdbError(code, message, { file: this.raw.name, column: this.name(column) });
  }
}

function respell(
  { table, numbers }: RawTable,
  styles: readonly (NumberStyle | undefined)[],
  nullValues: readonly string[],
): Table {
  const plainly =
    (style: NumberStyle, column: number) =>
    (text: string): string | null => {
      const stays = !text || nullValues.includes(text) || (numbers?.typed?.has(column) && isNumber(text));
      return stays ? null : readNumber(text, style);
    };
  return mapCells(
    table,
    styles.map((style, column) => style && plainly(style, column)),
  );
}

/** Respells the numbers in `columns` plainly. `decimal` has the style of each column that needed it. */
export function withPlainNumbers(
  raw: RawTable,
  columns: readonly number[],
  options: NumberOptions,
): { raw: RawTable; decimal: DecimalMarks } {
  const remembered = raw.numbers?.separator === options.decimalSeenWith ? options.decimal : {};
  const mayGroupByPoint = Object.values({ ...remembered, ...options.givenDecimal }).includes('comma');
  if (raw.numbers ? raw.numbers.allPlain && !mayGroupByPoint : !options.givenDecimal) return { raw, decimal: {} };
  const decider = new NumberColumns(raw, columns, options);
  const styles: (NumberStyle | undefined)[] = [];
  for (const survey of decider.surveys) styles[survey.column] = decider.decide(survey) ?? undefined;
  const respelled = columns.filter((column) => styles[column]);
  const notes = Object.entries(DESCRIPTIONS).flatMap(([style, description]) => {
    const guessed = respelled.filter(
      (column) => styles[column] === style && !decider.isKnown(column) && !decider.given(column),
    );
    const names = listed(guessed.map((column) => decider.name(column)));
    return names
      ? `Read ${names} in ${raw.name} ${description}. To keep a column as it is written, name it in --text.`
      : [];
  });
  const plain = decider.surveys.filter((survey) => decider.showsPoint(survey)).map(({ column }) => column);
  const table = respelled.length > 0 ? respell(raw, styles, options.nullValues) : raw.table;
  return {
    raw: { ...raw, table, warnings: [...raw.warnings, ...decider.warnings, ...notes] },
    decimal: Object.fromEntries(
      [...respelled, ...plain].map((column) => [decider.name(column), styles[column] ?? 'point']),
    ),
  };
}
