import type { Comparison } from '../diff/compare.js';
import { applyDrift, type Drift, driftSize, splitDrift } from '../diff/drift.js';
import { withLabelsArrived } from '../diff/late-labels.js';
import { modifiedPatterns } from '../diff/patterns.js';
import { settlingTest } from '../diff/windows.js';
import { nameOf, type RaisedAlert, runHandler } from '../handlers/run-handler.js';
import {
  type DriftContext,
  type Handler,
  type HandlerTools,
  type NewDataContext,
  type Stage,
  type Timeline,
  TOOLS,
} from '../handlers/types.js';
import { describeUnjudged, type Unjudged } from '../handlers/unjudged.js';
import { lazy } from '../lazy.js';
import { DriftAccount } from '../messages/describe-drift.js';
import type { Measures } from '../messages/measures.js';
import { type TableSettings, textColumns } from '../store/settings.js';
import { findColumn } from '../table/columns.js';
import { currentName } from '../table/renames.js';
import { schemaChangeOf } from '../table/schema-change.js';
import { TableView } from '../table/table-view.js';
import { counted } from '../text/display.js';
import type { RowSteps } from './row-steps.js';
import type { Rules } from './rules.js';

export interface Case {
  tableName: string;
  comparison: Pick<
    Comparison,
    'stored' | 'zone' | 'equality' | 'columnsAdded' | 'columnsRemoved' | 'columnsRenamed' | 'duplicates'
  >;
  steps: RowSteps;
  columns: readonly string[];
  settings: TableSettings;
  measures: Measures;
  previousMeasure: number;
  /** A first snapshot is the baseline: there is no history to judge its rows by. */
  isFirst: boolean;
  label: string | null;
  timeline: Timeline;
  /** Handlers add to these. */
  warnings: string[];
  /** Where faults that go on are mentioned, if not among the warnings. */
  reminders?: string[];
  readBaseline?: HandlerTools['readBaseline'];
  memory?: HandlerTools['memory'];
}

/** Settling changes and late labels are put on both sides, so that `before` and `after` differ by exactly what the summary says. */
function driftContext(subject: Case, rules: Rules, tools: HandlerTools): DriftContext {
  const { steps, previousMeasure } = subject;
  const { zone } = subject.comparison;
  let { drift, afterNewData: before } = steps;
  let isWhole = true;
  const label = subject.label === null ? -1 : findColumn(before.columns, subject.label);
  if (label >= 0) {
    const { arrivals, rest } = withLabelsArrived(drift, label);
    [drift, before] = [rest, applyDrift(before, arrivals)];
    isWhole &&= driftSize(arrivals) === 0;
  }
  if (rules.settle !== null) {
    const isSettling = settlingTest(rules.settle, previousMeasure, zone);
    const [settling, shown] = splitDrift(drift, (table, row) => isSettling(table.date(row)));
    [drift, before] = [shown, applyDrift(before, settling)];
    isWhole &&= driftSize(settling) === 0;
  }
  const account = isWhole
    ? steps.account
    : new DriftAccount(before, drift, subject.measures, { stored: steps.before, newRows: steps.newRows });

  const inOpenMonth = settlingTest('month', previousMeasure, zone);
  const adviceFor = ({ modifiedFrom }: Drift): string => {
    for (let row = 0; rules.settle === null && row < modifiedFrom.length; row++) {
      if (inOpenMonth(modifiedFrom.date(row))) return rules.templates.render('settle-hint', {});
    }
    return '';
  };
  const keys = lazy(() => drift.modifiedTo.column(0));
  const patterns = lazy(() => modifiedPatterns(drift));
  return {
    tableName: subject.tableName,
    before: new TableView(before, tools.text),
    after: new TableView(steps.afterDrift, tools.text),
    summary: {
      addedRows: new TableView(drift.added, tools.text),
      deletedRows: new TableView(drift.deleted, tools.text),
      get modifiedRowsUniqueKeys() {
        return keys();
      },
      get modifiedPatterns() {
        return patterns();
      },
    },
    [TOOLS]: { ...tools, drift, newRows: steps.newRows, stored: subject.comparison.stored, account, adviceFor },
  };
}

