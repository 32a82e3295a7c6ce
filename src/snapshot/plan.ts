import { changeCount, countsOf } from '../diff/row-changes.js';
import { checkHandlerColumns, type RaisedAlert } from '../handlers/run-handler.js';
import { lazy } from '../lazy.js';
import { measuresOf } from '../messages/measures.js';
import { type TableSettings, textColumns } from '../store/settings.js';
import type { HashAlgorithm } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import type { RawTable } from '../table/raw-table.js';
import type { Version } from '../table/version.js';
import type { PlannedCommit } from './commit-chain.js';
import { anySettled, judge, type Rules } from './judge.js';
import type { Loaded } from './load-against.js';
import { observe } from './observe.js';
import type { AlertMode, TableOptions } from './options.js';
import { planCommits } from './plan-commits.js';
import { describePartitions } from './pushdown/checked.js';
import { type Outcome, resultOf } from './result.js';
import { hold, undecidedDuplicates } from './review/hold.js';
import { EMPTY_LEDGER, type Ledger } from './review/ledger.js';
import { involvesReview, type ReviewCase } from './review/plan-review.js';
import { sift } from './review/sift.js';
import { rowSteps } from './steps.js';

export interface SnapshotRequest {
  raw: RawTable;
  options: TableOptions;
  rules: Rules;
  mode: AlertMode;
  measuredAt: number;
  hashAlgorithm: HashAlgorithm;
  /** The label column that the table's monitor knows. */
  monitoredLabel: string | null;
  readBaseline: (name: string, settings: TableSettings) => Promise<Version>;
  readArrivals: () => Promise<number[]>;
}

/** All that a snapshot would do, as data. A dry run stops here. */
export interface Plan extends Outcome {
  commits: PlannedCommit[];
  /** True when the store holds a later observation than this one. */
  superseded: boolean;
  /** New alerts that hold no rows. */
  landedAlerts: RaisedAlert[];
  /** Null when no review is involved. */
  review: ReviewCase | null;
}

/** The table's last measure time, counting observations that are only in its review. */
export function lastMeasure(stored: StoredTable, { review }: Ledger): number {
  return Math.max(stored.measuredAt, review?.tip.measuredAt ?? 0);
}

/** Writes nothing; the only outside code it calls is the handlers. */
export async function planSnapshot(
  stored: StoredTable,
  loaded: Loaded,
  known: Ledger,
  request: SnapshotRequest,
): Promise<Plan> {
  const { raw, options, rules, measuredAt, hashAlgorithm } = request;
  const observation = observe(stored, loaded, raw, options, measuredAt);
  const { comparison, columns, settings, previousMeasure } = observation;
  checkHandlerColumns(rules.handlers, columns, [...observation.base.columns, ...(stored.record?.formerColumns ?? [])]);
  options.onProgress?.({ phase: 'checking', fraction: 0.55 });

  // Against a later table, an old observation's differences run backwards: alerts on them would be false.
  const superseded = measuredAt < lastMeasure(stored, known);
  const ledger = superseded ? EMPTY_LEDGER : known;
  const sifted = sift(comparison, ledger);
  const measures = measuresOf(comparison, settings.key);
  const judged = rowSteps(comparison.before, sifted.fresh, measures);
  const withheld = [...(ledger.review ? [ledger.review.tip] : []), ...ledger.rejected];
  const heldArrivals = withheld.flatMap((tip) => (tip.changes.newRows.length > 0 ? tip.measuredAt : []));
  const timeline = {
    measuredAt,
    previousMeasure: Math.max(previousMeasure, ...withheld.map((tip) => tip.measuredAt)),
    observed: lazy(
      () => (sifted.fresh === comparison ? judged : rowSteps(comparison.before, sifted.all, measures)).afterDrift,
    ),
    arrivals: async () => [...(await request.readArrivals()), ...heldArrivals].sort((a, b) => a - b),
  };
  const subject = {
    timeline,
    warnings: observation.warnings,
    tableName: stored.name,
    comparison: { ...comparison, duplicates: undecidedDuplicates(comparison.duplicates, sifted) },
    steps: judged,
    columns,
    text: textColumns(settings),
    measures,
    previousMeasure,
    isFirst: !stored.exists,
    label: settings.label ?? request.monitoredLabel,
    readBaseline: (name: string) => request.readBaseline(name, settings),
  };
  const alerts = superseded ? [] : await judge(subject, rules);
  const changedPartitions = loaded.checked?.changedPartitions ?? [];
  // No handler can judge rows that it cannot see, and a check that cannot be made is itself an alert.
  if (changedPartitions.length > 0 && rules.handlers.driftHandler.length > 0 && !superseded)
    alerts.push({
      handler: 'checksum',
      message: describePartitions(changedPartitions).join('\n'),
      stage: 'driftHandler',
      keys: () => [],
    });
  const mayHold = request.mode === 'review' ? alerts : [];
  if (comparison.initial && mayHold.length > 0) sifted.fresh = { ...sifted.all, newRows: comparison.initial.whole() };
  const holding = hold(sifted, mayHold);
  const steps = holding.landing === sifted.fresh ? judged : rowSteps(comparison.before, holding.landing, measures);
  const landed = alerts.filter((alert) => !holding.alerts.includes(alert));

  const result = resultOf(stored.name, { ...comparison, ...sifted.all }, alerts, observation.warnings);
  if (changedPartitions.length > 0) Object.assign(result, { status: 'changed', changedPartitions });
  if (!stored.exists) result.status = 'created';
  const idle = superseded && result.status === 'unchanged';
  if (superseded && !idle) result.status = 'superseded';
  const settled =
    changeCount(steps) === 0 &&
    rules.settle !== null &&
    anySettled(comparison, rules.settle, previousMeasure, measuredAt);

  const { templates } = rules;
  const { commits, end } = planCommits({
    stored,
    observation,
    steps,
    alerts: landed,
    withheld: [holding.held, sifted.rejected],
    checked: loaded.checked,
    settled,
    measuredAt,
    hashAlgorithm,
    templates,
  });
  const footing = { start: end, version: steps.afterDrift, addColumns: comparison.addColumns, measures };
  return {
    result,
    landing: countsOf(steps),
    describeDrift: steps.describeDrift,
    commits: idle ? [] : commits,
    superseded,
    landedAlerts: landed.filter(({ repeated }) => !repeated),
    review: involvesReview({ ledger, holding })
      ? { ledger, comparison, holding, rejected: sifted.rejected, footing }
      : null,
  };
}
