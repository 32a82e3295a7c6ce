import type { BacktestOptions, BacktestResult } from '../backtest/types.js';
import { type CellChange, cellChanges } from '../compare/diff-cells.js';
import { DriftdbError } from '../errors.js';
import type { BlameEntry } from '../history/blame.js';
import type { VersionDiff, VersionDiffOptions } from '../history/diff-versions.js';
import type { ExplainOptions, Explanation } from '../history/explain/types.js';
import { listTables, type TableInfo } from '../history/list-tables.js';
import { type LogEntry, type LogOptions, readLog } from '../history/log.js';
import type { RevisionOptions, RevisionProfile } from '../history/revisions.js';
import { openAsOf, type ShowOptions, showTable } from '../history/show.js';
import type { TableHistory } from '../history/table-history.js';
import type { DropResult } from '../housekeeping/drop.js';
import type { EraseOptions, EraseResult } from '../housekeeping/erase/types.js';
import type { RenameResult } from '../housekeeping/rename.js';
import type { UndoResult } from '../housekeeping/undo.js';
import type { MonitorResult } from '../monitor/monitor.js';
import { MONITOR_CHECKS, type MonitorOptions } from '../monitor/options.js';
import { callback, checkOptions, flag, moment, requireOption, text, wholeNumber } from '../options/checks.js';
import { type AcceptOptions, acceptReview, type Decision, rejectReview } from '../reviews/decide.js';
import { listReviews, type ReviewDetails, type ReviewInfo, showReview } from '../reviews/list.js';
import type { SnapshotOptions } from '../snapshot/options.js';
import { resultOrAlert, type SnapshotResult } from '../snapshot/result.js';
import { takeSnapshot } from '../snapshot/take-snapshot.js';
import type { DoctorOptions, DoctorReport } from '../store/findings.js';
import type { Store } from '../store/store.js';
import { writeTag } from '../store/tags.js';
import { type Row, rowObject, type TableView } from '../table/table-view.js';

/** What every store can do, wherever it is. */
export abstract class Connector {
  /** @internal */
  readonly store: Store;

  /** @internal */
  protected constructor(store: Store) {
    this.store = store;
  }

  /** Compares `data` with the table's last version, runs the handlers, and records what changed. */
  async snapshotTable(options: SnapshotOptions): Promise<SnapshotResult> {
    return resultOrAlert(await takeSnapshot(this.store, options), options.failOnAlert);
  }

  /** `snapshotTable`, stored as one file for each period: a month, unless `partition` or the table says otherwise. */
  async partitionAndSnapshotTable(options: SnapshotOptions): Promise<SnapshotResult> {
    return resultOrAlert(await takeSnapshot(this.store, options, 'month'), options.failOnAlert);
  }

  async tables(): Promise<TableInfo[]> {
    return listTables(this.store);
  }

  /** The table's commits, newest first. */
  async log(tableName: string, options: LogOptions = {}): Promise<LogEntry[]> {
    checkOptions(options, { limit: wholeNumber }, 'log');
    return readLog(this.store, tableName, options);
  }

  /** The table's rows, now or as they were known earlier. */
  async show(tableName: string, options: ShowOptions = {}): Promise<TableView> {
    checkOptions(options, { asOf: moment }, 'show');
    return showTable(this.store, tableName, options);
  }

  /** What changed between two versions of a table. */
  async diff(tableName: string, options: VersionDiffOptions): Promise<VersionDiff> {
    checkOptions(options, { from: moment, to: moment, limit: wholeNumber }, 'diff');
    requireOption(options, 'from', 'diff');
    const { compareVersions, withChanges } = await import('../history/diff-versions.js');
    return withChanges(await compareVersions(this.store, tableName, options), options.limit);
  }

  /** Every cell that differs between two versions of a table, in the columns that both have. */
  async *diffCells(tableName: string, options: Omit<VersionDiffOptions, 'limit'>): AsyncGenerator<CellChange> {
    checkOptions(options, { from: moment, to: moment }, 'diffCells');
    requireOption(options, 'from', 'diffCells');
    const { compareVersions } = await import('../history/diff-versions.js');
    yield* cellChanges((await compareVersions(this.store, tableName, options)).changes);
  }

  /** Every value that a row has had, oldest first. */
  async blame(tableName: string, key: string): Promise<BlameEntry[]> {
    checkOptions({ key }, { key: text }, 'blame');
    requireOption({ key }, 'key', 'blame');
    return (await import('../history/blame.js')).blame(await this.history(tableName), key);
  }

  /** How a period's metric, sum or count came from its first report to today, and which rows moved it. */
  async explain(tableName: string, options: ExplainOptions): Promise<Explanation> {
    const { explain, EXPLAIN_CHECKS } = await import('../history/explain/explain.js');
    checkOptions(options, EXPLAIN_CHECKS, 'explain');
    requireOption(options, 'period', 'explain');
    return explain(await this.history(tableName), options);
  }

