import type { ColumnKind } from '../duckdb/column-types.js';
import { loadTables } from '../duckdb/load-table.js';
import { Session } from '../duckdb/session.js';
import { columnId, findColumn, unknownColumn } from '../table/columns.js';
import type { Table } from '../table/table.js';
import { quoted } from '../text/display.js';
import { sqlName } from '../text/sql.js';
import { CustomMetrics, type Pair } from './custom-metrics.js';
import { compareGroups } from './drift.js';
import { checkedExpression, renderExpression } from './expressions.js';
import { type Column, cutInto, type Group } from './groups.js';
import { type Inference, modelQuality, QUALITY_METRICS } from './model-quality.js';
import type { MonitorSettings } from './options.js';
import { profile, PROFILE_METRICS } from './profile.js';

const SQL_TYPES: Record<ColumnKind, string> = {
  empty: 'DOUBLE',
  number: 'DOUBLE',
  integer: 'BIGINT',
  boolean: 'BOOLEAN',
  day: 'DATE',
  instant: 'TIMESTAMPTZ',
  text: 'VARCHAR',
};

/** What to compute. */
export interface Job {
  settings: MonitorSettings;
  /** Every stored column, and then those that get metrics. */
  all: readonly Column[];
  columns: readonly Column[];
  /** For each of `all`, whether it has cells that are not of its kind. */
  strays: readonly boolean[];
  /** The columns that the baseline does not have. */
  lacking: readonly string[];
  inference: Inference | null;
  /** The rows of each window, all with the same columns. */
  windows: readonly Table[];
  /** By their place in `windows`. */
  comparisons: readonly { current: number; base: number; type: Pair['type'] }[];
}

export const qualityMetrics = (inference: Inference | null): string[] =>
  inference ? QUALITY_METRICS[inference.problem] : [];

async function load(session: Session, { all, strays, windows, inference, settings }: Job): Promise<void> {
  // Until the first label arrives, its column must still compare with the predictions.
  const predictions = all.find(({ name }) => name === inference?.prediction);
  const meetsText = (name: string): boolean =>
    settings.slices?.some((slice) => slice.includes("'") && columnId(slice).includes(columnId(name))) ?? false;
  const types = all.map(
    ({ name, kind }) =>
      SQL_TYPES[
        kind !== 'empty' ? kind : name === inference?.label ? predictions!.kind : meetsText(name) ? 'text' : kind
      ],
  );
  await loadTables(
    session,
    'observed',
    windows,
    types.map((type, i) => (strays[i] ? 'VARCHAR' : type)),
    '_window$',
  );
  for (const [i, { name, kind }] of all.entries()) {
    if (!strays[i]) continue;
    const cast = `TRY_CAST(${sqlName(name)} AS ${types[i]})`;
    const isValue =
      kind === 'empty'
        ? 'false'
        : kind === 'boolean'
          ? `lower(${sqlName(name)}) IN ('true', 'false')`
          : `isfinite(${cast})`;
    await session.run(
      `ALTER TABLE observed ALTER ${sqlName(name)} TYPE ${types[i]} USING if(${isValue}, ${cast}, NULL)`,
    );
  }
  await session.seal();
}

async function sliceSql(session: Session, all: readonly Column[], slice: string): Promise<string> {
  const [names, owner] = [all.map(({ name }) => name), `The slice ${quoted(slice)}`];
  if (findColumn(names, slice) >= 0) return sqlName(names[findColumn(names, slice)]);
  if (/^\w+$/.test(slice)) throw unknownColumn('--slice', slice, 'the table', names);
  return checkedExpression(session, renderExpression(slice, {}, owner), owner);
}

export function compute(job: Job): Promise<{ groups: Group[]; pairs: Pair[] }> {
  const { settings, all, columns, inference } = job;
  return Session.use(async (session) => {
    await load(session, job);
    const quality = qualityMetrics(inference);
    const custom = new CustomMetrics(session, settings, columns, [...PROFILE_METRICS, ...quality]);
    const slices = [];
    for (const key of new Set(settings.slices)) slices.push({ key, sql: await sliceSql(session, all, key) });

    const [groups, pairs]: [Group[], Pair[]] = [[], []];
    for (const slice of [null, ...slices]) {
      for (const model of settings.modelId ? [null, settings.modelId] : [null]) {
        const cut = await cutInto(session, columns, slice, model);
        await profile(cut, inference?.label);
        if (inference) await modelQuality(cut, inference);
        await custom.aggregate(cut);
        const idOf = ({ sliceValue, model: id }: Group, window: number): string =>
          JSON.stringify([window, sliceValue, id]);
        const byId = new Map(cut.groups.map((group) => [idOf(group, group.window), group]));
        for (const group of cut.groups) {
          for (const { base, type } of job.comparisons.filter(({ current }) => current === group.window)) {
            const other = byId.get(idOf(group, base));
            const skipped = type === 'BASELINE' ? job.lacking : [];
            // All rows of a baseline that lacks the column fall into the empty slice, and are no match for it.
            const isUnmatched =
              skipped.length > 0 && ((slice !== null && group.sliceValue === '') || group.model === '');
            if (other && !isUnmatched)
              pairs.push(compareGroups(group, other, type, quality, inference?.label, skipped));
          }
        }
        for (const group of cut.groups) group.samples.clear();
        groups.push(...cut.groups);
      }
    }
    await custom.derived(groups);
    await custom.drift(pairs);
    return { groups, pairs };
  });
}
