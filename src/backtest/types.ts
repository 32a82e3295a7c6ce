import type { HandlerOptions } from '../handlers/from-options.js';
import type { Alert } from '../handlers/types.js';

/** A day or time, a range such as `2024-03-12..2024-03-14`, or its two ends. */
export type Incident = string | Date | { from: string | Date; to?: string | Date };

export interface BacktestOptions extends HandlerOptions {
  settle?: string;
  label?: string;
  /** Replays the latest rows one period at a time, as if each had arrived on time. The default for a table with one snapshot. */
  byDate?: boolean;
  /** When something really was wrong. */
  incidents?: readonly Incident[];
  /** The most alerts that people will put up with, such as `2/month`. */
  budget?: string;
  /** Tries the built-in handlers, or these settings, and ranks them. */
  search?: boolean | readonly HandlerOptions[];
  /** The share of the snapshots, at the end, on which a search is judged; 0.3 by default. */
  holdOut?: number;
}

export interface BacktestAlert extends Alert {
  at: string;
  /** Null when replaying by date. */
  commit: string | null;
}

/** How some handlers did over a stretch of snapshots. Several alerts of one snapshot count as one. */
export interface AlertScore {
  snapshots: number;
  alerts: number;
  alertsPerMonth: number;
  incidents: number;
  caught: number;
  /** The mean, from each caught incident's start. */
  delayDays: number | null;
  /** Alerts outside every incident; null when none was named. */
  falseAlerts: number | null;
  withinBudget: boolean;
}

export interface BacktestResult {
  table: string;
  byDate: boolean;
  /** What the given handlers would have raised or, after a search, the best ones. */
  alerts: BacktestAlert[];
  score: AlertScore;
  /** Best first. `options` can be pasted into a table's config. */
  search: {
    heldOutFrom: string;
    tried: number;
    ranking: { options: HandlerOptions; earlier: AlertScore; heldOut: AlertScore }[];
  } | null;
  warnings: string[];
}
