import type { ColumnKind } from '../duckdb/column-types.js';
import type { Session } from '../duckdb/session.js';
import { DriftdbError } from '../errors.js';
import type { Sample } from '../stats/shift/types.js';
import { quoted } from '../text/display.js';
import { sqlName, sqlText } from '../text/sql.js';
import { blaming } from './expressions.js';
import { WHOLE_TABLE } from './options.js';

export type Metrics = Record<string, number | string | boolean | null>;

/** The rows of one window, slice and model, and all that has been computed of them. */
export interface Group {
  /** Its place among the windows that were loaded. */
  window: number;
  /** Empty for the whole window. */
  sliceKey: string;
  sliceValue: string;
  /** `*` is every model together. */
  model: string;
  /** By column, and `:table`. */
  metrics: Map<string, Metrics>;
  samples: Map<string, Sample>;
  /** Some rows of the numeric columns, one array for each. */
  matrix: Float64Array[];
}

export interface Column {
  name: string;
  kind: ColumnKind;
  /** False for dates and identifiers, which differ in every window by design. */
  isTested: boolean;
}

export const isNumeric = ({ kind }: Pick<Column, 'kind'>): boolean => kind === 'integer' || kind === 'number';

/** A way to cut windows into groups. Its rows are the view `grouped`, in which `_group$` numbers them. The `$` keeps such names apart from the table's own. */
export interface Cut {
  session: Session;
  columns: readonly Column[];
  groups: Group[];
}

export const ALL_MODELS = '*';
const MOST_SLICE_VALUES = 200;

/** A class or a slice as text, the same whether its column holds 1 or 1.0. */
export const asClass = (sql: string): string => `regexp_replace((${sql})::VARCHAR, '^(-?\\d+)\\.0$', '\\1')`;

export async function cutInto(
  session: Session,
  columns: readonly Column[],
  slice: { key: string; sql: string } | null,
  model: string | null,
): Promise<Cut> {
  const value = slice ? `coalesce(${asClass(slice.sql)}, '')` : "''";
  const modelId = model === null ? sqlText(ALL_MODELS) : `coalesce(${asClass(sqlName(model))}, '')`;
  const owner = `The slice ${quoted(slice?.key ?? '')}`;
  await blaming(
    owner,
    session.run(`CREATE OR REPLACE TABLE groups AS
    SELECT (row_number() OVER (ORDER BY _window$, _value$, _model$) - 1)::INTEGER AS _group$, *
    FROM (SELECT DISTINCT _window$, ${value} AS _value$, ${modelId} AS _model$ FROM observed)`),
  );
  const found = await session.rows<{ _window$: number; _value$: string; _model$: string }>(
    'FROM groups ORDER BY _group$',
  );
  if (new Set(found.map(({ _value$ }) => _value$)).size > MOST_SLICE_VALUES)
    throw new DriftdbError(
      'INVALID_OPTION',
      `${owner} has over ${MOST_SLICE_VALUES} values. Slice by a condition instead, such as "amount > 100".`,
    );
  // With neither, a group is a window, and no join is needed.
  await session.run(
    slice === null && model === null
      ? 'CREATE OR REPLACE VIEW grouped AS SELECT _window$ AS _group$, * FROM observed'
      : `CREATE OR REPLACE VIEW grouped AS SELECT _group$, rows.* FROM (SELECT *, ${value} AS _value$, ${modelId} AS _model$ FROM observed) AS rows JOIN groups USING (_window$, _value$, _model$)`,
  );
  const groups = found.map(({ _window$, _value$, _model$ }): Group => {
    const metrics = new Map([WHOLE_TABLE, ...columns.map(({ name }) => name)].map((name) => [name, {}]));
    return {
      window: _window$,
      sliceKey: slice?.key ?? '',
      sliceValue: _value$,
      model: _model$,
      metrics,
      samples: new Map(),
      matrix: [],
    };
  });
  return { session, columns, groups };
}

/** Adds the columns of a query's rows, each of which has a `_group$`, to the groups' metrics for `column`. */
export async function gather({ session, groups }: Cut, column: string, sql: string): Promise<void> {
  for (const { _group$, ...values } of await session.rows(sql)) {
    const metrics = groups[_group$ as number].metrics.get(column)!;
    for (const [name, value] of Object.entries(values))
      metrics[name] = typeof value === 'bigint' ? Number(value) : (value as Metrics[string]);
  }
}
