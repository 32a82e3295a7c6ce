import type { NumberReader } from '../../table/number-reader.js';
import type { Table } from '../../table/table.js';
import type { Drift } from '../drift.js';
import type { Ledger } from './ledger.js';
import type { Population } from './population.js';

/** What every search for a kind of cause is given. */
export interface Search {
  drift: Drift;
  /** Rows that lose their key may come back among these. */
  newRows: Table;
  population: Population;
  ledger: Ledger;
  numbers: NumberReader;
  /** The positions of the columns that the key is built from. */
  keyParts: readonly number[];
}
