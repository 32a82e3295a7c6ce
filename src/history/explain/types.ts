import type { Alert } from '../../handlers/types.js';
import type { Origin } from '../../messages/describe-origin.js';
import type { Diagnosis } from '../../messages/diagnosis.js';
import type { MetricFacts } from '../../metrics/metric.js';
import type { MetricOptions } from '../../metrics/metric-options.js';
import type { ChangeKind } from '../movements.js';

export interface ExplainOptions extends MetricOptions {
  /** `2024-01-15`, `2024-W03`, `2024-01`, `2024-Q1` or `2024`. */
  period: string;
  /** The columns to break the change down by. By default, the one that explains it best. */
  by?: string | readonly string[] | undefined;
  /** Where to start: a time, a commit, or `complete` for the period's last new batch. Its first report by default. */
  from?: string | Date | undefined;
  /** Where to stop: a time or a commit. */
  to?: string | Date | undefined;
  /** How many rows to name, overall and for each step; 10 by default. */
  top?: number | undefined;
}

/** Amounts are exact decimals, as strings. These four add up to `delta`. */
export interface Split extends Record<ChangeKind, string>, MixAndRate {
  delta: string;
}

/** Only for a ratio or mean. These two add up to `delta`. */
interface MixAndRate {
  /** The change that comes from segments growing or shrinking. */
  mix?: string;
  /** The change that comes from their own ratios moving. */
  rate?: string;
}

export interface Segment extends MixAndRate {
  /** Its value in each of the `by` columns. */
  values: Record<string, string>;
  delta: string;
  /** The part of `delta` that is not new data. */
  drift: string;
}

/** A row that moved the number. Its value is null while it is absent, or outside the period or conditions. */
export interface MovedRow {
  key: string;
  before: string | null;
  after: string | null;
  delta: string;
}

/** One snapshot, accepted review or edit by hand. */
export interface ExplainStep extends Split, Diagnosis, Origin {
  /** The last of its commits that moved the number. */
  commit: string;
  at: string;
  author: string;
  /** The number afterwards. */
  value: string;
  /** How many rows moved it. */
  counts: Record<ChangeKind, number>;
  alerts: Alert[];
  review: string | null;
  segments: Segment[];
  rows: MovedRow[];
}

export interface Explanation extends Split, MetricFacts {
  table: string;
  period: string;
  where: string[];
  by: string[];
  /** `first` plus every step's `delta` is exactly `last`. */
  first: string;
  firstAt: string;
  firstCommit: string;
  last: string;
  steps: ExplainStep[];
  /** Largest drift first. Their deltas add up to `delta`. */
  segments: Segment[];
  /** The rows whose drift, taken over all steps, is largest. */
  rows: MovedRow[];
  warnings: string[];
}
