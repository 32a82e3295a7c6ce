import type { Drift } from '../diff/drift.js';
import type { DuplicateKey } from '../diff/duplicates.js';
import type { ModifiedPattern } from '../diff/patterns.js';
import type { DriftAccount } from '../messages/describe-drift.js';
import type { Measures } from '../messages/measures.js';
import type { Templates } from '../messages/templates.js';
import type { UnitMarks } from '../table/unit-marks.js';
import type { Equality } from '../table/equality.js';
import type { ColumnRename } from '../table/renames.js';
import type { Table } from '../table/table.js';
import type { TableView } from '../table/table-view.js';
import type { Version } from '../table/version.js';
import type { Memory } from './unusual/memory.js';

export interface HandlerResult {
  shouldAlert: boolean;
  message?: string;
  /** The rows that alerted, by `unique_key`. Left out, it means the whole step. */
  keys?: readonly string[];
  /** @internal It is about rows that are absent, so a review has nothing to hold. */
  holdsNoRows?: boolean;
  /** @internal Its message starts with the totals of all the drift. */
  statesTotals?: boolean;
  /** @internal What it could not judge, for the result's warnings. */
  unjudged?: readonly string[];
  /** @internal Faults that it has alerted on and that go on, for the warnings too. */
  reminders?: readonly string[];
}

export interface Alert {
  handler: string;
  message: string;
}

/** A snapshot's place among the others. */
export interface Timeline {
  measuredAt: number;
  /** When anything was last recorded, on the base or in a review. */
  previousMeasure: number;
  /** The table as the source has it now, with its restatements and whatever a review holds. */
  observed: () => Version;
  /** When recent batches arrived, oldest first. */
  arrivals: () => Promise<number[]>;
}

/** What built-in handlers need beyond the public context. */
export interface HandlerTools {
  templates: Templates;
  equality: Equality;
  measures: Measures;
  /** Key parts and `--text` columns. */
  text: readonly string[];
  label: string | null;
  unitMarks: UnitMarks;
  /** The name that a column has now, if it was renamed. */
  follow: (name: string) => string;
  timeline: Timeline;
  /** These two are absent where there is no store. */
  readBaseline?: ((name: string) => Promise<Version>) | undefined;
  memory?: Memory | undefined;
}

export interface DriftTools extends HandlerTools {
  drift: Drift;
  newRows: Table;
  /** The stored table, with any columns that have gone. */
  stored: Version;
  account: DriftAccount;
  /** Advice that fits an alert on these changes, if any. */
  adviceFor: (drift: Drift) => string;
}

/** @internal */
export const TOOLS = Symbol.for('driftdb.tools');

export interface StepContext {
  tableName: string;
  /** The table on each side of this step, in the columns that both versions have. */
  before: TableView;
  after: TableView;
}

export interface DriftSummary {
  /** Late additions: unseen keys dated in history. */
  addedRows: TableView;
  deletedRows: TableView;
  modifiedRowsUniqueKeys: string[];
  /** Commonest first. */
  modifiedPatterns: ModifiedPattern[];
}

export interface DriftContext extends StepContext {
  summary: DriftSummary;
  /** @internal */
  [TOOLS]: DriftTools;
}

export interface NewDataContext extends StepContext {
  addedRows: TableView;
  /** @internal */
  [TOOLS]: HandlerTools;
}

export interface SchemaContext {
  tableName: string;
  /** A renamed column is in these two as well, under its new and its old name. */
  columnsAdded: string[];
  columnsRemoved: string[];
  columnsRenamed: ColumnRename[];
  /** @internal */
  [TOOLS]: HandlerTools;
}

export interface DuplicateContext {
  tableName: string;
  duplicates: DuplicateKey[];
  /** @internal */
  [TOOLS]: HandlerTools;
}

export type Stage = 'driftHandler' | 'newDataHandler' | 'schemaHandler' | 'duplicateHandler';

/** Alerts carry the function's name. */
export interface Handler<Context> {
  (context: Context): HandlerResult | Promise<HandlerResult>;
  /** Columns it reads. One the table never had is an error, one that has vanished is an alert, and one that was renamed keeps this name for it. */
  readonly columns?: readonly string[];
  /** @internal Those of its `columns` that may name a metric instead. */
  readonly metrics?: readonly string[];
  /** @internal */
  readonly stage?: Stage;
  /** @internal It also runs when its stage has nothing new, since that may be the news. */
  readonly always?: boolean;
  /** @internal An anomaly handler's settings, which the store keeps for the dashboard. */
  readonly watches?: object;
}

export type DriftHandler = Handler<DriftContext>;
export type NewDataHandler = Handler<NewDataContext>;
export type SchemaHandler = Handler<SchemaContext>;
export type DuplicateHandler = Handler<DuplicateContext>;

export interface TemplateOption {
  /** Handlebars source that replaces this handler's message. */
  template?: string;
}
