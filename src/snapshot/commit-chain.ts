import { driftSize } from '../diff/drift.js';
import { countsOf } from '../diff/row-changes.js';
import type { DriftDescription } from '../messages/describe-drift.js';
import { describeOrigin, type Origin } from '../messages/describe-origin.js';
import type { Templates } from '../messages/templates.js';
import { blobId } from '../store/blob-id.js';
import { type CommitFacts, formatCommitMessage, NO_FACTS, type SnapshotKind } from '../store/commit-message.js';
import { FORMAT_PATH, partPath, settingsPath } from '../store/layout.js';
import { FORMAT_FILE, serializeRecord } from '../store/record-file.js';
import { contentDigest, type TableRecord } from '../store/settings.js';
import type { Blob, FileChange, HashAlgorithm, NewCommit } from '../store/store.js';
import { missingFrom } from '../table/columns.js';
import { factsOf } from '../table/row-facts.js';
import type { Table } from '../table/table.js';
import type { Part, Version } from '../table/version.js';
import { shortTime } from '../text/display.js';
import { dayFromNumber } from '../values/dates/calendar.js';
import type { RowSteps } from './row-steps.js';

export interface PlannedCommit extends NewCommit {
  kind: SnapshotKind;
}

/** One commit's worth of change. */
export interface Step extends Partial<CommitFacts> {
  kind: SnapshotKind;
  version: Version;
  body: { notes?: string[]; drift?: DriftDescription; firstDate?: string; lastDate?: string };
}

/** What a chain of commits starts from, and what all its commits share. */
export interface ChainStart {
  table: string;
  /** Blob ids by part. */
  files: ReadonlyMap<string, string>;
  /** The rows of those files. */
  parts: Version['parts'];
  hasFormatFile: boolean;
  /** `formerColumns` here is every column the table has had. */
  record: Omit<TableRecord, 'columns' | 'rows' | 'content'>;
  authoredAt: number;
  origin: Origin;
  templates: Templates;
  hashAlgorithm: HashAlgorithm;
}

const ALERT_LINES = 25;

function dateRange(table: Table): { firstDate?: string; lastDate?: string } {
  let [first, last] = [Infinity, 0];
  const { days } = factsOf(table);
  for (let row = 0; row < table.length; row++) {
    const day = days[row];
    if (day > last) last = day;
    if (day > 0 && day < first) first = day;
  }
  return last === 0
    ? {}
    : { firstDate: dayFromNumber(first), lastDate: last > first ? dayFromNumber(last) : undefined };
}

/** A step for the new batch, and one for drift. A first snapshot has the former even with no rows. */
export function stepsForRows(steps: RowSteps, isFirst = false): Step[] {
  const { newRows, ...counts } = countsOf(steps);
  const list: Step[] = [];
  if (newRows > 0 || isFirst)
    list.push({ kind: 'new-data', version: steps.afterNewData, newRows, body: dateRange(steps.newRows) });
  if (driftSize(steps.drift) > 0)
    list.push({ kind: 'drift', version: steps.afterDrift, ...counts, body: { drift: steps.account.describe() } });
  return list;
}

/** Gives a part its blob id and size. */
export function identify(part: Part, hashAlgorithm: HashAlgorithm): string {
  const content = part.table.toCsv();
  part.size = content.length;
  return (part.id = blobId(content, hashAlgorithm));
}

/** The file changes that turn `files` into `version`; `files` is updated to match. */
function changeFiles(
  { table, parts, hashAlgorithm }: ChainStart,
  files: Map<string, string>,
  version: Version,
): FileChange[] {
  const changes: FileChange[] = [];
  for (const name of [...files.keys()].filter((part) => !version.parts.has(part))) {
    changes.push({ path: partPath(table, name), id: null });
    files.delete(name);
  }
  const blobOf = (part: Part): Blob => ({ id: part.id!, content: () => part.table.toCsv() });
  for (const [name, part] of version.parts) {
    if (part.id !== undefined && part.id === files.get(name)) continue;
    if (part.size === undefined) identify(part, hashAlgorithm);
    if (part.id === files.get(name)) continue;
    const old = parts.get(name);
    changes.push({
      path: partPath(table, name),
      ...blobOf(part),
      size: part.size!,
      replaces: old?.id ? blobOf(old) : undefined,
    });
    files.set(name, part.id!);
  }
  return changes;
}

/** Pure: a commit for each step, each leaving a valid table, and the start of any chain that follows them. */
export function chainCommits(start: ChainStart, steps: readonly Step[]): { commits: PlannedCommit[]; end: ChainStart } {
  const { table, authoredAt, hashAlgorithm } = start;
  const smallFile = (path: string, content: Buffer): FileChange => ({
    path,
    id: blobId(content, hashAlgorithm),
    size: content.length,
    content: () => content,
  });
  const files = new Map(start.files);
  const commits = steps.map(({ version, body, ...stated }, position) => {
    const changes = changeFiles(start, files, version);
    const record: TableRecord = {
      ...start.record,
      columns: [...version.columns],
      formerColumns: missingFrom(version.columns, start.record.formerColumns),
      rows: version.length,
      content: contentDigest(files),
    };
    changes.push(smallFile(settingsPath(table), serializeRecord(record)));
    if (position === 0 && !start.hasFormatFile) changes.push(smallFile(FORMAT_PATH, FORMAT_FILE));
    const facts: CommitFacts = {
      ...NO_FACTS,
      ...start.origin,
      table,
      rows: version.length,
      step: position + 1,
      ...stated,
    };
    const measured = `Measured ${shortTime(facts.review?.found?.at ?? start.record.measuredAt)} UTC.`;
    const origin = body.drift ? [measured, ...describeOrigin(facts, false)] : [];
    const message = formatCommitMessage(facts, commitBody(start.templates, facts, { ...body, origin }));
    return { kind: stated.kind, message, authoredAt, files: changes, aside: facts.review && !facts.review.accepted };
  });
  return {
    commits,
    end: {
      ...start,
      files,
      parts: steps.at(-1)?.version.parts ?? start.parts,
      hasFormatFile: start.hasFormatFile || steps.length > 0,
    },
  };
}

/** An alert repeats much of the description above it, so only its other lines are shown. Its trailer has it whole. */
function commitBody(templates: Templates, facts: CommitFacts, body: Step['body'] & { origin: string[] }): string {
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
