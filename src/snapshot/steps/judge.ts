import type { DuplicateKey } from '../../diff/duplicates.js';
import { changeCount, touches } from '../../diff/row-changes.js';
import { checkHandlerColumns, type RaisedAlert, watchedBy } from '../../handlers/run-handler.js';
import type { Timeline } from '../../handlers/types.js';
import type { Memory } from '../../handlers/unusual/memory.js';
import { type Measures, measuresOf } from '../../messages/measures.js';
import { formerNames } from '../../store/settings.js';
import { currentName } from '../../table/renames.js';
import { tableOf } from '../../table/table-builder.js';
import { checkMetrics } from '../check-metrics.js';
import { describePartitions } from '../pushdown/checked.js';
import type { SnapshotRequest } from '../request.js';
import { type SeparatedChanges, separateKnown } from '../review/separate-known.js';
import { lastMeasure, NO_REVIEWS, type StoredReviews } from '../review/stored-reviews.js';
import { type RowSteps, rowSteps } from '../row-steps.js';
import type { Rules } from '../rules.js';
import { type Case, runHandlers } from '../run-handlers.js';
import { memoryOf } from '../usual-moves.js';
import type { Observation } from './compare.js';

export interface Judgement {
  /** True when the store holds a later observation than this one. */
  superseded: boolean;
  /** The reviews that bear on this observation: none, if it is superseded. */
  reviews: StoredReviews;
  changes: SeparatedChanges;
  measures: Measures;
  /** The fresh changes, as handlers saw them. */
  steps: RowSteps;
  /** With those that are held or rejected already. */
  all: RowSteps;
  memory: Memory;
  alerts: RaisedAlert[];
}

type Unjudged = Omit<Judgement, 'alerts'>;

/** A duplicate that is held or rejected is not stored, and would otherwise look new on every run. */
function undecidedDuplicates(duplicates: DuplicateKey[], { held, rejected }: SeparatedChanges): DuplicateKey[] {
  if (changeCount(held) + changeCount(rejected) === 0) return duplicates;
  const isUndecided = (key: string): boolean =>
    ![held, rejected].some((set) => touches(set, tableOf([''], [[key]]), 0));
  return duplicates.map((duplicate) => ({ ...duplicate, newKeys: duplicate.newKeys.filter(isUndecided) }));
}

/** A batch that is held or rejected has still arrived, though the base does not show it. */
function timelineOf({ stored, measuredAt, readArrivals }: SnapshotRequest, { reviews, all }: Unjudged): Timeline {
  const withheld = [...(reviews.current ? [reviews.current.latest] : []), ...reviews.rejected];
  const heldArrivals = withheld.flatMap((version) => (version.changes.newRows.length > 0 ? version.measuredAt : []));
  return {
    measuredAt,
    previousMeasure: Math.max(stored.measuredAt, ...withheld.map((version) => version.measuredAt)),
    observed: () => all.afterDrift,
    arrivals: async () => [...(await readArrivals()), ...heldArrivals].sort((a, b) => a - b),
  };
}

function caseOf(request: SnapshotRequest, observation: Observation, unjudged: Unjudged): Case {
  const { stored } = request;
  const { comparison, columns, settings, warnings } = observation;
  return {
    tableName: stored.name,
    comparison: { ...comparison, duplicates: undecidedDuplicates(comparison.duplicates, unjudged.changes) },
    steps: unjudged.steps,
    columns,
    settings,
    measures: unjudged.measures,
    previousMeasure: stored.measuredAt,
    isFirst: !stored.exists,
    label:
      settings.label ??
      (request.monitoredLabel && currentName(request.monitoredLabel, columns, settings.renamedColumns)),
    timeline: timelineOf(request, unjudged),
    memory: unjudged.memory,
    warnings,
    readBaseline: (name) => request.readBaseline(name, settings),
  };
}

/** No handler can judge rows that a partial load did not pull, and a check that cannot be made is itself an alert. */
function checksumAlerts({ handlers }: Rules, { checked }: Observation): RaisedAlert[] {
  if (!checked?.changedPartitions.length || handlers.driftHandler.length === 0) return [];
  const message = describePartitions(checked.changedPartitions).join('\n');
  return [{ handler: 'checksum', message, stage: 'driftHandler', keys: () => [] }];
}

/** Runs the handlers on the changes that no review has seen. */
export async function judge(request: SnapshotRequest, observation: Observation): Promise<Judgement> {
  const { stored, rules } = request;
  const { comparison, columns, base, settings } = observation;
  const former = [...base.columns, ...formerNames(stored.record, settings)];
  const measures = measuresOf(comparison, settings, watchedBy(rules.handlers));
  observation.warnings.push(...checkMetrics(measures, comparison, request.options.metrics, columns, former));
  checkHandlerColumns(rules.handlers, settings, columns, former);
  request.options.onProgress?.({ phase: 'checking', fraction: 0.55 });

  const superseded = request.measuredAt < lastMeasure(stored, request.reviews);
  const reviews = superseded ? NO_REVIEWS : request.reviews;
  const changes = separateKnown(comparison, reviews);
  const steps = rowSteps(comparison.before, changes.fresh, measures);
  const all = changes.fresh === comparison ? steps : rowSteps(comparison.before, changes.all, measures);
  const memory = memoryOf(request, observation, reviews);
  const unjudged = { superseded, reviews, changes, measures, steps, all, memory };
  // Against a later table, an old observation's differences run backwards: alerts on them would be false.
  if (superseded) return { ...unjudged, alerts: [] };
  const alerts = await runHandlers(caseOf(request, observation, unjudged), rules);
  return { ...unjudged, alerts: [...alerts, ...checksumAlerts(rules, observation)] };
}
