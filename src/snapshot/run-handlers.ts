import type { Comparison } from '../diff/compare.js';
import { applyDrift, type Drift, driftSize, splitDrift } from '../diff/drift.js';
import { withLabelsArrived } from '../diff/late-labels.js';
import { modifiedPatterns } from '../diff/patterns.js';
import { settlingTest } from '../diff/windows.js';
import { type RaisedAlert, runHandler } from '../handlers/run-handler.js';
import {
  type DriftContext,
  type Handler,
  type HandlerTools,
  type NewDataContext,
  type Stage,
  type Timeline,
  TOOLS,
} from '../handlers/types.js';
import { lazy } from '../lazy.js';
import { describeDrift } from '../messages/describe-drift.js';
import type { Measures } from '../messages/measures.js';
import { findColumn } from '../table/columns.js';
import { TableView } from '../table/table-view.js';
import type { RowSteps } from './row-steps.js';
import type { Rules } from './rules.js';

export interface Case {
  tableName: string;
  comparison: Pick<Comparison, 'zone' | 'equality' | 'columnsAdded' | 'columnsRemoved' | 'duplicates'>;
  steps: RowSteps;
  columns: readonly string[];
  /** The columns that stay text in a DataFrame. */
  text: readonly string[];
  measures: Measures;
  previousMeasure: number;
  /** A first snapshot is the baseline: there is no history to judge its rows by. */
  isFirst: boolean;
  label: string | null;
  timeline: Timeline;
  /** Handlers add to these. */
  warnings: string[];
  readBaseline?: HandlerTools['readBaseline'];
}

/** Settling changes and late labels are put on both sides, so that `before` and `after` differ by exactly what the summary says. */
function driftContext(subject: Case, rules: Rules, tools: HandlerTools): DriftContext | null {
  const { steps, previousMeasure } = subject;
  const { zone } = subject.comparison;
  let { drift, afterNewData: before, describeDrift: describe } = steps;
  const label = subject.label === null ? -1 : findColumn(before.columns, subject.label);
  if (label >= 0) {
    const { arrivals, rest } = withLabelsArrived(drift, label);
    [drift, before] = [rest, applyDrift(before, arrivals)];
    if (driftSize(arrivals) > 0) describe = lazy(() => describeDrift(before, drift, subject.measures));
  }
  if (rules.settle !== null) {
    const isSettling = settlingTest(rules.settle, previousMeasure, zone);
    const [settling, shown] = splitDrift(drift, (table, row) => isSettling(table.date(row)));
    [drift, before] = [shown, applyDrift(before, settling)];
    if (driftSize(settling) > 0) describe = lazy(() => describeDrift(before, shown, subject.measures));
  }
  if (driftSize(drift) === 0) return null;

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
    before: new TableView(before, subject.text),
    after: new TableView(steps.afterDrift, subject.text),
    summary: {
      addedRows: new TableView(drift.added, subject.text),
      deletedRows: new TableView(drift.deleted, subject.text),
      get modifiedRowsUniqueKeys() {
        return keys();
      },
      get modifiedPatterns() {
        return patterns();
      },
    },
    [TOOLS]: { ...tools, drift, describe, adviceFor },
  };
}

/** Runs every handler that has something to judge, one at a time, in the order of the commits. */
export async function runHandlers(subject: Case, rules: Rules): Promise<RaisedAlert[]> {
  const { tableName, comparison, steps, columns } = subject;
  const { handlers, templates } = rules;
  const { columnsAdded, columnsRemoved, duplicates } = comparison;
  const tools = {
    templates,
    equality: comparison.equality,
    measures: subject.measures,
    text: subject.text,
    label: subject.label,
    timeline: subject.timeline,
    readBaseline: subject.readBaseline,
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
  const run = async <Context>(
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
        templates,
        warnings: subject.warnings,
      });
      if (alert) alerts.push({ ...alert, keys: () => alert.keys() ?? stepKeys(stage, context) });
    }
  };

  await run('schemaHandler', handlers.schemaHandler, () =>
    columnsAdded.length + columnsRemoved.length > 0
      ? { ...common, columnsAdded: [...columnsAdded], columnsRemoved: [...columnsRemoved] }
      : null,
  );
  await run('duplicateHandler', handlers.duplicateHandler, () =>
    duplicates.length > 0 ? { ...common, duplicates: structuredClone(duplicates) } : null,
  );
  const batch = (): NewDataContext | null =>
    subject.isFirst
      ? null
      : {
          ...common,
          before: new TableView(steps.before, subject.text),
          after: new TableView(steps.afterNewData, subject.text),
          addedRows: new TableView(steps.newRows, subject.text),
        };
  await run('newDataHandler', handlers.newDataHandler, () => (steps.newRows.length > 0 ? batch() : null), batch);
  await run('driftHandler', handlers.driftHandler, () => driftContext(subject, rules, tools));
  return alerts;
}
