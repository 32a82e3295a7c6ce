import type { Alert } from '../handlers/types.js';
import { type Origin, originOf, type Pipeline } from '../messages/describe-origin.js';
import { isRecord } from '../options/checks.js';
import type { ColumnRename } from '../table/renames.js';
import { printable, truncate } from '../text/display.js';
import { inert } from '../text/inert.js';
import { redact } from '../text/redact.js';
import { isRename } from './settings.js';

const SUBJECTS = {
  maintenance: 'MAINTENANCE',
  'column-deleted': 'MIGRATION Column Deleted',
  'new-data': 'NEW DATA',
  drift: 'DRIFT',
  'column-added': 'MIGRATION Column Added',
  undo: 'UNDO',
  rename: 'RENAME',
  drop: 'DROP',
} as const;

/** Stands in a message for text that `erase` removed. */
export const ERASED = '(erased)';

export type CommitKind = keyof typeof SUBJECTS;
/** The kinds that a snapshot makes, in its order. */
export const SNAPSHOT_KINDS = ['maintenance', 'column-deleted', 'new-data', 'drift', 'column-added'] as const;
export type SnapshotKind = (typeof SNAPSHOT_KINDS)[number];

export interface Counts {
  /** The table's rows afterwards. */
  rows: number;
  newRows: number;
  added: number;
  modified: number;
  deleted: number;
}

/** Ties a commit to the review that it was written for. */
export interface ReviewMark {
  /** Counts the table's reviews. */
  number: number;
  /** Counts the times that this review gained a change. */
  revision: number;
  branch: string;
  /** The last commit of the review's previous version, which an undo goes back to. */
  previous?: string;
  /** How many commits hold the changes. */
  commits: number;
  /** Written straight to the base by `review accept`, and so dated by its acceptance. */
  accepted?: boolean;
  /** Of the snapshot that last added to it: the measure time, the horizon, and how much of its drift landed, with what effect. */
  found?: { at: string; horizon: string | null; landed: number; effect?: string };
}

/** What a commit's trailers say, so that listing history reads no CSV. */
export interface CommitFacts extends Counts, Origin {
  table: string;
  kind: CommitKind;
  columnsAdded: string[];
  columnsRemoved: string[];
  columnsRenamed: ColumnRename[];
  alerts: Alert[];
  review?: ReviewMark;
  /** Those that changed at the source, and whose rows are not stored. */
  partitions?: string[];
  /** Its place among its snapshot's commits, from 1. */
  step?: number;
  /** For a rename: the table's name until then. */
  renamedFrom?: string;
}

export const NO_FACTS = {
  newRows: 0,
  added: 0,
  modified: 0,
  deleted: 0,
  columnsAdded: [],
  columnsRemoved: [],
  columnsRenamed: [],
  alerts: [],
};

export const COUNT_TRAILERS: Record<keyof Counts, string> = {
  rows: 'Rows',
  newRows: 'New-Rows',
  added: 'Added',
  modified: 'Modified',
  deleted: 'Deleted',
};
const PIPELINE_TRAILERS = { commit: 'Pipeline-Commit', run: 'Pipeline-Run', changedFrom: 'Pipeline-Changed-From' };
const LIMITS = { body: 12_000, alerts: 10, alertMessage: 2000, columns: 200 };

/** JSON on one line. What a Git host would act on is written as \u escapes, which lose nothing. */
export function trailerJson(value: unknown): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(
    /[@#\u007f-\u009f\u2028\u2029]|\[(?=(?:skip|ci|no|actions)[ _-])|(?<=\bGH)-|\/(?=(?:issues|pull|merge_requests)\/)|(?<=skip)-(?=checks)/gi,
    escape,
  );
}

export const subjectOf = ({ kind, table }: CommitFacts): string => `${SUBJECTS[kind]}: ${inert(table)}`;

