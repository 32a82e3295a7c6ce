import { changeCount, type RowChanges } from '../diff/row-changes.js';
import type { RaisedAlert } from '../handlers/run-handler.js';
import type { Stage } from '../handlers/types.js';
import type { Origin } from '../messages/describe-origin.js';
import type { Templates } from '../messages/templates.js';
import type { SnapshotKind } from '../store/commit-message.js';
import { formerNames } from '../store/settings.js';
import type { HashAlgorithm } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { distinctColumns } from '../table/columns.js';
import { schemaChangeOf } from '../table/schema-change.js';
import { listed } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';
import { chainCommits, type Step, stepsForRows } from './commit-chain.js';
import { describePartitions, sourceStateOf } from './pushdown/checked.js';
import type { RowSteps } from './row-steps.js';
import type { Observation } from './steps/compare.js';

export interface PlanInput {
  stored: StoredTable;
  observation: Observation;
  /** The row changes that land on the base, and their alerts. */
  steps: RowSteps;
  alerts: readonly RaisedAlert[];
  /** The changes that are kept off the base. Their commits must show nothing else, so any maintenance lands now. */
  withheld: readonly RowChanges[];
  /** Rows have settled since the last commit. Unless that is recorded, a later change to them would not alert. */
  settled: boolean;
  /** These two ride on whatever commits there are, and are no reason for one. */
  usualMoves: object | null;
  anomalies: object[];
  measuredAt: number;
  origin: Origin;
  templates: Templates;
  hashAlgorithm: HashAlgorithm;
}

/** The commits that may carry a stage's alerts, by preference. */
const ALERT_HOMES: Record<Stage, SnapshotKind[]> = {
  schemaHandler: ['column-deleted', 'column-added', 'maintenance'],
  duplicateHandler: ['drift', 'new-data'],
  newDataHandler: ['new-data', 'column-deleted'],
  driftHandler: ['drift', 'column-deleted'],
};

function changeSteps({ stored, observation, steps }: PlanInput): Step[] {
  const { checked } = observation;
  const { columnsRemoved, columnsAdded, addColumns } = observation.comparison;
  const list = stepsForRows(steps, !stored.exists);
  if (checked && checked.changedPartitions.length > 0) {
    const drift: Step =
      list.at(-1)?.kind === 'drift' ? list.pop()! : { kind: 'drift', version: steps.afterDrift, body: {} };
    const partitions = checked.changedPartitions.map(({ partition }) => partition);
    list.push({ ...drift, partitions, body: { ...drift.body, notes: describePartitions(checked.changedPartitions) } });
  }
  if (columnsRemoved.length > 0) {
    const body = { notes: [`Removed ${listed(columnsRemoved)}.`] };
    list.unshift({ kind: 'column-deleted', version: steps.before, columnsRemoved, body });
  }
  if (columnsAdded.length > 0) {
    const body = { notes: [`Added ${listed(columnsAdded)}.`] };
    list.push({ kind: 'column-added', version: addColumns(steps.afterDrift), columnsAdded, body });
  }
  return list;
}

/** Maintenance gets a commit of its own, so that the commits after it show only real changes. */
function withMaintenance(
  changes: Step[],
  { stored, observation, settled, withheld, alerts }: PlanInput,
  hasNewChecksums: boolean,
): Step[] {
  const holdsBack = withheld.some((set) => changeCount(set) > 0);
  const { newSettings: changed, maintenance, base } = observation;
  // An alert on what has not happened is raised once, so its time must be recorded.
  const alerted = alerts.some(({ stage, repeated }) => stage === 'newDataHandler' && !repeated);
  const needed =
    changes.length > 0
      ? maintenance.length > 0
      : observation.isReconfigured ||
        (holdsBack && maintenance.length > 0) ||
        alerted ||
        settled ||
        hasNewChecksums ||
        (stored.record !== null && changed.length > 0);
  const bookkeeping =
    changed.length > 0
      ? `Remembered new settings: ${changed.join(', ')}.`
      : settled
        ? 'Rows have settled unchanged.'
        : alerted
          ? 'No row changed.'
          : "Remembered the source's checksums.";
  const notes = maintenance.length > 0 ? maintenance : [bookkeeping];
  const renamed = schemaChangeOf({ ...observation.comparison, columnsAdded: [], columnsRemoved: [] }, base.columns);
  return needed ? [{ kind: 'maintenance', version: base, ...renamed, body: { notes } }, ...changes] : changes;
}

/** Pure: the commits that record an observation on the base. None when nothing changed. */
export function planCommits(input: PlanInput): ReturnType<typeof chainCommits> {
  const { stored, observation, alerts, measuredAt, origin, templates, hashAlgorithm } = input;
  const changes = changeSteps(input);
  const earlier = stored.record?.source ?? null;
  const final = changes.at(-1)?.version ?? observation.base;
  const source = observation.checked
    ? sourceStateOf(observation.checked, earlier, final, input.withheld, observation.comparison, hashAlgorithm)
    : earlier;
  const steps = withMaintenance(changes, input, JSON.stringify(source) !== JSON.stringify(earlier));
  const homeOf = ({ stage }: RaisedAlert): Step | undefined =>
    ALERT_HOMES[stage].flatMap((kind) => steps.filter((step) => step.kind === kind))[0] ?? steps.at(-1);
  const record = {
    ...observation.settings,
    formerColumns: distinctColumns([...formerNames(stored.record, observation.settings), ...observation.base.columns]),
    literalKeys: observation.comparison.literalKeys,
    pythonBefore: observation.pythonBefore,
    horizon: observation.comparison.horizon,
    measuredAt: formatInstant(measuredAt),
    pipelineCommit: origin.pipeline?.commit ?? stored.record?.pipelineCommit ?? null,
    source,
    usualMoves: input.usualMoves,
    anomalies: input.anomalies.length > 0 ? input.anomalies : (stored.record?.anomalies ?? null),
  };
  const { name: table, files, hasFormatFile } = stored;
  return chainCommits(
    {
      table,
      files,
      parts: observation.storedParts,
      hasFormatFile,
      record,
      authoredAt: measuredAt,
      origin,
      templates,
      hashAlgorithm,
    },
    steps.map((step) => ({ ...step, alerts: alerts.filter((alert) => homeOf(alert) === step) })),
  );
}
