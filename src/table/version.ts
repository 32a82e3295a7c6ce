import { patchRows } from './patch.js';
import { type Period, rowsByPeriod } from './periods.js';
import { concatTables, selectRows } from './select.js';
import { sortByKey } from './sort.js';
import { Table } from './table.js';

/** The name of a flat table's only part. */
export const FLAT = '';

/** The rows of one stored file, sorted by key, made when first needed. */
export class Part {
  private made: Table | undefined;

  constructor(
    readonly length: number,
    private readonly make: () => Table,
    /** The file's blob id, once known. */
    public id?: string,
  ) {}

  static of(table: Table, id?: string): Part {
    return new Part(table.length, () => table, id);
  }

  get table(): Table {
    return (this.made ??= this.make());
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
    const parts = [...split(table, partition)].map(([name, rows]): [string, Part] => [
      name,
      new Part(rows.length, () => sortByKey(rows)),
    ]);
    return new Version(table.columns, partition, new Map(parts));
  }

  tables(): Table[] {
    return [...this.parts.values()].map((part) => part.table);
  }

  /** All rows, sorted by key. */
  whole(): Table {
    return (this.sorted ??=
      this.partition === null ? this.tables()[0] : sortByKey(concatTables(this.columns, this.tables())));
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
      else parts.set(name, new Part(length, () => patchRows(base.table, out, into)));
    }
    return new Version(this.columns, this.partition, parts);
  }

  /** Rewrites every part; `change` must keep each row's key and period. */
  map(columns: readonly string[], change: (table: Table) => Table): Version {
    const parts = [...this.parts].map(([name, part]): [string, Part] => [
      name,
      new Part(part.length, () => change(part.table)),
    ]);
    return new Version(columns, this.partition, new Map(parts));
  }
}
