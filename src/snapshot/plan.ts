import { checkHandlerColumns } from '../handlers/run-handler.js';
import { measuresOf } from '../messages/measures.js';
import { textColumns } from '../store/settings.js';
import type { HashAlgorithm } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import type { RawTable } from '../table/raw-table.js';
import type { Version } from '../table/version.js';
import { anySettled, judge, type Rules } from './judge.js';
import { observe } from './observe.js';
import type { TableOptions } from './options.js';
import { planCommits, type PlannedCommit } from './plan-commits.js';
import { type Outcome, resultOf } from './result.js';
import { rowSteps } from './steps.js';

export interface SnapshotRequest {
  raw: RawTable;
  options: TableOptions;
  rules: Rules;
  measuredAt: number;
  hashAlgorithm: HashAlgorithm;
}

/** All that a snapshot would do, as data. A dry run stops here. */
export interface Plan extends Outcome {
  commits: PlannedCommit[];
  /** True when the stored table is a later observation than this one. */
  superseded: boolean;
}

/** Touches no store; the only outside code it calls is the handlers. */
export async function planSnapshot(stored: StoredTable, version: Version, request: SnapshotRequest): Promise<Plan> {
  const { raw, options, rules, measuredAt, hashAlgorithm } = request;
  const observation = observe(stored, version, raw, options, measuredAt);
  const { comparison, columns, settings, previousMeasure } = observation;
  checkHandlerColumns(rules.handlers, columns, [...observation.base.columns, ...(stored.record?.formerColumns ?? [])]);

  options.onProgress?.({ phase: 'checking', fraction: 0.55 });
  const measures = measuresOf(comparison, settings.key);
  const steps = rowSteps(comparison.before, comparison, measures);
  // Against a later table, an old observation's differences run backwards: alerts on them would be false.
  const superseded = measuredAt < stored.measuredAt;
  const subject = {
    tableName: stored.name,
    comparison,
    steps,
    columns,
    text: textColumns(settings),
    measures,
    previousMeasure,
    isFirst: !stored.exists,
  };
  const alerts = superseded ? [] : await judge(subject, rules);

  const result = resultOf(stored.name, comparison, alerts, observation.warnings);
  if (!stored.exists) result.status = 'created';
  const idle = superseded && result.status === 'unchanged';
  if (superseded && !idle) result.status = 'superseded';
  const settled =
    result.status === 'unchanged' &&
    rules.settle !== null &&
    anySettled(comparison, rules.settle, previousMeasure, measuredAt);
  const commits = idle
    ? []
    : planCommits({
        stored,
        observation,
        steps,
        alerts,
        settled,
        measuredAt,
        hashAlgorithm,
        templates: rules.templates,
      });
  return { result, describeDrift: steps.describeDrift, commits, superseded };
}
