// Silence must mean "checked", so each handler says what it could not judge, in words that follow "could not judge".

import type { Equality } from '../table/equality.js';
import type { Table } from '../table/table.js';
import { counted, oneLine, quoted } from '../text/display.js';
import { isInfinite } from '../values/numbers/quantity.js';
import type { HandlerResult } from './types.js';

export interface Unjudged {
  handler: string;
  what: string;
}

/** For a handler's result, which has no such field when all was judged. */
export const withUnjudged = (unjudged: readonly string[]): Pick<HandlerResult, 'unjudged'> =>
  unjudged.length > 0 ? { unjudged } : {};

/** One warning for each thing, however many handlers met it. */
export function describeUnjudged(all: readonly Unjudged[]): string[] {
  return [...new Set(all.map(({ what }) => what))].map((what) => {
    const names = [...new Set(all.filter((item) => item.what === what).map(({ handler }) => handler))];
    const last = names.pop()!;
    const who = names.length > 0 ? `${names.join(', ')} and ${last} handlers` : `${last} handler`;
    return `The ${who} could not judge ${what}.`;
  });
}

/** Names the cells in these rows of a column, as `kind` values. */
export function describeCells(
  table: Table,
  column: number,
  rows: readonly number[],
  kind: string,
  why: string,
): string[] {
  if (rows.length === 0) return [];
  const example = `${rows.length > 1 ? 'such as ' : ''}${quoted(table.cell(rows[0], column))} in row ${oneLine(table.key(rows[0]))}`;
  return [`${counted(rows.length, `${kind} value`)} of ${oneLine(table.columns[column])} (${example}): ${why}`];
}

/** The new cells of a column of numbers that are something else, such as #DIV/0!. */
export function unreadableCells(
  fresh: Table,
  column: number,
  equality: Equality,
  infinities: 'judged' | 'unjudged',
): string[] {
  const [words, infinite]: number[][] = [[], []];
  for (let row = 0; row < fresh.length; row++) {
    const cell = fresh.cell(row, column);
    const quantity = equality.quantity(column, cell);
    if (quantity === null && !equality.isMissing(cell)) words.push(row);
    else if (quantity !== null && infinities === 'unjudged' && isInfinite(quantity)) infinite.push(row);
  }
  return [
    ...describeCells(fresh, column, words, 'new', 'not a number'),
    ...describeCells(fresh, column, infinite, 'new', 'not finite'),
  ];
}