export function formatCommitMessage(facts: CommitFacts, body: string): string {
  const trailers: [string, string | number][] = [
    ['Table', trailerJson(facts.table)],
    ['Kind', facts.kind],
    ...Object.entries(COUNT_TRAILERS).map(([field, name]): [string, number] => [name, facts[field as keyof Counts]]),
  ];
  if (facts.step) trailers.push(['Step', facts.step]);
  if (facts.columnsAdded.length > 0)
    trailers.push(['Columns-Added', trailerJson(facts.columnsAdded.slice(0, LIMITS.columns))]);
  if (facts.columnsRemoved.length > 0)
    trailers.push(['Columns-Removed', trailerJson(facts.columnsRemoved.slice(0, LIMITS.columns))]);
  if (facts.columnsRenamed.length > 0)
    trailers.push(['Renamed-Columns', trailerJson(facts.columnsRenamed.slice(0, LIMITS.columns))]);
  if (facts.partitions) trailers.push(['Partitions', trailerJson(facts.partitions.slice(0, LIMITS.columns))]);
  if (facts.renamedFrom) trailers.push(['Renamed-From', trailerJson(facts.renamedFrom)]);
  if (facts.note) trailers.push(['Note', trailerJson(facts.note)]);
  for (const [field, name] of Object.entries(PIPELINE_TRAILERS)) {
    const value = facts.pipeline?.[field as keyof Pipeline];
    if (value) trailers.push([name, trailerJson(value)]);
  }
  if (facts.review) trailers.push(['Review', trailerJson(facts.review)]);
  for (const { handler, message } of facts.alerts.slice(0, LIMITS.alerts)) {
    trailers.push(['Alert', trailerJson({ handler, message: truncate(redact(message), LIMITS.alertMessage) })]);
  }
  const paragraphs = [
    subjectOf(facts),
    // A body line that starts like one of our trailers, or like Co-authored-by, is indented out of being one.
    inert(printable(truncate(redact(body), LIMITS.body))).replace(/^(?=\w+(?:-\w+)+:|---)/gm, ' '),
    trailers.map(([name, value]) => `Driftdb-${name}: ${value}`).join('\n'),
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

function readJson(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? 'null');
  } catch {
    return null;
  }
}

function readMark(value: unknown): ReviewMark | undefined {
  if (!isRecord(value) || typeof value.branch !== 'string') return undefined;
  return [value.number, value.revision, value.commits].every(Number.isInteger)
    ? (value as unknown as ReviewMark)
    : undefined;
}

/** Every block of trailers in a message. A squash merge quotes those of each commit it joins. */
export function parseCommitFacts(message: string): CommitFacts[] {
  const blocks = message.replaceAll('\r\n', '\n').match(/^Driftdb-Table: .*(?:\nDriftdb-[\w-]+: .*)+/gm) ?? [];
  return blocks.flatMap((block) => {
    const trailers = new Map<string, string[]>();
    for (const line of block.split('\n')) {
      const name = line.slice('Driftdb-'.length, line.indexOf(':'));
      const value = line.slice(line.indexOf(':') + 2);
      if (!trailers.get(name)?.push(value)) trailers.set(name, [value]);
    }
    const all = (name: string): string[] => trailers.get(name) ?? [];
    const list = (name: string): string[] => [readJson(all(name)[0]) ?? []].flat().map(String);
    const [table, kind] = [readJson(all('Table')[0]), all('Kind')[0]];
    if (typeof table !== 'string' || !Object.hasOwn(SUBJECTS, kind)) return [];
    const counts = Object.entries(COUNT_TRAILERS).map(([field, name]) => [field, Number(all(name)[0]) || 0]);
    const alerts = all('Alert').map(readJson).filter(isRecord);
    const pipeline = Object.entries(PIPELINE_TRAILERS).flatMap(([field, name]) =>
      list(name).map((value) => [field, value]),
    );
    return {
      ...originOf({
        note: list('Note')[0],
        pipeline: pipeline.length > 0 ? (Object.fromEntries(pipeline) as Pipeline) : undefined,
      }),
      table,
      kind: kind as CommitKind,
      ...(Object.fromEntries(counts) as Counts),
      columnsAdded: list('Columns-Added'),
      columnsRemoved: list('Columns-Removed'),
      columnsRenamed: [readJson(all('Renamed-Columns')[0])].flat().filter(isRename),
      partitions: trailers.has('Partitions') ? list('Partitions') : undefined,
      step: Number(all('Step')[0]) || undefined,
      renamedFrom: list('Renamed-From')[0],
      alerts: alerts.map(({ handler, message: text }) => ({ handler: String(handler), message: String(text) })),
      review: readMark(readJson(all('Review')[0])),
    };
  });
}

/** What a message says of one table, with the blocks of a squash merge added up. */
export function factsFor(table: string, ...messages: string[]): CommitFacts | undefined {
  const blocks = messages.flatMap(parseCommitFacts).filter((block) => block.table === table);
  if (blocks.length < 2) return blocks[0];
  const sum = (field: keyof Counts): number => blocks.reduce((total, block) => total + block[field], 0);
  return {
    ...blocks.at(-1)!,
    newRows: sum('newRows'),
    added: sum('added'),
    modified: sum('modified'),
    deleted: sum('deleted'),
    columnsAdded: blocks.flatMap((block) => block.columnsAdded),
    columnsRemoved: blocks.flatMap((block) => block.columnsRemoved),
    columnsRenamed: blocks.flatMap((block) => block.columnsRenamed),
    alerts: blocks.flatMap((block) => block.alerts),
  };
}

/** The kind of a commit that Python driftdb made: our subjects, without our trailers. */
export function pythonCommitKind(message: string): CommitKind | null {
  if (parseCommitFacts(message).length > 0) return null;
  return SNAPSHOT_KINDS.find((kind) => message.startsWith(`${SUBJECTS[kind]}: `)) ?? null;
}
