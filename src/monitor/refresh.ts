import { createHash } from 'node:crypto';
import { hasInstants } from '../diff/horizon.js';
import { type ColumnKind, columnKinds, joinKinds } from '../duckdb/column-types.js';
import { DriftdbError } from '../errors.js';
import type { TableSettings } from '../store/settings.js';
import { dayFromNumber } from '../table/calendar.js';
import { findColumn, unknownColumn } from '../table/columns.js';
import { factsOf } from '../table/row-facts.js';
import { selectRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TimeZone } from '../table/time-zone.js';
import { compute, type Job, qualityMetrics } from './compute.js';
import { driftMetrics } from './drift.js';
import type { Column, Group, Metrics } from './groups.js';
import { DRIFT_PLACE, FINGERPRINT, metricRows, MetricTable, type Place, PROFILE_PLACE } from './metric-tables.js';
import type { MonitorSettings } from './options.js';
import { PROFILE_METRICS } from './profile.js';
import { asBaseline, parseGranularity, splitWindows, type Window } from './windows.js';

/** Raise it when a metric's definition changes, so that every window is computed again. */
const DEFINITIONS = 1;
const KINDS: ColumnKind[] = ['empty', 'integer', 'number', 'boolean', 'day', 'instant', 'text'];

const digest = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);

export interface Subject {
  name: string;
  rows: Table;
  baseline: Table | null;
  record: TableSettings;
  settings: MonitorSettings;
}

export interface Refreshed {
  profile: Table;
  drift: Table;
  windows: number;
  recomputed: number;
}

function columnNamed({ name, rows }: Subject, flag: string, wanted: string | undefined): string | undefined {
  if (wanted !== undefined && findColumn(rows.columns, wanted) < 0)
    throw unknownColumn(flag, wanted, name, rows.columns);
  return wanted && rows.columns[findColumn(rows.columns, wanted)];
}

function describe(
  subject: Subject,
  kinds: readonly ColumnKind[],
): Pick<Job, 'all' | 'columns' | 'inference' | 'settings'> {
  const { rows, record, settings } = subject;
  const [prediction, label, probability, modelId] = (['prediction', 'label', 'probability', 'modelId'] as const).map(
    (role) => columnNamed(subject, role, settings[role]),
  );
  const all = rows.columns.map((name, i): Column => ({ name, kind: kinds[i] }));
  const find = (name: string | undefined): Column | undefined => all.find((column) => column.name === name);
  const isIdentifier = ({ name }: Column): boolean =>
    name === modelId || (record.key?.length === 1 && findColumn(record.key, name) >= 0);
  const problem = settings.problem ?? (find(prediction)?.kind === 'number' ? 'regression' : 'classification');
  const positive = settings.positiveLabel ?? (find(prediction)?.kind === 'boolean' ? 'true' : '1');
  const inference =
    prediction === undefined ? null : { problem, prediction, label, probability: find(probability), positive };
  return {
    all,
    columns: all.slice(2).filter((column) => !isIdentifier(column)),
    inference,
    settings: { ...settings, prediction, label, modelId },
  };
}

function tableColumns(
  place: readonly string[],
  builtIn: readonly string[],
  { customMetrics = [] }: MonitorSettings,
  isDrift: boolean,
): string[] {
  const custom = [
    ...new Set(customMetrics.filter(({ type }) => (type === 'drift') === isDrift).map(({ name }) => name)),
  ];
  const taken = custom.find(
    (name, i) => findColumn([...place, ...builtIn, FINGERPRINT, ...custom.slice(0, i)], name) >= 0,
  );
  if (taken !== undefined)
    throw new DriftdbError(
      'INVALID_OPTION',
      `The custom metric ${taken} has the name of another column. Give it one of its own.`,
    );
  return [...place, ...builtIn, ...custom, FINGERPRINT];
}

