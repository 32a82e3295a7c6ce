import { listTables, type TableInfo } from '../history/list-tables.js';
import { type LogEntry, type LogOptions, readLog } from '../history/log.js';
import { type ShowOptions, showTable } from '../history/show.js';
import { checkOptions, flag, moment, wholeNumber } from '../options/checks.js';
import type { SnapshotOptions } from '../snapshot/options.js';
import { resultOrAlert, type SnapshotResult } from '../snapshot/result.js';
import { type AcceptOptions, acceptReview, type Decision, rejectReview } from '../snapshot/review/decide.js';
import { listReviews, type ReviewDetails, type ReviewInfo, showReview } from '../snapshot/review/reading.js';
import { takeSnapshot } from '../snapshot/take-snapshot.js';
import type { Store } from '../store/store.js';
import type { TableView } from '../table/table-view.js';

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
}
