import { columnId } from '../table/columns.js';
import { plainEquality } from '../table/equality.js';
import type { Table } from '../table/table.js';
import { cellTest, type Condition } from './conditions.js';
import type { MetricScope } from './scope.js';

const MOST_REMEMBERED = 10_000;

/** Whether a row meets the conditions. Several `=` on one column mean any of them. */
export function rowTest(conditions: readonly Condition[], table: Table, scope: MetricScope): (row: number) => boolean {
  scope.see(table);
  if (conditions.length === 0 || table.length === 0) return () => true;
  const equality = plainEquality(table.columns, scope.settings.text, scope.settings.unitMarks);
  const tests = conditions.map((condition) => {
    const position = scope.positionIn(table, condition.column);
    const isAlike = ({ operator, column, group }: Condition): boolean =>
      operator === '=' && group === condition.group && columnId(column) === columnId(condition.column);
    const choices = (isAlike(condition) ? conditions.filter(isAlike) : [condition]).map((choice) =>
      cellTest(choice, position, equality, scope.zone),
    );
    const known = new Map<string, boolean>();
    return (row: number): boolean => {
      const cell = position < 0 ? '' : table.cell(row, position);
      const holds = known.get(cell) ?? choices.some((test) => test(cell));
      if (known.size < MOST_REMEMBERED) known.set(cell, holds);
      return holds;
    };
  });
  return (row) => tests.every((test) => test(row));
}
