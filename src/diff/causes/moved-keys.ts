import { concatTables } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { allRows, ContentIndex, valueColumns } from './content-index.js';
import { timeAt } from './date-rules.js';
import { commonestOf, spread } from './population.js';
import type { Search } from './search.js';
import { findSegment, pick, placeOf, type Segment } from './segment.js';
import { FEWEST_ROWS } from './types.js';

const SAMPLED_ROWS = 200;
const FEWEST_SHIFTED = 5;

/** Rows that came back are a pattern wherever they are, so a segment only narrows it. */
function placeAnywhere(
  { population }: Search,
  table: Table,
  rows: Uint32Array,
  findGone: (table: Table, row: number) => number,
): Segment | null {
  const isHit = new Uint8Array(table.length);
  for (let i = 0; i < rows.length; i++) isHit[rows[i]] = 1;
  const isUntouched =
    rows.length < population.length ? (other: Table, row: number) => !isHit[findGone(other, row)] : null;
  return findSegment(
    { hits: { table, rows }, isUntouched, partly: { fewest: 1, inSegment: 0, anywhere: 0 } },
    population,
  );
}

/** Deleted rows that are back under other keys. */
export function findRekeyed(search: Search): void {
  const { drift, newRows, keyParts, ledger, population } = search;
  const { deleted, added } = drift;
  const columns = valueColumns(deleted, keyParts);
  if (deleted.length === 0 || added.length + newRows.length === 0 || columns.length === 0) return;
  const come = concatTables(added.columns, [added, newRows]);
  const index = new ContentIndex(allRows(come), columns);
  const [from, to] = index.pairUp(deleted);
  // Rows with little in them may be equal by chance.
  const fewest = columns.length > 2 ? Math.min(FEWEST_ROWS, deleted.length) : FEWEST_ROWS;
  if (from.length < fewest || (columns.length < 4 && from.length * 2 < Math.min(deleted.length, come.length))) return;
  const segment = placeAnywhere(search, deleted, from, population.findDeleted);
  if (segment === null) return;
  const [gone, back] = [pick(from, segment), pick(to, segment)];
  const finding = {
    kind: 'rekeyed',
    column: null,
    ...placeOf(segment),
    from: deleted.key(gone[0]),
    to: come.key(back[0]),
  } as const;
  const cancelling = { deleted: new Uint8Array(deleted.length), added: new Uint8Array(added.length) };
  for (let i = 0; i < gone.length; i++)
    if (back[i] < added.length) cancelling.deleted[gone[i]] = cancelling.added[back[i]] = 1;
  ledger.cancelling = cancelling;
  ledger.add(finding, { deleted: gone, added: newRows.length > 0 ? back.filter((row) => row < added.length) : back });
}

/** Where the date is part of the key, a row whose date moves takes the place of its neighbour, or of none. */
export function findShiftedKeys(search: Search): void {
  const { drift, newRows, keyParts, ledger, population } = search;
  const { deleted, added, modifiedFrom, modifiedTo } = drift;
  const isPossible = keyParts.includes(1) && deleted.length + modifiedFrom.length >= FEWEST_SHIFTED;
  if (!isPossible || ledger.findings.length > 0 || valueColumns(deleted, keyParts).length === 0) return;
  const gone = concatTables(added.columns, [modifiedFrom, deleted]);
  const come = concatTables(added.columns, [modifiedTo, added, newRows]);
  const columns = [...added.columns.keys()].slice(2);
  const timeOf = (table: Table, row: number): number => timeAt(table.bytes, table.cellStart(row, 1));
  const anyDate = new ContentIndex(allRows(come), columns);
  const shifts = Array.from(spread(gone.length, SAMPLED_ROWS), (row) => {
    const partner = anyDate.find(gone, row);
    return partner < 0 ? 0 : timeOf(come, partner) - timeOf(gone, row);
  });
  const [shift, count] = commonestOf(shifts.filter(Boolean))[0] ?? [0, 0];
  if (count < Math.max(FEWEST_ROWS, shifts.length / 10)) return;
  const index = new ContentIndex(allRows(come), columns, (row) => timeOf(come, row));
  const [from, to] = index.pairUp(gone, (row) => timeOf(gone, row) + shift);
  if (from.length < Math.max(FEWEST_SHIFTED, gone.length * (deleted.length > 0 ? 0.6 : 0.75))) return;
  const edited = modifiedFrom.length;
  const segment = placeAnywhere(search, gone, from, (table, row) => {
    const lost = population.findDeleted(table, row);
    return lost < 0 ? population.findModified(table, row) : edited + lost;
  });
  if (segment === null) return;
  const [out, into] = [pick(from, segment), pick(to, segment)];
  const within = (rows: Uint32Array, start: number, { length }: Table): Uint32Array =>
    rows.filter((row) => row >= start && row < start + length).map((row) => row - start);
  ledger.add(
    { kind: 'dates-moved', column: added.columns[1], ...placeOf(segment), seconds: shift / 1000 },
    {
      // At one end a row has only lost its values, and at the other only gained some.
      modified: [...within(out, 0, modifiedFrom), ...within(into, 0, modifiedTo)],
      deleted: within(out, edited, deleted),
      added: within(into, edited, added),
    },
  );
}
