import { driftSize } from '../diff/drift.js';
import type { RaisedAlert } from '../handlers/run-handler.js';
import type { Stage } from '../handlers/types.js';
import type { DriftDescription } from '../messages/describe-drift.js';
import type { Templates } from '../messages/templates.js';
import { blobId } from '../store/blob-id.js';
import { type CommitFacts, type CommitKind, formatCommitMessage } from '../store/commit-message.js';
import { FORMAT_PATH, partPath, settingsPath } from '../store/layout.js';
import { contentDigest, FORMAT_FILE, serializeRecord, type TableRecord } from '../store/settings.js';
import type { FileChange, HashAlgorithm, NewCommit } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { dayFromNumber, dayNumberAt, formatInstant } from '../table/calendar.js';
import { distinctColumns, missingFrom } from '../table/columns.js';
import type { Table } from '../table/table.js';
import type { Version } from '../table/version.js';
import { listed } from '../text/display.js';
import { type Observation, rememberedSettings } from './observe.js';
import type { RowSteps } from './steps.js';

export interface PlannedCommit extends NewCommit {
  kind: CommitKind;
}

/** One commit's worth of change. */
interface Step extends Partial<CommitFacts> {
  kind: CommitKind;
  version: Version;
  body: { notes?: string[]; drift?: DriftDescription; firstDate?: string; lastDate?: string };
}

export interface PlanInput {
  stored: StoredTable;
  observation: Observation;
  steps: RowSteps;
  alerts: readonly RaisedAlert[];
  /** Rows have settled since the last commit. Unless that is recorded, a later change to them would not alert. */
  settled: boolean;
  measuredAt: number;
  templates: Templates;
  hashAlgorithm: HashAlgorithm;
}

const ALERT_LINES = 25;
const NO_FACTS = { newRows: 0, added: 0, modified: 0, deleted: 0, columnsAdded: [], columnsRemoved: [] };

/** The commits that may carry a stage's alerts, by preference. */
const ALERT_HOMES: Record<Stage, CommitKind[]> = {
  schemaHandler: ['column-deleted', 'column-added'],
  duplicateHandler: ['drift', 'new-data'],
  newDataHandler: ['new-data', 'column-deleted'],
  driftHandler: ['drift', 'column-deleted'],
};

function dateRange(table: Table): { firstDate?: string; lastDate?: string } {
  let [first, last] = [Infinity, 0];
  for (let row = 0; row < table.length; row++) {
    const day = dayNumberAt(table.bytes, table.cellStart(row, 1));
    if (day > last) last = day;
    if (day > 0 && day < first) first = day;
  }
  return last === 0
    ? {}
    : { firstDate: dayFromNumber(first), lastDate: last > first ? dayFromNumber(last) : undefined };
}

function changeSteps({ stored, observation, steps }: PlanInput): Step[] {
  const { columnsRemoved, columnsAdded, addColumns } = observation.comparison;
  const { newRows, drift } = steps;
  const list: Step[] = [];
  if (columnsRemoved.length > 0) {
    list.push({
      kind: 'column-deleted',
      version: steps.before,
      columnsRemoved,
      body: { notes: [`Removed ${listed(columnsRemoved)}.`] },
    });
  }
  if (newRows.length > 0 || !stored.exists) {
    list.push({ kind: 'new-data', version: steps.afterNewData, newRows: newRows.length, body: dateRange(newRows) });
  }
  if (driftSize(drift) > 0) {
    const counts = { added: drift.added.length, modified: drift.modifiedTo.length, deleted: drift.deleted.length };
    list.push({ kind: 'drift', version: steps.afterDrift, ...counts, body: { drift: steps.describeDrift() } });
  }
  if (columnsAdded.length > 0) {
    list.push({
      kind: 'column-added',
      version: addColumns(steps.afterDrift),
      columnsAdded,
      body: { notes: [`Added ${listed(columnsAdded)}.`] },
    });
  }
  return list;
}