/** The two metric tables, computing only the windows whose fingerprints differ from those stored. */
export async function refresh(
  subject: Subject,
  stored: { profile: Table | null; drift: Table | null },
): Promise<Refreshed> {
  const { rows, baseline, record, settings } = subject;
  const zone = hasInstants(rows) ? TimeZone.of(record.timezone).forInstants() : TimeZone.UTC;
  const granularities = [
    ...new Map(
      (settings.windows?.length ? settings.windows : ['day']).map(parseGranularity).map((found) => [found.name, found]),
    ).values(),
  ];
  const reference = baseline?.length ? asBaseline(baseline) : null;
  const series = granularities.map((granularity) => ({
    granularity: granularity.name,
    windows: [...(reference ? [reference] : []), ...splitWindows(rows, granularity, zone)],
  }));
  const tableOf = (window: Window): Table => (window === reference ? baseline! : rows);

  // A column's type depends on every window, so each fingerprint starts with its own window's types.
  const earlier = new MetricTable(['granularity', 'window', FINGERPRINT], stored.profile);
  const surveyed = series.map(({ granularity, windows }) =>
    windows.map((window) => {
      const content = digest(window.hash, rows.columns, record.text);
      const [letters, known] = earlier.fingerprintOf(granularity, window)?.split('-') ?? [];
      const kinds =
        known === content
          ? [...letters].map((letter) => KINDS[Number(letter)])
          : columnKinds(tableOf(window), record.text, window.rows);
      return { kinds, mark: `${kinds.map((kind) => KINDS.indexOf(kind)).join('')}-${content}` };
    }),
  );
  const kinds = rows.columns.map((_, column) =>
    surveyed[0].reduce<ColumnKind>((kind, window) => joinKinds(kind, window.kinds[column]), 'empty'),
  );
  const job = describe(subject, kinds);
  const quality = qualityMetrics(job.inference);
  const profile = new MetricTable(
    tableColumns(PROFILE_PLACE, [...PROFILE_METRICS, ...quality], settings, false),
    stored.profile,
  );
  const drift = new MetricTable(tableColumns(DRIFT_PLACE, driftMetrics(quality), settings, true), stored.drift);
  const rules = digest(DEFINITIONS, { ...job, settings: { ...job.settings, windows: null, baseline: null } });
  const lastDay = baseline ? dayFromNumber(factsOf(baseline).days.reduce((a, b) => Math.max(a, b), 0)) : '';

  let [total, recomputed] = [0, 0];
  for (const [i, { granularity, windows }] of series.entries()) {
    const first = reference ? 1 : 0;
    const plans = windows.map((window, at) => {
      const bases = [
        ...(at > first ? [[at - 1, 'CONSECUTIVE'] as const] : []),
        ...(reference && at > 0 ? [[0, 'BASELINE'] as const] : []),
      ];
      const own = `${surveyed[i][at].mark}-${rules}`;
      const compared =
        bases.length > 0
          ? digest(
              own,
              bases.map(([base]) => [windows[base].start, surveyed[i][base].mark]),
            )
          : undefined;
      return {
        window,
        bases,
        own,
        compared,
        isStale: profile.fingerprintOf(granularity, window) !== own,
        isDriftStale: drift.fingerprintOf(granularity, window) !== compared,
      };
    });
    const needed = [
      ...new Set(
        plans.flatMap(({ isStale, isDriftStale, bases }, at) => [
          ...(isStale || isDriftStale ? [at] : []),
          ...(isDriftStale ? bases.map(([base]) => base) : []),
        ]),
      ),
    ];
    const comparisons = plans.flatMap(({ isDriftStale, bases }, at) =>
      isDriftStale
        ? bases.map(([base, type]) => ({ current: needed.indexOf(at), base: needed.indexOf(base), type }))
        : [],
    );
    const tables = needed.map((at) => selectRows(tableOf(windows[at]), windows[at].rows));
    const { groups, pairs } =
      needed.length > 0 ? await compute({ ...job, windows: tables, comparisons }) : { groups: [], pairs: [] };

    const planOf = (group: Group): (typeof plans)[number] => plans[needed[group.window]];
    const placeOf = ({ window }: (typeof plans)[number], fingerprint: string): Place => ({
      granularity,
      window,
      date: window.start || lastDay,
      fingerprint,
    });
    for (const group of groups.filter((found) => planOf(found).isStale)) {
      const more = (column: string): Metrics => ({
        log_type: planOf(group).window === reference ? 'BASELINE' : 'INPUT',
        data_type: job.columns.find(({ name }) => name === column)?.kind ?? null,
      });
      profile.add(metricRows(profile.columns, placeOf(planOf(group), planOf(group).own), group, group.metrics, more));
    }
    for (const { current, base, type, metrics } of pairs)
      drift.add(
        metricRows(drift.columns, placeOf(planOf(current), planOf(current).compared!), current, metrics, () => ({
          drift_type: type,
          window_cmp: planOf(base).window.start,
        })),
      );
    for (const { window, isStale, isDriftStale } of plans) {
      if (!isStale) profile.keep(granularity, window);
      if (!isDriftStale) drift.keep(granularity, window);
    }
    total += plans.length - first;
    recomputed += plans.slice(first).filter(({ isStale }) => isStale).length;
  }
  return { profile: profile.finish(), drift: drift.finish(), windows: total, recomputed };
}
