import type { DuckDBListValue } from '@duckdb/node-api';
import { quantile } from '../stats/quartiles.js';
import { momentsOf } from '../stats/shift/moments.js';
import { truncate } from '../text/display.js';
import { sqlName } from '../text/sql.js';
import { withoutNoise } from '../values/numbers/float-noise.js';
import { type Column, type Cut, gather, isNumeric } from './groups.js';
import { WHOLE_TABLE } from './options.js';

/** Every second percentile, from the least value to the greatest. */
export const QUANTILE_STEPS = 50;
const FREQUENT_ITEMS = 20;
const MATRIX_ROWS = 1000;
const MOST_MATRIX_COLUMNS = 50;

export const PROFILE_METRICS = [
  'count',
  'num_nulls',
  'percent_null',
  'num_zeros',
  'percent_zeros',
  'distinct_count',
  'percent_distinct',
  'min',
  'max',
  'avg',
  'stddev',
  'median',
  'quantiles',
  'min_length',
  'max_length',
  'avg_length',
  'frequent_items',
];

/** Sums in parallel differ in their last digits from run to run, and that must not look like a change. */
export const rounded = (value: number): number => (Number.isInteger(value) ? value : Number(value.toPrecision(11)));

async function profileNumbers(cut: Cut, { name, isTested }: Column): Promise<void> {
  const column = sqlName(name);
  await gather(
    cut,
    name,
    `SELECT _group$, count(${column}) AS count, count(*) - count(${column}) AS num_nulls, count(*) FILTER (${column} = 0) AS num_zeros,
    min(${column}) AS min, max(${column}) AS max FROM grouped GROUP BY _group$`,
  );
  // The tests need the values in order anyway, and quantiles are read off them. So are moments: DuckDB's overflow.
  const result = await cut.session.connection.run(
    `SELECT _group$, list_sort(list(${column}::DOUBLE)) FROM grouped WHERE ${column} IS NOT NULL GROUP BY _group$`,
  );
  const lists = new Map<number, Float64Array>();
  for (let chunk; (chunk = await result.fetchChunk()) && chunk.rowCount > 0;)
    for (const [group, list] of chunk.getRows())
      lists.set(group as number, new Float64Array((list as DuckDBListValue).items as number[]));
  cut.groups.forEach(({ metrics, samples }, group) => {
    const [own, values] = [metrics.get(name)!, lists.get(group) ?? new Float64Array(0)];
    if (isTested)
      samples.set(name, { kind: 'numeric', values: values.map(withoutNoise), missing: own.num_nulls as number });
    own.distinct_count = 0;
    for (let i = 0; i < values.length; i++) if (values[i] !== values[i - 1]) own.distinct_count++;
    if (values.length === 0) return;
    const { mean, deviation } = momentsOf(values);
    Object.assign(own, { avg: mean, stddev: values.length > 1 ? deviation : null });
    own.median = quantile(values, 0.5);
    own.quantiles = JSON.stringify(
      Array.from({ length: QUANTILE_STEPS + 1 }, (_, i) => rounded(quantile(values, i / QUANTILE_STEPS))),
    );
    own.percent_zeros = (100 * (own.num_zeros as number)) / ((own.count as number) + (own.num_nulls as number));
  });
}

async function profileText(cut: Cut, { name, kind, isTested }: Column): Promise<void> {
  const column = `${sqlName(name)}::VARCHAR`;
  const lengths =
    kind === 'text'
      ? `, min(length(${column})) AS min_length, max(length(${column})) AS max_length, avg(length(${column})) AS avg_length`
      : '';
  const isTime = kind === 'day' || kind === 'instant';
  await gather(
    cut,
    name,
    `SELECT _group$, count(${column}) AS count, count(*) - count(${column}) AS num_nulls ${isTime ? `, count(DISTINCT ${column}) AS distinct_count` : lengths} FROM grouped GROUP BY _group$`,
  );
  if (isTime) return;
  for (const [group, counts] of (await countValues(cut, column)).entries()) {
    const { metrics, samples } = cut.groups[group];
    if (isTested) samples.set(name, { kind: 'categorical', counts, missing: metrics.get(name)!.num_nulls as number });
    Object.assign(metrics.get(name)!, { distinct_count: counts.size, frequent_items: frequentItems(counts) });
  }
}

/** For each group, commonest first. */
async function countValues({ session, groups }: Cut, column: string): Promise<Map<string, number>[]> {
  const counts = groups.map(() => new Map<string, number>());
  const reader = await session.connection.runAndReadAll(
    `SELECT _group$, ${column}::VARCHAR, count(*)::DOUBLE FROM grouped WHERE ${column} IS NOT NULL GROUP BY _group$, ${column} ORDER BY 3 DESC, 2`,
  );
  for (const [group, value, count] of reader.getRows() as [number, string, number][]) counts[group].set(value, count);
  return counts;
}

function frequentItems(counts: ReadonlyMap<string, number>): string | null {
  const items: { item: string; count: number }[] = [];
  for (const [item, count] of counts) if (items.push({ item: truncate(item, 100), count }) === FREQUENT_ITEMS) break;
  return items.length > 0 ? JSON.stringify(items) : null;
}

/** The same rows each time: those whose keys hash lowest. */
async function sampleRows({ session, columns, groups }: Cut, skipped: string | undefined): Promise<void> {
  const numeric = columns
    .filter((column) => isNumeric(column) && column.isTested && column.name !== skipped)
    .slice(0, MOST_MATRIX_COLUMNS);
  if (numeric.length < 2) return;
  const values = numeric.map(({ name }) => `${sqlName(name)}::DOUBLE`).join(', ');
  const found = await session.rows<{ _group$: number; rows: (number | null)[][] }>(
    `SELECT _group$, min_by([${values}], hash(unique_key), ${MATRIX_ROWS}) AS rows FROM grouped GROUP BY _group$`,
  );
  for (const { _group$, rows } of found)
    groups[_group$].matrix = numeric.map((_, i) => Float64Array.from(rows, (row) => row[i] ?? NaN));
}

export async function profile(cut: Cut, label: string | undefined): Promise<void> {
  await gather(cut, WHOLE_TABLE, 'SELECT _group$, count(*) AS count FROM grouped GROUP BY _group$');
  for (const column of cut.columns) {
    await (isNumeric(column) ? profileNumbers : profileText)(cut, column);
    const items = column.kind === 'integer' ? await countValues(cut, sqlName(column.name)) : null;
    cut.groups.forEach(({ metrics }, group) => {
      const [own, rows] = [metrics.get(column.name)!, metrics.get(WHOLE_TABLE)!.count as number];
      own.percent_null = (100 * (own.num_nulls as number)) / rows;
      own.percent_distinct = own.count ? (100 * (own.distinct_count as number)) / (own.count as number) : null;
      if (items) own.frequent_items = frequentItems(items[group]);
    });
  }
  await sampleRows(cut, label);
}
