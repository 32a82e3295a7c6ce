import { driftSize } from '../../diff/drift.js';
import { DriftdbError } from '../../errors.js';
import { lazy } from '../../lazy.js';
import { names } from '../../options/checks.js';
import { distinctColumns } from '../../table/columns.js';
import { rowsWhere } from '../../table/select.js';
import { checkHandlerOptions, defineHandler, QUIET } from '../define-handler.js';
import { type DriftContext, type DriftHandler, type HandlerResult, type TemplateOption, TOOLS } from '../types.js';
import { withUnjudged } from '../unjudged.js';
import { assess, tracksAfter } from './assess.js';
import { describeFaults, unjudgedIn } from './describe.js';
import { driftBehind, faultsIn } from './faults.js';
import type { Memory } from './memory.js';
import { type Subject, subjectsOf } from './subjects.js';
import type { Tracks } from './track.js';

export interface UnusualOptions extends TemplateOption {
  /** The columns and named metrics to judge, beside row counts and deletions. By default, all of them. */
  columns?: readonly string[];
}

/** Learns the tracks that are missing from the store's history. A column that is missing alone is new, and has none. */
async function recall(memory: Memory, subjects: readonly Subject[], named: string[] | undefined): Promise<Tracks> {
  const tracks = memory.tracks ?? {};
  if (subjects.every(({ id, column }) => id in tracks || column !== undefined)) return tracks;
  let past: Tracks = {};
  for await (const sighting of memory.past()) {
    const then = subjectsOf(sighting.measures, sighting.before.columns, named).subjects;
    past = { ...past, ...tracksAfter(assess(past, then, sighting)) };
  }
  return { ...past, ...tracks };
}

async function judge(context: DriftContext, { columns, template }: UnusualOptions): Promise<HandlerResult> {
  const { drift, newRows, measures, memory, timeline, follow, account, templates } = context[TOOLS];
  if (memory === undefined)
    return {
      ...QUIET,
      ...withUnjudged(
        driftSize(drift) > 0 ? ['this drift: it learns what is usual from the snapshots of a table'] : [],
      ),
    };
  if (driftSize(drift) + newRows.length === 0) return QUIET;

  const [before, named] = [context.before.version, columns?.map(follow)];
  const { subjects, passedOver } = subjectsOf(measures, before.columns, named);
  const sighting = { ...timeline, before, drift, measures, hasBatch: newRows.length > 0 };
  const assessments = assess(await recall(memory, subjects, named), subjects, sighting);
  const faults = faultsIn(assessments);
  const unjudged = withUnjudged(unjudgedIn(assessments, drift, passedOver));
  const focus = faults.length > 0 ? driftBehind(drift, faults, measures.zone) : null;
  const atFault = focus ? [focus.modifiedTo, focus.added, focus.deleted] : [];
  // A held row that is revised again differs from the base by the whole fault each night, which is no habit.
  const repeats = atFault.some((table) => rowsWhere(table.length, (row) => memory.isDisputed(table, row)).length > 0);
  Object.assign(memory.learnt, tracksAfter(assessments, repeats));
  if (focus === null) return { ...QUIET, ...unjudged };

  const facts = { table: context.tableName, ...account.describe({ focus }), ...describeFaults(faults, assessments) };
  const keys = lazy(() => atFault.flatMap((table) => table.column(0)));
  return {
    shouldAlert: true,
    message: templates.render('unusual-alert', facts, template),
    statesTotals: template === undefined,
    ...unjudged,
    get keys() {
      return keys();
    },
  };
}

/** Alerts when history moves further than periods of that age usually do. It needs no threshold. */
export function unusualDriftHandler(options: UnusualOptions = {}): DriftHandler {
  checkHandlerOptions('unusualDriftHandler', options, { columns: names });
  if (options.columns?.length === 0)
    throw new DriftdbError('INVALID_OPTION', 'unusual needs a column or metric to judge. For all of them, name none.');
  const columns = options.columns && distinctColumns(options.columns);
  return defineHandler(
    { name: 'unusual', stage: 'driftHandler', columns, metrics: columns, always: true },
    (context: DriftContext) => judge(context, { ...options, columns }),
  );
}
