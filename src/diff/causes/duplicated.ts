import { withoutDuplicateSuffix } from '../../table/key-parts.js';
import { factsOf } from '../../table/row-facts.js';
import { concatTables, selectRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { tableOf } from '../../table/table-builder.js';
import { looksSuffixed } from '../duplicates.js';
import { allRows, ContentIndex, valueColumns } from './content-index.js';
import { finderIn } from './population.js';
import { IN_A_SEGMENT } from './rule.js';
import type { Search } from './search.js';
import { findSegment, placeOf } from './segment.js';
import { FEWEST_ROWS, type Rows } from './types.js';

const SIEVE_BITS = 20;

/** Each late row's family: the first late row that is a copy of the same stored one. */
type Families = { of: (late: number) => number; findFor: (table: Table, row: number) => number };

/** A join that fans out repeats the key, though a joined column may differ. */
function byKey({ table, rows }: Rows): Families {
  const keys = tableOf(
    [''],
    Array.from(rows, (row) => [withoutDuplicateSuffix(table.key(row))]),
  );
  const find = finderIn(keys);
  return { of: (late) => find(keys, late), findFor: find };
}

/** A load that ran twice may give the copies keys of their own. A sieve keeps most stored rows from being read. */
function byContent(late: Rows, columns: readonly number[]): Families {
  const { table, rows } = late;
  const index = new ContentIndex(late, columns);
  const endsInValue = columns.at(-1) === table.columns.length - 1;
  let [current, days] = [table, factsOf(table).days];
  const holeOf = (other: Table, row: number): number => {
    if (other !== current) [current, days] = [other, factsOf(other).days];
    const end = other.offsets[row + 1];
    const last = !endsInValue ? 0 : other.bytes[end - 2] === 44 ? 1 : other.view.getUint16(end - 3);
    return Math.imul(days[row] * 31 + last, 0x9e3779b1) >>> (32 - SIEVE_BITS);
  };
  const sieve = new Uint8Array(1 << SIEVE_BITS);
  const places = new Int32Array(table.length);
  rows.forEach((row, i) => ((sieve[holeOf(table, row)] = 1), (places[row] = i)));
  const findFor = (other: Table, row: number): number =>
    sieve[holeOf(other, row)] ? (places[index.find(other, row)] ?? -1) : -1;
  return { of: (i) => findFor(table, rows[i]), findFor };
}

function claim(search: Search, late: Rows, families: Families, isCertain: boolean): void {
  const { drift, population, ledger } = search;
  const found: number[] = [];
  const originalsIn = (table: Table, asStored: Table, isLeftOut: (row: number) => boolean): Table => {
    const rows: number[] = [];
    for (let row = 0; row < table.length; row++) {
      const family = families.findFor(table, row);
      if (family < 0 || isLeftOut(row)) continue;
      rows.push(row);
      found.push(family);
    }
    return selectRows(asStored, rows);
  };
  // A row that was modified too has its copies in its new state.
  const parts = [
    originalsIn(drift.modifiedTo, drift.modifiedFrom, () => false),
    ...population
      .partsWith([late.table])
      .map(({ unordered: table }) =>
        originalsIn(
          table,
          table,
          (row) => population.findDeleted(table, row) >= 0 || population.findModified(table, row) >= 0,
        ),
      ),
  ];
  if (found.length < FEWEST_ROWS) return;
  const originals = concatTables(late.table.columns, parts);
  const findOriginal = finderIn(originals);
  const isUntouched = (table: Table, row: number): boolean =>
    findOriginal(table, row) < 0 && population.findDeleted(table, row) < 0;
  const partly = isCertain ? { fewest: 10, inSegment: 0, anywhere: 0 } : { ...IN_A_SEGMENT, anywhere: 0.25 };
  const segment = findSegment(
    { hits: allRows(originals), isUntouched: originals.length < population.length ? isUntouched : null, partly },
    population,
  );
  if (segment === null) return;
  const isInside = new Uint8Array(late.rows.length);
  for (const at of segment.inside ?? found.keys()) isInside[found[at]] = 1;
  const added = late.rows.filter((_, i) => isInside[families.of(i)] === 1);
  // In a table with little in its rows, one late row equals many stored ones.
  if (added.length < segment.rows * 0.9) return;
  const times = 1 + Number((added.length / segment.rows).toFixed(1));
  ledger.add({ kind: 'duplicated', column: null, ...placeOf(segment), times }, { added });
}

/** Late rows that are copies of stored ones. */
export function findDuplicated(search: Search): void {
  const { drift, ledger, keyParts } = search;
  const table = drift.added;
  const suffixed = factsOf(table).maybeSuffixed
    ? ledger.unowned('added').filter((row) => looksSuffixed(table, row))
    : [];
  if (suffixed.length >= FEWEST_ROWS) {
    const late = { table, rows: suffixed as Uint32Array };
    claim(search, late, byKey(late), true);
  }
  const [late, columns] = [{ table, rows: ledger.unowned('added') }, valueColumns(table, keyParts)];
  if (late.rows.length >= FEWEST_ROWS && columns.length > 0) claim(search, late, byContent(late, columns), false);
}
