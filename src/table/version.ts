import { lazy } from '../lazy.js';
import type { Period } from '../values/dates/periods.js';
import { patchRows } from './patch.js';
import { rowsByPeriod } from './row-periods.js';
import { concatTables, selectRows } from './select.js';
import { keyOrder, sortByKey } from './sort.js';
import { Table } from './table.js';

/** The name of a flat table's only part. */
export const FLAT = '';

const RECENT_BYTES = 96 << 20;
// Passes over a larger table evict each partition before it is wanted again, so keeping many gains nothing.
const RECENT_BYTES_OF_LARGE = 40 << 20;

/** The partitions of one table that were made last. Older ones are let go, so that memory does not grow with the table. */
export class RecentParts {
  private readonly tables = new Map<Part, Table>();
  private readonly budget: number;
  private bytes = 0;

  constructor(whole: Table) {
    this.budget = whole.byteLength > RECENT_BYTES ? RECENT_BYTES_OF_LARGE : RECENT_BYTES;
  }

  get(part: Part, make: () => Table): Table {
    let table = this.tables.get(part);
    if (table === undefined) this.bytes += (table = make()).byteLength;
    this.tables.delete(part);
    this.tables.set(part, table);
    for (const [oldest, { byteLength }] of this.tables) {
      if (this.bytes <= this.budget || this.tables.size <= 2) break;
      this.tables.delete(oldest);
      this.bytes -= byteLength;
    }
    return table;
  }
}

/** The rows of one stored file, sorted by key, made when needed. Without `recent`, they are kept once made. */
export class Part {
  /** The file's size in bytes, once known. */
  size: number | undefined;
  private made: Table | undefined;

  constructor(
    readonly length: number,
    private readonly make: () => Table,
    readonly recent?: RecentParts,
    /** The file's blob id, once known. */
    public id?: string,
    private readonly unsorted?: Table,
  ) {}

  static of(table: Table, id?: string): Part {
    return new Part(table.length, () => table, undefined, id);
  }

  get table(): Table {
    return this.recent ? this.recent.get(this, this.make) : (this.made ??= this.make());
  }

  /** For work that needs no order, and so need not wait for a sort. */
  get unordered(): Table {
    return this.made ?? this.unsorted ?? this.table;
  }
}

function split(table: Table, partition: Period | null): Map<string, Table> {
  if (partition === null) return new Map([[FLAT, table]]);
  return new Map([...rowsByPeriod(table, partition)].map(([name, rows]) => [name, selectRows(table, rows)]));
}

/** One state of a table: a single part, or one for each period that has rows. Edits share the parts they leave alone. */
export class Version {
  readonly length: number;
  private sorted: Table | undefined;

  constructor(
    readonly columns: readonly string[],
    readonly partition: Period | null,
    readonly parts: ReadonlyMap<string, Part>,
  ) {
    this.length = [...parts.values()].reduce((rows, part) => rows + part.length, 0);
  }

  /** `table` has distinct keys, in any order. */
  static of(table: Table, partition: Period | null): Version {
    if (partition === null)
      return new Version(
        table.columns,
        null,
        new Map([[FLAT, new Part(table.length, () => sortByKey(table), undefined, undefined, table)]]),
      );
    const recent = new RecentParts(table);
    const parts = [...rowsByPeriod(table, partition)].map(([name, rows]): [string, Part] => {
      const order = lazy(() => keyOrder(table, rows));
      return [name, new Part(rows.length, () => selectRows(table, order()), recent)];
    });
    return new Version(table.columns, partition, new Map(parts));
  }

  /** Each part's rows, made as they are reached. */
  tables(): Iterable<Table> {
    const { parts } = this;
    return {
      *[Symbol.iterator]() {
        for (const part of parts.values()) yield part.table;
      },
    };
  }

  /** All rows, sorted by key. */
  whole(): Table {
    return (this.sorted ??=
      this.partition === null
        ? this.parts.get(FLAT)!.table
        : sortByKey(concatTables(this.columns, [...this.tables()])));
  }

  /** `removed` holds rows of this version; `inserted` holds keys that are free once those have gone. */
  patch(removed: readonly Table[], inserted: readonly Table[]): Version {
    const none = Table.empty(this.columns);
    const [removals, insertions] = [removed, inserted].map((tables) =>
      split(
        tables.reduce((merged, table) => patchRows(merged, none, table), none),
        this.partition,
      ),
    );
    const parts = new Map(this.parts);
    for (const name of new Set([...removals.keys(), ...insertions.keys()])) {
      const base = this.parts.get(name) ?? Part.of(none);
      const [out, into] = [removals.get(name) ?? none, insertions.get(name) ?? none];
      if (out.length + into.length === 0) continue;
      const length = base.length - out.length + into.length;
      if (length === 0 && name !== FLAT) parts.delete(name);
      else parts.set(name, new Part(length, () => patchRows(base.table, out, into), base.recent));
    }
    return new Version(this.columns, this.partition, parts);
  }

  /** Rewrites every part; `change` must keep each row's key and period. */
  map(columns: readonly string[], change: (table: Table) => Table): Version {
    const parts = [...this.parts].map(([name, part]): [string, Part] => [
      name,
      new Part(part.length, () => change(part.table), part.recent),
    ]);
    return new Version(columns, this.partition, new Map(parts));
  }
}
