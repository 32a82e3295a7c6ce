import { applyDrift, noDrift } from '../diff/drift.js';
import { mergeChanges, noChanges, type RowChanges } from '../diff/row-changes.js';
import { findCadence, stepsOf } from '../handlers/anomaly/cadence.js';
import { watchedBy } from '../handlers/run-handler.js';
import { type Memory, tracksLeftIn } from '../handlers/unusual/memory.js';
import type { Tracks } from '../handlers/unusual/track.js';
import type { TableHistory } from '../history/table-history.js';
import { measuresOf } from '../messages/measures.js';
import { rowSteps } from '../snapshot/row-steps.js';
import type { Rules } from '../snapshot/rules.js';
import { type Case, runHandlers } from '../snapshot/run-handlers.js';
import { readVersion } from '../store/load-version.js';
import { DEFAULT_SETTINGS } from '../store/settings.js';
import { readBaseline } from '../store/tags.js';
import { missingFrom } from '../table/columns.js';
import { Equality } from '../table/equality.js';
import type { ColumnRename } from '../table/renames.js';
import { selectColumns, selectRows } from '../table/select.js';
import { Table } from '../table/table.js';
import { Version } from '../table/version.js';
import { formatInstant } from '../values/dates/calendar.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import type { BacktestAlert } from './types.js';

/** One snapshot, as handlers would have met it. */
export interface Moment {
  at: number;
  commit: string | null;
  before: Version;
  changes: RowChanges;
  columnsAdded: string[];
  columnsRemoved: string[];
  columnsRenamed: ColumnRename[];
}

/** The snapshots as they were recorded. The first has only its rows, as new data. */
export async function* recordedMoments(history: TableHistory): AsyncGenerator<Moment> {
  let version: Version | null = null;
  for await (const { snapshot, changes: commits } of history) {
    const rows = commits.filter(
      ({ entry, deleted, added }) => entry.kind !== 'maintenance' && String(deleted.columns) === String(added.columns),
    );
    const read = async (): Promise<Version> => Version.of(await history.rowsAfter(snapshot), null);
    // No handler sees an undo.
    if (snapshot.entries[0].kind === 'undo') {
      version = await read();
      continue;
    }
    const { columns } = (rows[0] ?? commits.at(-1)!).added;
    const changes = rows.reduce<RowChanges>(
      (all, drift) => mergeChanges(all, { newRows: drift.newRows, drift }),
      noChanges(columns),
    );
    const [was, is] = [version?.columns ?? columns, commits.at(-1)!.added.columns];
    let before: Version;
    if (version !== null && rows.length === commits.length) {
      before = version;
      version = Version.of(applyDrift(before.patch([], [changes.newRows]), changes.drift).whole(), null);
    } else {
      // After a new key or other columns, the earlier rows are found by undoing the changes.
      version = await read();
      const { added, deleted, modifiedFrom, modifiedTo } = changes.drift;
      before = version
        .map(columns, (table) => selectColumns(table, columns))
        .patch([changes.newRows, added, modifiedTo], [deleted, modifiedFrom]);
    }
    yield {
      at: Date.parse(snapshot.at),
      commit: snapshot.sha,
      before,
      changes,
      columnsAdded: missingFrom(was, is),
      columnsRemoved: missingFrom(is, was),
      columnsRenamed: snapshot.entries.flatMap(({ columnsRenamed }) => columnsRenamed),
    };
  }
}

/** The latest rows, as if each period had arrived whole when it ended. */
export async function* momentsByDate({ store, current }: TableHistory, zone: TimeZone): AsyncGenerator<Moment> {
  const table = (await readVersion(store, current)).whole();
  const cadence = findCadence([table], zone, current.measuredAt);
  const batches = new Map(cadence.filled.map((step): [number, number[]] => [step, []]));
  stepsOf(table, cadence.unit, zone).forEach((step, row) => batches.get(step)?.push(row));
  let before = Version.of(Table.empty(table.columns), null);
  for (const [step, rows] of batches) {
    if (cadence.overAt(step) > current.measuredAt) return;
    const newRows = selectRows(table, rows);
    yield {
      at: cadence.overAt(step),
      commit: null,
      before,
      changes: { newRows, drift: noDrift(table.columns) },
      columnsAdded: [],
      columnsRemoved: [],
      columnsRenamed: [],
    };
    before = Version.of(before.patch([], [newRows]).whole(), null);
  }
}

/** Runs each set of rules over the moments, in one pass. Gives every moment's time and warnings, and each set's alerts at each. */
export async function replayRules(
  history: TableHistory,
  moments: AsyncIterable<Moment>,
  sets: readonly Rules[],
  label: string | undefined,
): Promise<{ times: number[]; alerts: BacktestAlert[][][]; unjudged: string[][] }> {
  const { store, name: tableName } = history;
  const record = history.current.record ?? DEFAULT_SETTINGS;
  const zone = await history.zone();
  const baselines = new Map<string, Promise<Version>>();
  const baselineOf = (tag: string): Promise<Version> =>
    baselines.get(tag) ?? baselines.set(tag, readBaseline(store, tableName, tag, record)).get(tag)!;
  const times: number[] = [];
  const alerts = sets.map((): BacktestAlert[][] => []);
  const unjudged: string[][] = [];
  const tracks = sets.map((): Tracks | null => null);
  for await (const { at, commit, before, changes, columnsAdded, columnsRemoved, columnsRenamed } of moments) {
    const equality = new Equality(
      before.columns,
      { ...record, zone },
      {
        stored: before.tables(),
        observed: [changes.newRows, changes.drift.added, changes.drift.modifiedTo],
      },
    );
    const measures = measuresOf({ before, equality, zone }, record, watchedBy(sets[0].handlers));
    const steps = rowSteps(before, changes, measures);
    const previousMeasure = times.at(-1) ?? at;
    const subject: Case = {
      tableName,
      comparison: { stored: before, zone, equality, columnsAdded, columnsRemoved, columnsRenamed, duplicates: [] },
      steps,
      columns: [...before.columns, ...columnsAdded],
      settings: record,
      measures,
      previousMeasure,
      isFirst: times.length === 0,
      label: label ?? record.label,
      readBaseline: baselineOf,
      // Runs that found nothing new are not stored, so when a batch would have been overdue is not known.
      timeline: {
        measuredAt: at,
        previousMeasure,
        observed: () => steps.afterDrift,
        arrivals: () => Promise.resolve([]),
      },
      warnings: [],
      reminders: [],
    };
    times.push(at);
    unjudged.push(subject.warnings);
    for (const [i, rules] of sets.entries()) {
      const memory: Memory = { tracks: tracks[i], learnt: {}, past: () => [], isDisputed: () => false };
      const raised = (await runHandlers({ ...subject, memory }, rules)).filter(({ repeated }) => !repeated);
      tracks[i] = tracksLeftIn(memory);
      alerts[i].push(raised.map(({ handler, message }) => ({ at: formatInstant(at), commit, handler, message })));
    }
  }
  return { times, alerts, unjudged };
}
