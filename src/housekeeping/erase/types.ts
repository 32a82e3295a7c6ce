import type { TableRecord } from '../../store/settings.js';
import type { Table } from '../../table/table.js';

export interface EraseOptions {
  /** The row to erase, with its duplicates. Give either this or `column`. */
  key?: string;
  column?: string;
  /** Without it, nothing is changed, and the result says what would be. */
  yes?: boolean;
  /** @internal */
  onPlan?: (plan: EraseResult) => void;
}

export interface EraseResult {
  table: string;
  /** `mask` is for a column that the table needs: a part of its key, or one that it masks. */
  action: 'remove' | 'mask';
  /** False without `yes`. */
  erased: boolean;
  /** How many stored files and commit messages hold the values. All counts are zero if they were erased before. */
  files: number;
  messages: number;
  /** How many commits get a new id, and how many refs move to those. */
  commits: number;
  refs: number;
  /** Tables of its monitor that hold the values too. */
  monitorTables: string[];
  /** What is lost besides, and what is out of reach. */
  warnings: string[];
}

/** Whether a commit's version has the erased values, and whether the commit changed them. */
export type Exposure = 'absent' | 'present' | 'changed';

/** Takes one row or one column out of whatever it is shown. It learns the values from the files, so those come first. */
export interface Eraser {
  readonly action: EraseResult['action'];
  /** What in a record decides how its files are edited. */
  ruleOf(record: TableRecord | null): string;
  /** `removed` identifies what went. Null if the file holds nothing to erase. */
  editRows(rows: Table, record: TableRecord | null): { rows: Table; removed: string } | null;
  /** For a file that is not a table. */
  mayBeIn(bytes: Buffer): boolean;
  editRecord(record: TableRecord): TableRecord;
  /** Whether a text gives an erased value away. The greater the exposure, the less it takes. */
  isIn(text: string, exposure: Exposure): boolean;
  /** The same for one of a monitor's metrics of a column, and for its slice where an expression has a value. */
  isInMetricOf(column: string, text: string): boolean;
  isSlice(expression: string, value: string): boolean;
  isColumn(name: string): boolean;
  warnings(): string[];
}
