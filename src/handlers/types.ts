import type { Drift } from '../diff/drift.js';
import type { DuplicateKey } from '../diff/duplicates.js';
import type { ModifiedPattern } from '../diff/patterns.js';
import type { DriftDescription } from '../messages/describe-drift.js';
import type { Measures } from '../messages/measures.js';
import type { Templates } from '../messages/templates.js';
import type { Equality } from '../table/equality.js';
import type { TableView } from '../table/table-view.js';
import type { Version } from '../table/version.js';

export interface HandlerResult {
  shouldAlert: boolean;
  message?: string;
  /** The rows that alerted, by `unique_key`. Left out, it means the whole step. */
  keys?: readonly string[];
}

export interface Alert {
  handler: string;
  message: string;
}

/** What built-in handlers need beyond the public context. */
export interface HandlerTools {
  templates: Templates;
  equality: Equality;
  measures: Measures;
  /** Key parts and `--text` columns. */
  text: readonly string[];
  label: string | null;
  /** Absent where there is no store. */
  readBaseline?: ((name: string) => Promise<Version>) | undefined;
}

export interface DriftTools extends HandlerTools {
  drift: Drift;
  /** Computed once, however many handlers and commits ask. */
  describe: () => DriftDescription;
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
  columnsAdded: string[];
  columnsRemoved: string[];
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
  /** Columns it reads. One the table never had is an error, and one that has vanished is an alert. */
  readonly columns?: readonly string[];
  /** @internal */
  readonly stage?: Stage;
}

export type DriftHandler = Handler<DriftContext>;
export type NewDataHandler = Handler<NewDataContext>;
export type SchemaHandler = Handler<SchemaContext>;
export type DuplicateHandler = Handler<DuplicateContext>;

export interface TemplateOption {
  /** Handlebars source that replaces this handler's message. */
  template?: string;
}
