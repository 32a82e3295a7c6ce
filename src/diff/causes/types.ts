import type { Table } from '../../table/table.js';

export type CauseKind =
  | 'scaled'
  | 'offset'
  | 'rounded'
  | 'emptied'
  | 'filled'
  | 'recoded'
  | 'dates-moved'
  | 'rekeyed'
  | 'duplicated'
  | 'deleted'
  | 'late'
  | 'single-row';

/** What was done to the rows. */
export interface CauseDetails {
  kind: CauseKind;
  /** `scaled`: the simplest number that fits every row, given their rounding. */
  factor?: number;
  offset?: number;
  /** `rounded`: the decimal places that are left; −2 for hundreds. */
  places?: number;
  /** `rounded`, unless it was to the nearest. */
  direction?: 'down' | 'up' | 'toward zero';
  /** `recoded`: the values, where there is one of each. `rekeyed`: the keys of one row. */
  from?: string;
  to?: string;
  /** `recoded`, where only the spelling changed. */
  spelling?: 'lower case' | 'upper case' | 'trimmed';
  /** `dates-moved`: one of these two, below zero for earlier. */
  seconds?: number;
  months?: number;
  /** `duplicated`: how often each row now appears. */
  times?: number;
  /** `single-row`. */
  key?: string;
}

/** One kind of accident, and the rows that show it. */
export interface Cause extends CauseDetails {
  /** Null where it concerns whole rows. */
  column: string | null;
  /**
   * The smallest segment that fits, or `{}` for all rows. A list means any of its values. `date` is a period, or a range
   * such as `2024-02-03..2024-02-09`.
   */
  where: Record<string, string | string[]>;
  /** How many rows show it, of those in the segment that it would have changed. */
  rows: number;
  of: number;
  /** How far those rows moved `metric`, as an exact decimal. */
  effect: string;
  metric: string;
  text: string;
}

export type Finding = Omit<Cause, 'effect' | 'metric' | 'text'>;

/** The changed rows that no cause accounts for. Their effect and those of the causes add up to the drift's. */
export interface Unexplained {
  rows: number;
  effect: string;
  metric: string;
}

/** Some of a table's rows. */
export interface Rows {
  table: Table;
  rows: Uint32Array;
}

/** Fewer rows than this show no pattern. */
export const FEWEST_ROWS = 3;