/** Upkeep gets a commit of its own, so that the commits after it show only real changes. */
function withUpkeep(changes: Step[], { stored, observation, settled }: PlanInput): Step[] {
  const { settings, upkeep, base } = observation;
  const remembered = rememberedSettings(stored);
  const changed = (Object.keys(settings) as (keyof typeof settings)[]).filter(
    (field) => JSON.stringify(settings[field]) !== JSON.stringify(remembered[field]),
  );
  const needed =
    changes.length > 0
      ? upkeep.length > 0
      : observation.reconfigured || settled || (stored.record !== null && changed.length > 0);
  const bookkeeping =
    changed.length > 0 ? `Remembered new settings: ${changed.join(', ')}.` : 'Rows have settled unchanged.';
  const notes = upkeep.length > 0 ? upkeep : [bookkeeping];
  return needed ? [{ kind: 'maintenance', version: base, body: { notes } }, ...changes] : changes;
}

/** The file changes that turn `files` (blob ids by part) into `version`; `files` is updated to match. */
function changeFiles(
  table: string,
  files: Map<string, string>,
  version: Version,
  algorithm: HashAlgorithm,
): FileChange[] {
  const changes: FileChange[] = [];
  for (const name of [...files.keys()].filter((part) => !version.parts.has(part))) {
    changes.push({ path: partPath(table, name), id: null });
    files.delete(name);
  }
  for (const [name, part] of version.parts) {
    const id = (part.id ??= blobId(part.table.toCsv(), algorithm));
    if (files.get(name) !== id) changes.push({ path: partPath(table, name), id, content: () => part.table.toCsv() });
    files.set(name, id);
  }
  return changes;
}

/** Pure: the commits that record an observation, each leaving a valid table. None when nothing changed. */
export function planCommits(input: PlanInput): PlannedCommit[] {
  const { stored, observation, alerts, measuredAt, hashAlgorithm } = input;
  const steps = withUpkeep(changeSteps(input), input);
  const homeOf = ({ stage }: RaisedAlert): Step | undefined =>
    ALERT_HOMES[stage].flatMap((kind) => steps.filter((step) => step.kind === kind))[0] ?? steps.at(-1);
  const smallFile = (path: string, content: Buffer): FileChange => ({
    path,
    id: blobId(content, hashAlgorithm),
    content: () => content,
  });
  const everHad = distinctColumns([...(stored.record?.formerColumns ?? []), ...observation.base.columns]);
  const files = new Map(stored.files);

  return steps.map((step, position) => {
    const { version, body, ...counts } = step;
    const changes = changeFiles(stored.name, files, version, hashAlgorithm);
    const record: TableRecord = {
      ...observation.settings,
      columns: [...version.columns],
      formerColumns: missingFrom(version.columns, everHad),
      literalKeys: observation.comparison.literalKeys,
      pythonBefore: observation.pythonBefore,
      horizon: observation.comparison.horizon,
      measuredAt: formatInstant(measuredAt),
      rows: version.length,
      content: contentDigest(files),
    };
    changes.push(smallFile(settingsPath(stored.name), serializeRecord(record)));
    if (position === 0 && !stored.hasFormatFile) changes.push(smallFile(FORMAT_PATH, FORMAT_FILE));

    const facts: CommitFacts = {
      ...NO_FACTS,
      table: stored.name,
      rows: version.length,
      ...counts,
      alerts: alerts.filter((alert) => homeOf(alert) === step),
    };
    const text = commitBody(input.templates, facts, body);
    return { kind: step.kind, message: formatCommitMessage(facts, text), authoredAt: measuredAt, files: changes };
  });
}

/** An alert repeats much of the description above it, so only its other lines are shown. Its trailer has it whole. */
function commitBody(templates: Templates, facts: CommitFacts, body: Step['body']): string {
  const description = templates.render('commit', { ...facts, ...body, alerts: [] });
  if (facts.alerts.length === 0) return description;
  const said = new Set(description.split('\n'));
  const alerts = facts.alerts.map(({ handler, message }) => {
    const lines = message.split('\n').filter((line) => line !== '' && !said.has(line));
    return {
      handler,
      message: lines
        .slice(0, ALERT_LINES)
        .map((line) => `  ${line}`)
        .join('\n'),
    };
  });
  return templates.render('commit', { ...facts, ...body, alerts });
}
