import type { Session } from '../duckdb/session.js';
import { DriftdbError, messageOf } from '../errors.js';
import { listed } from '../text/display.js';
import { sqlName, sqlText } from '../text/sql.js';

const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`((?:[^`]|``)*)`|\{\{\s*(\w+)\s*\}\}/g;
const PLACEHOLDER = /\{\{\s*(\w+)\s*\}\}/g;

/** Fills in placeholders as names, and turns `backticks` into standard quotes. */
export function renderExpression(
  source: string,
  values: Readonly<Record<string, string | undefined>>,
  owner: string,
): string {
  const valueOf = (name: string): string => {
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    if (value !== undefined) return value;
    const known = Object.keys(values).flatMap((other) => (values[other] === undefined ? [] : `{{${other}}}`));
    throw new DriftdbError(
      'INVALID_OPTION',
      `${owner} uses {{${name}}}, which has no value there.${known.length > 0 ? ` It may use ${listed(known)}.` : ''}`,
    );
  };
  return source.replace(TOKEN, (token, ticked?: string, placeholder?: string) => {
    if (placeholder !== undefined) return sqlName(valueOf(placeholder));
    if (ticked !== undefined)
      return sqlName(ticked.replaceAll('``', '`').replace(PLACEHOLDER, (_, name: string) => valueOf(name)));
    return token.replace(PLACEHOLDER, (_, name: string) => valueOf(name).replaceAll(token[0], token[0].repeat(2)));
  });
}

function classesIn(node: unknown): unknown[] {
  return typeof node === 'object' && node !== null
    ? [(node as { class?: string }).class, ...Object.values(node).flatMap(classesIn)]
    : [];
}

interface Parsed {
  error_message?: string;
  statements?: {
    node: Record<string, unknown> & { select_list?: unknown[]; from_table?: { type: string }; modifiers?: unknown[] };
  }[];
}

/** The expression in brackets, once DuckDB's own parser has found it to be one expression and no more. */
export async function checkedExpression(session: Session, sql: string, owner: string): Promise<string> {
  const [{ tree }] = await session.rows<{ tree: string }>(
    `SELECT json_serialize_sql(${sqlText(`SELECT ${sql}`)})::VARCHAR AS tree`,
  );
  const { error_message: error, statements = [] } = JSON.parse(tree) as Parsed;
  const node = statements[0]?.node;
  const isAlone =
    statements.length === 1 &&
    node.select_list?.length === 1 &&
    node.from_table?.type === 'EMPTY' &&
    !node.modifiers?.length &&
    !node.where_clause;
  if (error !== undefined) throw new DriftdbError('INVALID_QUERY', `${owner} is not valid SQL: ${error}.`);
  if (!isAlone || classesIn(node).some((kind) => kind === 'SUBQUERY' || kind === 'WINDOW' || kind === 'STAR'))
    throw new DriftdbError('INVALID_QUERY', `${owner} must be one expression, with no join, subquery or window.`);
  return `(\n${sql}\n)`;
}

/** Runs a query that holds a user's expression, and blames that if it fails. */
export function blaming<T>(owner: string, query: Promise<T>, advice = ''): Promise<T> {
  return query.catch((error: unknown) => {
    throw new DriftdbError('INVALID_QUERY', `${owner} failed: ${messageOf(error).split('\n')[0]}${advice}`);
  });
}
