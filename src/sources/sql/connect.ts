import { DriftdbError, hasCode, messageOf } from '../../errors.js';
import type { RawTable } from '../../shaping/raw-table.js';
import type { Table } from '../../table/table.js';
import { truncate } from '../../text/display.js';
import { redact } from '../../text/redact.js';
import { sqlName } from '../../text/sql.js';
import { readData } from '../read-data.js';
import { NO_EXPECTATIONS } from '../read-options.js';
import type { Connection } from './engine.js';
import { fromClause, relationOf, type SqlOptions } from './sql-options.js';

const ENGINES: [RegExp, (address: string) => Promise<Connection>][] = [
  [/^postgres(ql)?:\/\//i, async (url) => (await import('./postgres.js')).openPostgres(url)],
  [/^(clickhouses?|(clickhouse\+)?https?):\/\//i, async (url) => (await import('./clickhouse.js')).openClickhouse(url)],
  [
    /^duckdb:|^(?![a-z+]{2,}:).*\.(duckdb|ddb|db)$/i,
    async (url) => (await import('./duckdb.js')).openDuckdb(url.replace(/^duckdb:(\/\/)?/i, '')),
  ],
];

function addressOf(from: string): string {
  const variable = /^env:(\w+)$/.exec(from)?.[1];
  if (variable === undefined) return from;
  if (process.env[variable]) return process.env[variable];
  throw new DriftdbError('INVALID_OPTION', `--from names the environment variable ${variable}, which is not set.`);
}

/** Read by pattern, since a password with a stray character makes the whole address invalid. */
function secretsOf(address: string): string[] {
  const written = [/:\/\/[^:/]*:(.+)@/s.exec(address)?.[1], /[?&]password=([^&]+)/.exec(address)?.[1]].filter(
    (secret) => secret !== undefined,
  );
  return [...written, ...written.map((secret) => new URLSearchParams(`p=${secret.replaceAll('+', '%2B')}`).get('p')!)];
}

/** Runs `work` in one read-only session. No failure shows the address or its password. */
export async function withConnection<T>(from: string, work: (connection: Connection) => Promise<T>): Promise<T> {
  const address = addressOf(from);
  const open = ENGINES.find(([pattern]) => pattern.test(address))?.[1];
  if (open === undefined) {
    throw new DriftdbError(
      'INVALID_OPTION',
      '--from must start with postgres://, clickhouse:// or duckdb:. For another database, pipe its CSV to "driftdb snapshot -", or pass its rows to snapshotTable.',
    );
  }
  let connection: Connection | undefined;
  try {
    return await work((connection = await open(address)));
  } catch (error) {
    if (error instanceof DriftdbError) throw error;
    if (hasCode(error, 'ERR_INVALID_URL') || error instanceof URIError)
      throw new DriftdbError(
        'INVALID_OPTION',
        '--from is not a valid address. Characters such as / # ? in a password must be percent-encoded.',
      );
    // A failure to reach a name with several addresses has no message of its own.
    const text = messageOf(error instanceof AggregateError ? error.errors[0] : error);
    const cause = truncate(redact(text, secretsOf(address)).trim().replace(/\.$/, ''), 1000);
    if (connection?.isRefusal(error))
      throw new DriftdbError('INVALID_QUERY', `${connection.engine} refused the query: ${cause}.`);
    throw new DriftdbError(
      'SOURCE_FAILED',
      `${connection ? `Reading from ${connection.engine} failed` : 'Cannot connect to the database'}: ${cause}. Nothing was recorded.`,
    );
  } finally {
    await connection?.close().catch(() => {});
  }
}

export function resultAsSource(table: Table, options: SqlOptions): RawTable {
  const name = relationOf(options) ?? 'the query';
  return { name, table, locate: (row) => `${name}, row ${row + 1}`, warnings: [] };
}

/** Every row of a query or relation. */
export async function readSql(options: SqlOptions): Promise<RawTable> {
  const { from } = options;
  if (typeof from === 'string') {
    return withConnection(from, async (connection) => {
      const source = fromClause(options, (name) => connection.quote(name));
      return resultAsSource(await connection.read(source, await connection.describe(source)), options);
    });
  }
  const sql =
    relationOf(options) === undefined
      ? options.query!
      : `SELECT * FROM ${fromClause(options, (name) => from!.quote?.(name) ?? sqlName(name))}`;
  try {
    return await readData(await from!.query(sql), relationOf(options) ?? 'the query', { expected: NO_EXPECTATIONS });
  } catch (error) {
    if (error instanceof DriftdbError && error.code !== 'INPUT_UNREADABLE') throw error;
    throw new DriftdbError('SOURCE_FAILED', `${redact(messageOf(error)).replace(/\.$/, '')}. Nothing was recorded.`);
  }
}
