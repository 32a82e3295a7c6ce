import { UNDATED } from '../../values/dates/periods.js';
import { type Connection, type SqlColumn, whereClause } from './engine.js';

/** By UTC day, or `undated`: the count of rows and the sum of their hashes, as `rows:sum`. */
export type DayChecksums = Record<string, string>;

export const rowsIn = (checksum: string | undefined): number => parseInt(checksum ?? '0');

/** A source as its engine can summarise it. A sum does not depend on the order of rows, and unlike XOR it sees pairs. */
export class Checksummer {
  constructor(
    private readonly connection: Connection,
    private readonly from: string,
    private readonly date: SqlColumn,
    private readonly hashed: readonly SqlColumn[],
    /** Applied to each sum. A plain one would let a guess at a masked value be tested. */
    private readonly hide: (sum: string) => string = (sum) => sum,
  ) {}

  /** Null if a date lies outside the years that driftdb stores; pulling it will say which. */
  async byDay(where?: string): Promise<DayChecksums | null> {
    const { dialect } = this.connection;
    const day = dialect.day(this.date);
    const table = await this.connection.select(
      `SELECT ${day} AS _driftdb_day, count(*) AS _driftdb_rows, sum(${dialect.hash(this.hashed)}) AS _driftdb_sum FROM ${this.from}${whereClause(where)} GROUP BY ${day}`,
    );
    const entries = Array.from({ length: table.length }, (_, row) => {
      const [found, rows, sum] = table.row(row);
      return [
        /^\d/.test(found) || /inf/.test(found) ? found : UNDATED,
        `${rows}:${this.hide(BigInt.asUintN(64, BigInt(sum)).toString(36))}`,
      ];
    });
    const isValid = entries.every(([found]) => /^(?!0000)\d{4}-\d\d-\d\d$/.test(found) || found === UNDATED);
    return isValid ? (Object.fromEntries(entries.sort()) as DayChecksums) : null;
  }

  since(day: string): string {
    return this.connection.dialect.compare(this.date, '>=', day);
  }

  /** The condition for some of `days`, which are all that the source has. Neighbours share one range. */
  only(days: readonly string[], isWanted: (day: string) => boolean): string {
    const { dialect } = this.connection;
    const dated = days.filter((day) => day !== UNDATED).sort();
    const terms =
      days.includes(UNDATED) && isWanted(UNDATED) ? [`${this.connection.quote(this.date.name)} IS NULL`] : [];
    for (let first = 0, end; first < dated.length; first = end + 1) {
      for (end = first; end < dated.length && isWanted(dated[end]);) end++;
      if (end > first)
        terms.push(
          `(${this.since(dated[first])}${end < dated.length ? ` AND ${dialect.compare(this.date, '<', dated[end])}` : ''})`,
        );
    }
    return `(${terms.join(' OR ') || '1 = 0'})`;
  }

  /** Whether a key occurs on both sides. */
  async shareKey(key: readonly SqlColumn[], some: string, others: string): Promise<boolean> {
    const { dialect } = this.connection;
    const hash = dialect.textHash(key);
    const sql = `SELECT count(*) AS _driftdb_rows FROM ${this.from} WHERE ${others} AND ${hash} ${dialect.in} (SELECT ${hash} FROM ${this.from} WHERE ${some})`;
    return (await this.connection.select(sql)).column(0).some((count) => count !== '0');
  }
}
