import { columnTypes } from '../duckdb/column-types.js';
import { loadTable } from '../duckdb/load-table.js';
import { Session } from '../duckdb/session.js';
import { DriftdbError, messageOf } from '../errors.js';
import { readVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { distinctColumns, findColumn } from '../table/columns.js';
import { withPlainValues } from '../table/plain-values.js';
import { selectColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TableBuilder, tableOf } from '../table/table-builder.js';
import { listed, oneLine, quoted } from '../text/display.js';
import { sqlName } from '../text/sql.js';
import { isQuantity } from '../values/numbers/quantity.js';
import { listTables, openExisting } from './list-tables.js';
import { TableHistory } from './table-history.js';

/** A sum over a column of several currencies fails, since that stays text. */
function inPlainSpelling(
  rows: Table,
  { record }: StoredTable,
  warnings: string[],
  skip: readonly string[] = [],
): Table {
  const text = [...(record?.text ?? []), ...skip];
  const plain = withPlainValues([rows], { text, unitMarks: record?.unitMarks, mixed: 'none' });
  warnings.push(...plain.warnings);
  return plain.tables[0];
}

/** Says why a column that is mostly numbers is text. */
function strayCells(rows: Table, isMentioned: (name: string) => boolean): string[] {
  return rows.columns
    .slice(2)
    .filter(isMentioned)
    .flatMap((name) => {
      const cells = rows.column(findColumn(rows.columns, name)).filter(Boolean);
      const strays = cells.filter((cell) => !isQuantity(cell));
      return strays.length > 0 && strays.length * 2 <= cells.length
        ? `${oneLine(name)} is text because of cells such as ${quoted(strays[0])}. To leave those out, write TRY_CAST(${oneLine(sqlName(name))} AS DECIMAL(38, 6)).`
        : [];
    });
}

/** Every state of every row, with a `valid_to` found from the key's next event. */
async function loadHistory(session: Session, history: TableHistory, warnings: string[]): Promise<void> {
  const events: { index: number; sha: string; table: Table; isEnd: boolean }[] = [];
  for await (const { index, changes } of history) {
    for (const { entry, newRows, added, modifiedTo, carriedTo, deleted } of changes) {
      for (const table of [deleted, newRows, added, modifiedTo, carriedTo])
        if (table.length > 0 || events.length === 0)
          events.push({ index, sha: entry.sha, table, isEnd: table === deleted });
    }
  }
  // As in show --as-of, a commit is known no later than any that follows it.
  const times = history.snapshots.map(({ at }) => at);
  for (let i = times.length - 2; i >= 0; i--) if (times[i] > times[i + 1]) times[i] = times[i + 1];

  const columns = distinctColumns(events.flatMap(({ table }) => table.columns));
  const own = (name: string): string => (findColumn(columns, name) < 0 ? name : own(`_${name}`));
  const added = ['valid_from', 'commit', 'event', 'snapshot', 'is_end'].map(own);
  const builder = new TableBuilder([...columns, ...added]);
  for (const [event, { index, sha, table, isEnd }] of events.entries()) {
    const rows = selectColumns(table, columns);
    const facts = tableOf(added, [[times[index], sha, String(event), String(index), String(isEnd)]]);
    for (let row = 0; row < rows.length; row++) {
      builder.copyCells(rows, rows.offsets[row], rows.offsets[row + 1] - 1);
      builder.copyCells(facts, facts.offsets[0], facts.offsets[1] - 1);
      builder.endRow();
    }
  }
  const table = inPlainSpelling(builder.finish(), history.current, warnings, added);
  const types = columnTypes(table, history.current.record?.text ?? []).slice(0, columns.length);
  await loadTable(session, 'staging.events', table, [
    ...types,
    'TIMESTAMPTZ',
    'VARCHAR',
    'INTEGER',
    'INTEGER',
    'BOOLEAN',
  ]);
  const [from, commit, event, snapshot, isEnd] = added.map(sqlName);
  await session.run(`
    CREATE TABLE staging.${sqlName(`${history.name}/history`)} AS
    SELECT ${columns.map(sqlName).join(', ')}, ${from}, lead(${from}) OVER later AS ${sqlName(own('valid_to'))}, ${commit}
    FROM staging.events
    WINDOW later AS (PARTITION BY unique_key ORDER BY ${event})
    QUALIFY NOT ${isEnd} AND lead(${snapshot}) OVER later IS DISTINCT FROM ${snapshot}
    ORDER BY unique_key, ${event};
    DROP TABLE staging.events`);
}

/** The ways to name a table that need no quotes, where no other table has a better claim. */
function aliasesOf(name: string, names: readonly string[]): string[] {
  const plain = (other: string): string => other.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '_');
  return plain(name) !== name.toLowerCase() && names.every((other) => other === name || plain(other) !== plain(name))
    ? [plain(name)]
    : [];
}

/** Runs one read-only DuckDB query. Only the tables that it mentions are loaded. Adds to `warnings`. */
export async function querySql(store: Store, query: string, warnings: string[] = []): Promise<Table> {
  const names = (await listTables(store)).map(({ name }) => name);
  const lower = query.toLowerCase();
  const listsTables = /^\s*show\b|information_schema|duckdb_(tables|columns|views)/.test(lower);
  const mentions = (name: string): boolean => listsTables || lower.includes(name.toLowerCase());
  const taken = new Set(names.flatMap((name) => [name.toLowerCase(), ...aliasesOf(name, names)]));
  const loaded: Table[] = [];
  // A table is loaded if its name may be in the query. Only the columns that are deserve a warning.
  const mixed: string[] = [];
  return Session.use(async (session) => {
    await session.run('CREATE SCHEMA staging');
    for (const name of names) {
      const spellings = [name, ...aliasesOf(name, names)];
      if (!spellings.some(mentions)) continue;
      const stored = await openExisting(store, name);
      const rows = inPlainSpelling((await readVersion(store, stored)).whole(), stored, mixed);
      loaded.push(rows);
      await loadTable(session, sqlName(name), rows, columnTypes(rows, stored.record?.text ?? []));
      for (const alias of spellings.slice(1))
        await session.run(`CREATE VIEW ${sqlName(alias)} AS FROM ${sqlName(name)}`);
      const pasts = spellings.map((spelling) => `${spelling}_history`).filter((past) => !taken.has(past.toLowerCase()));
      if (!pasts.some(mentions)) continue;
      const history = await TableHistory.open(store, name);
      await loadHistory(session, history, mixed);
      warnings.push(...history.warnings);
      for (const past of pasts)
        await session.run(`CREATE VIEW ${sqlName(past)} AS FROM staging.${sqlName(`${name}/history`)}`);
    }
    await session.seal();
    const named = loaded.flatMap(({ columns }) => columns.filter(mentions).map((column) => `${oneLine(column)} has `));
    warnings.push(...new Set(mixed.filter((warning) => named.some((start) => warning.startsWith(start)))));
    return session.select(query).catch((error: unknown) => {
      if (error instanceof DriftdbError && /^Binder Error/.test(error.message))
        error.message = [error.message, ...warnings, ...loaded.flatMap((rows) => strayCells(rows, mentions))].join(
          '\n',
        );
      if (!/^Catalog Error: Table with name/.test(messageOf(error))) throw error;
      const known =
        names.length > 0
          ? `The store has ${listed(names.map(sqlName))}, each also with _history added.`
          : 'The store has no tables yet.';
      throw new DriftdbError('INVALID_QUERY', `${messageOf(error).split('\n')[0]} ${known}`);
    });
  });
}
