import type { Session } from '../duckdb/session.js';
import { messageOf } from '../errors.js';
import { findColumn, unknownColumn } from '../table/columns.js';
import { sqlName, sqlText } from '../text/sql.js';
import { blaming, checkedExpression, renderExpression } from './expressions.js';
import { type Column, type Cut, gather, type Group, type Metrics } from './groups.js';
import { type CustomMetric, type MonitorSettings, OUTPUT_TYPES, WHOLE_TABLE } from './options.js';

const ONLY_METRICS =
  ' It can read only metrics that are computed already, such as avg or an aggregate metric of the same column.';
const TEXT_METRICS = ['quantiles', 'frequent_items', 'confusion_matrix'];

/** Two groups that are compared, and their drift metrics by column. */
export interface Pair {
  current: Group;
  base: Group;
  type: 'CONSECUTIVE' | 'BASELINE';
  metrics: Map<string, Metrics>;
}

const typeOf = ({ outputType = 'double' }: CustomMetric): string => OUTPUT_TYPES[outputType];

/** Evaluates the config's metrics. Derived and drift ones run over tables of metrics, where no row is in reach. */
export class CustomMetrics {
  constructor(
    private readonly session: Session,
    private readonly settings: MonitorSettings,
    private readonly columns: readonly Column[],
    /** Every built-in profile metric. */
    private readonly builtIn: readonly string[],
  ) {}

  async aggregate(cut: Cut): Promise<void> {
    const wide = this.columns
      .filter(({ kind }) => kind === 'integer')
      .map(({ name }) => `${sqlName(name)}::DOUBLE AS ${sqlName(name)}`);
    for await (const { metric, column, sql, owner } of this.each('aggregate')) {
      const from = (rows: string): Promise<void> =>
        gather(
          cut,
          column,
          `SELECT _group$, CAST(${sql} AS ${typeOf(metric)}) AS ${sqlName(metric.name)} FROM ${rows} GROUP BY _group$`,
        );
      // Integers stay exact for as long as their products fit.
      const done = from('grouped').catch((error: unknown) => {
        if (wide.length === 0 || !messageOf(error).includes('Overflow')) throw error;
        return from(`(SELECT * REPLACE (${wide.join(', ')}) FROM grouped)`);
      });
      await blaming(owner, done);
    }
  }

  async derived(groups: readonly Group[]): Promise<void> {
    for await (const { metric, column, sql, owner } of this.each('derived')) {
      const targets = groups.map(({ metrics }) => metrics.get(column)!);
      await this.load('metrics', targets, column, metric);
      await this.evaluate(metric, owner, sql, 'metrics', targets);
    }
  }

  async drift(pairs: readonly Pair[]): Promise<void> {
    for await (const { metric, column, sql, owner } of this.each('drift')) {
      const compared = pairs.filter(({ metrics }) => metrics.has(column));
      for (const side of ['current', 'base'] as const)
        await this.load(
          `${side}_df`,
          compared.map((pair) => pair[side].metrics.get(column)!),
          column,
        );
      await this.evaluate(
        metric,
        owner,
        sql,
        'current_df JOIN base_df USING (_row)',
        compared.map(({ metrics }) => metrics.get(column)!),
      );
    }
  }

  private async *each(
    type: CustomMetric['type'],
  ): AsyncGenerator<{ metric: CustomMetric; column: string; sql: string; owner: string }> {
    const { customMetrics = [], prediction, label } = this.settings;
    for (const metric of customMetrics.filter((found) => found.type === type)) {
      const owner = `The custom metric ${metric.name}`;
      for (const column of this.columnsOf(metric)) {
        const sides = type === 'drift' ? { current_df: 'current_df', base_df: 'base_df' } : {};
        const values = {
          input_column: column === WHOLE_TABLE ? undefined : column,
          prediction_col: prediction,
          label_col: label,
          ...sides,
        };
        yield {
          metric,
          column,
          owner,
          sql: await checkedExpression(this.session, renderExpression(metric.expression, values, owner), owner),
        };
      }
    }
  }

  private columnsOf({ name, inputColumns }: CustomMetric): string[] {
    const names = [WHOLE_TABLE, ...this.columns.map((column) => column.name)];
    return inputColumns.map((wanted) => {
      if (findColumn(names, wanted) < 0) throw unknownColumn(`The custom metric ${name}`, wanted, 'the monitor', names);
      return names[findColumn(names, wanted)];
    });
  }

  /** With `until`, derived metrics from that one on are not there yet. */
  private async load(relation: string, rows: readonly Metrics[], column: string, until?: CustomMetric): Promise<void> {
    const all = this.settings.customMetrics!;
    const isReady = (metric: CustomMetric): boolean =>
      metric.type === 'aggregate' ||
      (metric.type === 'derived' && (!until || all.indexOf(metric) < all.indexOf(until)));
    const custom = all.filter((metric) => isReady(metric) && this.columnsOf(metric).includes(column));
    const builtIn = this.builtIn.filter((name) => !TEXT_METRICS.includes(name)).map((name) => [name, 'DOUBLE']);
    const types = Object.fromEntries([
      ['_row', 'INTEGER'],
      ...builtIn,
      ...custom.map((metric) => [metric.name, typeOf(metric)]),
    ]) as Record<string, string>;
    const json = JSON.stringify(
      rows.map((metrics, _row) => ({ ...metrics, _row })),
      Object.keys(types),
    );
    await this.session.run(
      `CREATE OR REPLACE TABLE ${relation} AS SELECT unnest(from_json(${sqlText(json)}, ${sqlText(JSON.stringify([types]))}), recursive := true)`,
    );
  }

  /** One window in which it has no value, as with ln(0), leaves that cell empty. */
  private async evaluate(
    metric: CustomMetric,
    owner: string,
    sql: string,
    from: string,
    targets: readonly Metrics[],
  ): Promise<void> {
    const rows = await blaming(
      owner,
      this.session.rows<{ _row: number; value: Metrics[string] | bigint }>(
        `SELECT _row, CAST(TRY(${sql}) AS ${typeOf(metric)}) AS value FROM ${from}`,
      ),
      ONLY_METRICS,
    );
    for (const { _row, value } of rows) targets[_row][metric.name] = typeof value === 'bigint' ? Number(value) : value;
  }
}
