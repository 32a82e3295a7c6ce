import type { ColumnCells } from '../changed-cells.js';
import type { Partly } from './choose.js';
import type { CauseDetails } from './types.js';

/** A cell, as the bytes of its table and where it starts. */
export type CellReader<Value> = (bytes: Buffer, start: number) => Value;

/** The changed cells of one column, and some of them to guess from. */
export interface Edits extends ColumnCells {
  oldBytes: Buffer;
  newBytes: Buffer;
  sample: number[];
}

/** A guess at what was done to a column. */
export interface Rule {
  details: CauseDetails;
  fits: (edit: number) => boolean;
  /** Whether it would have changed a stored cell. */
  applies: CellReader<boolean>;
  /** The cells in which any other change speaks against it. By default, those that it applies to. */
  concerns?: CellReader<boolean>;
  /** What the values add to the case against chance, as −ln p. */
  evidence: number;
  partly: Partly;
  /** It needs no segment if it is this share of the column's unexplained changes. */
  tellingShare?: number;
}

/** Changes that people also make one row at a time show a cause only by where they are. */
export const IN_A_SEGMENT: Partly = { fewest: 10, inSegment: 0.25, anywhere: Infinity };

export const readEdit = <Value>(
  { oldBytes, newBytes, oldAt, newAt }: Edits,
  read: CellReader<Value>,
  edit: number,
): [Value, Value] => [read(oldBytes, oldAt[edit]), read(newBytes, newAt[edit])];
