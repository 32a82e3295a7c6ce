import { createHmac } from 'node:crypto';
import { DriftdbError } from '../errors.js';
import { columnPositions, findColumn, presentIn } from '../table/columns.js';
import { Equality, type EqualityOptions } from '../table/equality.js';
import { joinKey, splitKey, withoutDuplicateSuffix } from '../table/key-parts.js';
import { mapCells, rowsWhere } from '../table/select.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { counted, oneLine } from '../text/display.js';
import { TimeZone } from '../values/dates/time-zone.js';
import type { ColumnPlan } from './column-plan.js';
import type { RawTable } from './raw-table.js';

/** It reads as no number, date or formula, and needs no quotes in a CSV and no escape in a key. */
const PREFIX = 'masked-';
/** Hexadecimal digits: 128 bits, so that no two values collide. */
const DIGITS = 32;
const MASKED = new RegExp(`^${PREFIX}[0-9a-f]{${DIGITS}}$`);
/** A shorter value may stand in a key by chance. */
const SHORTEST_IN_KEY = 5;
const MOST_REMEMBERED = 50_000;

export const isMasked = (cell: string): boolean => MASKED.test(cell);

export function keyedHash(secret: string, text: string): string {
  return createHmac('sha256', secret).update(text).digest('hex').slice(0, DIGITS);
}

export interface MaskOptions extends Pick<EqualityOptions, 'text' | 'nullValues'> {
  mask: readonly string[];
  key: readonly string[] | null;
  secret: string;
}

/** Replaces values by their keyed hashes. Spellings of one value get one hash, so that equality outlives it. */
export class Masker {
  private readonly equality: Equality;
  private readonly known = [new Map<string, string>(), new Map<string, string>()];

  constructor(private readonly options: MaskOptions) {
    const [{ nullValues }, zone] = [options, TimeZone.UTC];
    // Nothing that the table learns later, such as its zone or its order of day and month, may change a hash.
    this.equality = new Equality([KEY_COLUMN, DATE_COLUMN, 'value'], { text: [], tolerance: {}, nullValues, zone });
  }

  /** A missing value stays missing, and one that is masked already stays as it is. */
  cell(value: string, isText: boolean): string {
    const known = this.known[Number(isText)];
    let masked = known.get(value);
    if (masked !== undefined) return masked;
    const identity = this.equality.fixedIdentity(isText ? 0 : 2, value);
    masked = identity === '' ? '' : isMasked(value) ? value : PREFIX + keyedHash(this.options.secret, identity);
    if (known.size < MOST_REMEMBERED) known.set(value, masked);
    return masked;
  }

  /** A key that was built from the values. */
  key(key: string): string {
    const parts = this.options.key ?? [KEY_COLUMN];
    const isMaskedPart = (i: number): boolean => findColumn(this.options.mask, parts[i] ?? '') >= 0;
    return joinKey(splitKey(key, parts.length).map((part, i) => (isMaskedPart(i) ? this.cell(part, true) : part)));
  }

  /** A source's masked columns, by position. An option may name one as the source does, or as it will be stored. */
  positionsIn(table: Table, { columns, keyParts, rest }: ColumnPlan): Map<number, string> {
    const { mask, key } = this.options;
    const named = [...keyParts, ...rest].flatMap((at) => {
      const stored = rest.includes(at) ? columns[rest.indexOf(at) + 2] : key === null ? KEY_COLUMN : '';
      const [name] = presentIn(mask, [table.columns[at], stored]);
      return name === undefined ? [] : [[at, name] as const];
    });
    return new Map(named);
  }

  /** Refuses a key that the source has made of a masked column, and warns of one that holds a few of its values. */
  checkKeys(
    { table, name, locate }: RawTable,
    named: ReadonlyMap<number, string>,
    { keyParts, date }: ColumnPlan,
  ): string[] {
    const open = keyParts.filter((at) => !named.has(at) && at !== date);
    return [...named].flatMap(([column, masked]) =>
      open.flatMap((part) => {
        let filled = 0;
        const shown = rowsWhere(table.length, (row) => {
          const value = table.cell(row, column);
          return (
            value.length >= SHORTEST_IN_KEY && ++filled > 0 && table.cell(row, part).includes(value) && !isMasked(value)
          );
        });
        if (shown.length === 0) return [];
        const cause = `${oneLine(table.columns[part])} holds the value of ${oneLine(masked)} in ${counted(shown.length, 'row')} of ${name} (first: ${locate(shown[0])})`;
        const advice = `Add ${oneLine(table.columns[part])} to --mask.`;
        if (shown.length * 2 > filled)
          throw new DriftdbError('INVALID_OPTION', `${cause}, so the key would store it. ${advice}`);
        return `${cause}, and the key stores it there. ${advice}`;
      }),
    );
  }

  /** `named` gives each masked column's position, and the name that options know it by. `keyOf` replaces column 0. */
  columns(table: Table, named: ReadonlyMap<number, string>, keyOf?: (key: string) => string): Table {
    if (named.size === 0 && keyOf === undefined) return table;
    const { text, key } = this.options;
    const verbatim = [...text, ...(key ?? [KEY_COLUMN])];
    const changes = table.columns.map((_, column) => {
      const isText = findColumn(verbatim, named.get(column) ?? '') >= 0;
      return named.has(column) ? (value: string) => this.cell(value, isText) : column === 0 ? keyOf : undefined;
    });
    return mapCells(table, changes);
  }

  /** Rows that were stored before their columns were masked. Their keys may need sorting afterwards. */
  storedRows(table: Table, literalKeys: readonly string[]): Table {
    const { mask, key } = this.options;
    // With a built key, a source's own unique_key is stored under another name.
    const names = mask.map((name) => (key && findColumn([KEY_COLUMN], name) === 0 ? `${KEY_COLUMN}_source` : name));
    const named = columnPositions(table.columns, names).flatMap((at, i) => (at > 1 ? [[at, mask[i]] as const] : []));
    const literal = new Set(literalKeys);
    const keyOf = (stored: string): string => {
      const base = literal.has(stored) ? stored : withoutDuplicateSuffix(stored);
      return this.key(base) + stored.slice(base.length);
    };
    return this.columns(table, new Map(named), masksKey(this.options) ? keyOf : undefined);
  }
}

export function masksKey({ mask, key }: Pick<MaskOptions, 'mask' | 'key'>): boolean {
  return (key ?? [KEY_COLUMN]).some((part) => findColumn(mask, part) >= 0);
}