  /** How far a period's value typically moves after it is first reported. */
  async revisions(tableName: string, options: RevisionOptions = {}): Promise<RevisionProfile> {
    const { revisionProfile, REVISION_CHECKS } = await import('../history/revisions.js');
    checkOptions(options, REVISION_CHECKS, 'revisions');
    return revisionProfile(await this.history(tableName), options);
  }

  /** One read-only DuckDB query over the tables, and their pasts as `<table>_history`. Cells are text. */
  async sql(query: string): Promise<{ columns: string[]; rows: Row[]; warnings?: string[] }> {
    checkOptions({ query }, { query: text }, 'sql');
    requireOption({ query }, 'query', 'sql');
    const warnings: string[] = [];
    const table = await (await import('../history/sql.js')).querySql(this.store, query, warnings);
    return {
      columns: [...table.columns],
      rows: Array.from({ length: table.length }, (_, row) => rowObject(table, row)),
      ...(warnings.length > 0 && { warnings }),
    };
  }

  /** Names a version of a table, by default the latest. A tag that exists is moved. */
  async tag(
    tableName: string,
    name: string,
    options: ShowOptions = {},
  ): Promise<{ table: string; tag: string; commit: string }> {
    checkOptions({ ...options, name }, { asOf: moment, name: text }, 'tag');
    const commit = (await openAsOf(this.store, tableName, options.asOf)).commit!;
    await writeTag(this.store, tableName, name ?? '', commit);
    return { table: tableName, tag: name, commit };
  }

  /** Brings `<table>_profile_metrics` and `<table>_drift_metrics` up to date. */
  async monitor(tableName: string, options: MonitorOptions = {}): Promise<MonitorResult> {
    checkOptions(options, MONITOR_CHECKS, 'monitor');
    return (await import('../monitor/monitor.js')).monitor(this.store, tableName, options);
  }

  /** The alerts that some handlers would have raised over the table's history, or a search for the best ones. */
  async backtest(tableName: string, options: BacktestOptions): Promise<BacktestResult> {
    const { backtest, BACKTEST_CHECKS } = await import('../backtest/backtest.js');
    checkOptions(options, BACKTEST_CHECKS, 'backtest');
    return backtest(await this.history(tableName), options);
  }

  /** @internal */
  async history(tableName: string): Promise<TableHistory> {
    return (await import('../history/table-history.js')).TableHistory.open(this.store, tableName);
  }

  /** The open reviews, and with `all` the rejected ones that can still be accepted. */
  async reviews(options: { all?: boolean } = {}): Promise<ReviewInfo[]> {
    checkOptions(options, { all: flag }, 'reviews');
    return listReviews(this.store, options.all ?? false);
  }

  async showReview(tableName: string): Promise<ReviewDetails> {
    return showReview(this.store, tableName);
  }

  /** Takes the open review's changes into the table or, when none is open, those that were rejected. */
  async acceptReview(tableName: string, options: AcceptOptions = {}): Promise<Decision> {
    checkOptions(options, { rejected: flag, at: moment }, 'acceptReview');
    return acceptReview(this.store, tableName, options);
  }

  async rejectReview(tableName: string): Promise<Decision> {
    return rejectReview(this.store, tableName);
  }

  /** Takes back the table's last snapshot, with its measure time, by a new commit. */
  async undo(tableName: string): Promise<UndoResult> {
    return (await import('../housekeeping/undo.js')).undoSnapshot(this.store, tableName);
  }

  /** Gives the table another name. Its history, tags and monitor go with it. */
  async rename(tableName: string, newName: string): Promise<RenameResult> {
    return (await import('../housekeeping/rename.js')).renameTable(this.store, tableName, newName);
  }

  /** Frees the table's name. Its past stays readable. */
  async drop(tableName: string): Promise<DropResult> {
    return (await import('../housekeeping/drop.js')).dropTable(this.store, tableName);
  }

  /** Checks that every version of every table reads back, and that nothing stands in the way of the next. */
  async doctor(options: DoctorOptions = {}): Promise<DoctorReport> {
    checkOptions(options, { fix: flag, setUp: flag }, 'doctor');
    return this.examine(options);
  }

  /** Removes a row or a column from all of the table's history. It needs a local store that holds nothing else. */
  async erase(tableName: string, options: EraseOptions): Promise<EraseResult> {
    checkOptions(options, { key: text, column: text, yes: flag, onPlan: callback }, 'erase');
    if ((options.key === undefined) === (options.column === undefined))
      throw new DriftdbError('INVALID_OPTION', 'Name what to erase, with either --key or --column.');
    return this.rewrite(tableName, options);
  }

  /** @internal */
  protected abstract examine(options: DoctorOptions): Promise<DoctorReport>;

  /** @internal */
  protected abstract rewrite(tableName: string, options: EraseOptions): Promise<EraseResult>;
}
