import type { Comparison } from '../diff/compare.js';
import { changeCount } from '../diff/row-changes.js';
import { DriftdbError } from '../errors.js';
import { columnsLacking, type Measures } from '../messages/measures.js';
import type { MetricDefinitions } from '../metrics/definitions.js';
import { MetricScope } from '../metrics/scope.js';
import type { Term } from '../metrics/term.js';
import { missingFrom, unknownColumn } from '../table/columns.js';
import { ExactSum } from '../table/exact-sum.js';
import type { Table } from '../table/table.js';
import { listed, quoted } from '../text/display.js';

function* rowsOf({ before, newRows, drift }: Comparison): Iterable<Table> {
  yield* [newRows, drift.added, drift.modifiedTo, drift.modifiedFrom];
  for (const part of before.parts.values()) yield part.unordered;
}

/** Why no row gives a term a value, or null. The first rows nearly always tell. */
function whyEmpty(term: Term, tables: Iterable<Table>): string | null {
  const sum = new ExactSum();
  let [rows, meeting] = [0, 0];
  for (const table of tables) {
    const [meets, add] = [term.filterFor(table), term.adderFor(table)];
    for (let row = 0; row < table.length; row++, rows++) {
      if (!meets(row)) continue;
      meeting++;
      add(sum, row);
      if (sum.numbers > 0) return null;
    }
  }
  if (rows === 0) return null;
  return meeting === 0
    ? 'no row meets its conditions'
    : `${quoted(term.column!)} holds no ${term.readsNumbers ? 'numbers' : 'values'}`;
}

function checkValues(name: string, terms: readonly Term[], comparison: Comparison): string[] {
  try {
    const reasons = terms.flatMap((term) => whyEmpty(term, rowsOf(comparison)) ?? []);
    return reasons.slice(0, 1).map((reason) => `The metric ${quoted(name)} has nothing to measure: ${reason}.`);
  } catch (error) {
    if (!(error instanceof DriftdbError) || !error.message.startsWith('--where')) throw error;
    throw new DriftdbError(error.code, `The metric ${quoted(name)} is faulty: its ${error.message.slice(2)}`);
  }
}

/** Refuses a metric of a column that the table has never had. Warns of one that nothing can move, since no rule on it would alert. */
export function checkMetrics(
  { scope: { name, settings, zone }, metrics }: Measures,
  comparison: Comparison,
  given: MetricDefinitions | undefined,
  columns: readonly string[],
  former: readonly string[],
): string[] {
  const scope = new MetricScope(name, { ...settings, columns }, zone);
  const gone = Object.keys(settings.metrics ?? {}).flatMap((metric) => {
    const lacking = columnsLacking(scope, metric, columns);
    const [unknown] = given ? missingFrom(former, lacking) : [];
    if (unknown !== undefined) throw unknownColumn(`The metric ${quoted(metric)}`, unknown, 'the table', columns);
    return lacking.length > 0
      ? `The metric ${quoted(metric)} has no value, since the table no longer has ${listed(lacking)}.`
      : [];
  });
  // A ratio's parts are metrics too, and speak for it.
  const own = metrics.filter(
    ({ aggregate, name: metric }) => aggregate !== 'ratio' || settings.metrics![metric!].where,
  );
  const isAsked = given !== undefined || changeCount(comparison) > 0;
  return [...gone, ...(isAsked ? own.flatMap((metric) => checkValues(metric.name!, metric.terms, comparison)) : [])];
}
