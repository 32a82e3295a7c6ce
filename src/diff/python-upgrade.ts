import { columnPositions } from '../table/columns.js';
import type { Equality } from '../table/equality.js';
import { KeyIndex } from '../table/key-index.js';
import { selectColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { dayOf, isInstant } from '../values/dates/calendar.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { resolveDuplicates } from './duplicates.js';
import { matchRows } from './match.js';
import { rowIdentity } from './pairing.js';

/** How pandas spells a missing value once it has been turned into text. */
export const PYTHON_MISSING: readonly string[] = ['nan', 'None', 'NaT', '<NA>'];

export interface PythonComparison {
  observed: Table;
  /** The columns both tables have, and their equality. */
  common: readonly string[];
  equality: Equality;
  zone: TimeZone;
  /** UTC offsets in the observed dates: Python kept the day as it was written there. */
  offsets: ReadonlySet<number>;
  /** A partial load says nothing of the rows it lacks, so they wait for a full one. */
  partial: boolean;
}

/**
 * Restores what Python driftdb lost, so that none of it counts as drift: missing values become empty, unless the
 * source really holds that word, and a day regains its time from the observed row. `before` limits it to the rows
 * that an earlier partial load did not reach.
 */
export function upgradePythonRows(stored: Table, before: string | null, comparison?: PythonComparison): Table {
  const partnerOf = comparison ? pairRows(stored, comparison) : () => undefined;
  const positions = columnPositions(comparison?.observed.columns ?? [], stored.columns);
  const builder = new TableBuilder(stored.columns, stored.byteLength, stored.length);
  for (let row = 0; row < stored.length; row++) {
    const partner = partnerOf(row);
    if ((before !== null && stored.date(row) >= before) || (comparison?.partial && partner === undefined)) {
      builder.copyRows(stored, row, row + 1);
      continue;
    }
    const cells = stored.row(row).map((cell, column) => {
      const observed = partner?.[positions[column]];
      if (column === 1) return observed !== undefined && isDayOf(cell, observed, comparison!) ? observed : cell;
      return column > 1 && cell !== observed && PYTHON_MISSING.includes(cell) ? '' : cell;
    });
    builder.addRow(cells);
  }
  const upgraded = builder.finish();
  return upgraded.toCsv().equals(stored.toCsv()) ? stored : upgraded;
}

function isDayOf(day: string, observed: string, { zone, offsets }: PythonComparison): boolean {
  if (day === '' || observed === '' || isInstant(day)) return false;
  const ms = Date.parse(observed);
  const written = offsets.size > 0 ? [...offsets].map((offset) => dayOf(ms + offset)) : [];
  return [observed.slice(0, 10), zone.dayOfDate(observed), ...written].includes(day);
}

function pairRows(stored: Table, comparison: PythonComparison): (row: number) => string[] | undefined {
  const { observed, common, equality } = comparison;
  const before = selectColumns(stored, common);
  const index = new KeyIndex(selectColumns(observed, common));
  const matching = matchRows(before, index);
  const blurred = (cells: readonly string[]): string[] =>
    cells.map((cell, column) => (column === 1 ? cell.slice(0, 10) : PYTHON_MISSING.includes(cell) ? '' : cell));
  resolveDuplicates(before, index, matching, {
    pairEqual: (pairing) => pairing.byLabel((cells) => rowIdentity(equality, blurred(cells))),
    literalKeys: new Set(),
  });
  return (row) => (matching.partner[row] < 0 ? undefined : observed.row(matching.partner[row]));
}