/** Runs every handler that has something to judge, one at a time, in the order of the commits. */
export async function runHandlers(subject: Case, rules: Rules): Promise<RaisedAlert[]> {
  const { tableName, comparison, steps, columns } = subject;
  const { handlers, templates } = rules;
  const { columnsRemoved, duplicates } = comparison;
  const unjudged: Unjudged[] = [];
  const tools = {
    templates,
    equality: comparison.equality,
    measures: subject.measures,
    text: textColumns(subject.settings),
    follow: (name: string) => currentName(name, steps.before.columns, subject.settings.renamedColumns),
    label: subject.label,
    unitMarks: subject.settings.unitMarks,
    timeline: subject.timeline,
    readBaseline: subject.readBaseline,
    memory: subject.memory,
  };
  const common = { tableName, [TOOLS]: tools };
  const alerts: RaisedAlert[] = [];
  // An alert with no keys is about all that its handler was shown, which is not always a whole step.
  const stepKeys = (stage: Stage, context: unknown): string[] | undefined => {
    if (stage === 'duplicateHandler') return duplicates.flatMap(({ newKeys }) => newKeys);
    if (stage !== 'driftHandler' || (rules.settle === null && subject.label === null)) return undefined;
    const { added, deleted, modifiedTo } = (context as DriftContext)[TOOLS].drift;
    return [added, deleted, modifiedTo].flatMap((table) => table.column(0));
  };
  const run = async <Context extends object>(
    stage: Stage,
    list: Handler<Context>[],
    makeContext: () => Context | null,
    idleContext?: () => Context | null,
  ): Promise<void> => {
    const context = list.length > 0 ? makeContext() : null;
    for (const handler of list) {
      const alert = await runHandler(handler, {
        stage,
        context,
        idleContext,
        columns,
        columnsRemoved,
        tools,
        unjudged,
        reminders: subject.reminders ?? subject.warnings,
      });
      if (alert) alerts.push({ ...alert, keys: () => alert.keys() ?? stepKeys(stage, context) });
    }
  };

  const schema = schemaChangeOf(comparison, steps.before.columns);
  await run('schemaHandler', handlers.schemaHandler, () =>
    schema.columnsAdded.length + schema.columnsRemoved.length > 0 ? { ...common, ...schema } : null,
  );
  await run('duplicateHandler', handlers.duplicateHandler, () =>
    duplicates.length > 0 ? { ...common, duplicates: structuredClone(duplicates) } : null,
  );
  const batch = (): NewDataContext | null =>
    subject.isFirst
      ? null
      : {
          ...common,
          before: new TableView(steps.before, tools.text),
          after: new TableView(steps.afterNewData, tools.text),
          addedRows: new TableView(steps.newRows, tools.text),
        };
  await run('newDataHandler', handlers.newDataHandler, () => (steps.newRows.length > 0 ? batch() : null), batch);
  const drift = lazy(() => driftContext(subject, rules, tools));
  await run('driftHandler', handlers.driftHandler, () => (driftSize(drift()[TOOLS].drift) > 0 ? drift() : null), drift);
  const additions = subject.settings.date === null ? steps.drift.added.length : 0;
  for (const handler of additions > 0 ? handlers.newDataHandler : []) {
    const what = `${counted(additions, 'added row')}: a table with no date has no new batches`;
    unjudged.push({ handler: nameOf(handler, 'newDataHandler'), what });
  }
  const isKeyless = subject.settings.key?.length === 0 && steps.newRows.length + steps.drift.added.length > 0;
  for (const handler of isKeyless ? handlers.duplicateHandler : [])
    unjudged.push({
      handler: nameOf(handler, 'duplicateHandler'),
      what: 'any row: a table with no key has no duplicate keys',
    });
  subject.warnings.push(...describeUnjudged(unjudged));
  return alerts;
}
