import { hasInstants } from '../diff/horizon.js';
import { digestOf } from '../digest.js';
import { columnContents, type ColumnKind, type Contents, joinContents } from '../duckdb/column-types.js';
import { DriftdbError } from '../errors.js';
import { findColumn } from '../table/columns.js';
import { factsOf } from '../table/row-facts.js';
import { selectRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import { listed } from '../text/display.js';
import { dayFromNumber } from '../values/dates/calendar.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { compute, qualityMetrics } from './compute.js';
import { driftMetrics } from './drift.js';
import type { Group, Metrics } from './groups.js';
import { DRIFT_PLACE, FINGERPRINT, metricRows, MetricTable, type Place, PROFILE_PLACE } from './metric-tables.js';
import type { MonitorSettings } from './options.js';
import { PROFILE_METRICS } from './profile.js';
import { describe, type Subject } from './roles.js';
import { asBaseline, parseGranularity, splitWindows, type Window } from './windows.js';

/** Raise it when a metric's definition changes, so that every window is computed again. */
const DEFINITIONS = 3;
const KINDS: ColumnKind[] = ['empty', 'integer', 'number', 'boolean', 'day', 'instant', 'text'];

/** One hexadecimal digit for a column: its kind, plus 8 if it has strays. */
const digitOf = ({ kind, hasStrays }: Contents): string => (KINDS.indexOf(kind) + 8 * Number(hasStrays)).toString(16);
const contentsOf = (digit: string): Contents => ({ kind: KINDS[parseInt(digit, 16) % 8], hasStrays: digit >= '8' });

export interface Refreshed {
  profile: Table;
  drift: Table;
  windows: number;
  recomputed: number;
  warnings: string[];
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
  const { rows, baseline, lacking, record, settings } = subject;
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
      const content = digestOf([DEFINITIONS, window.hash, rows.columns, record.text, window === reference && lacking]);
      const [letters, known] = earlier.fingerprintOf(granularity, window)?.split('-') ?? [];
      const contents =
        known === content ? [...letters].map(contentsOf) : columnContents(tableOf(window), record.text, window.rows);
      return { contents, rows: window.rows.length, mark: `${contents.map(digitOf).join('')}-${content}` };
    }),
  );
  const contents = rows.columns.map((_, column) =>
    joinContents(surveyed[0].map((window) => ({ ...window.contents[column], rows: window.rows }))),
  );
  const warnings: string[] = [];
  const job = describe(subject, contents, warnings);
  const strays = contents.map(({ hasStrays }) => hasStrays);
  const absent = job.columns.map(({ name }) => name).filter((name) => lacking.includes(name));
  if (baseline?.length === 0) warnings.push('The baseline has no rows, so nothing is compared with it.');
  else if (absent.length > 0) warnings.push(`Not compared with the baseline, which lacks them: ${listed(absent)}.`);
  const quality = qualityMetrics(job.inference);
  const profile = new MetricTable(
    tableColumns(PROFILE_PLACE, [...PROFILE_METRICS, ...quality], settings, false),
    stored.profile,
  );
  const drift = new MetricTable(tableColumns(DRIFT_PLACE, driftMetrics(quality), settings, true), stored.drift);
  const rules = digestOf([{ ...job, settings: { ...job.settings, windows: null, baseline: null } }]);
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
          ? digestOf([own, bases.map(([base]) => [windows[base].start, surveyed[i][base].mark])])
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
      needed.length > 0
        ? await compute({ ...job, strays, lacking: absent, windows: tables, comparisons })
        : { groups: [], pairs: [] };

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
      if (planOf(group).window === reference) for (const column of absent) group.metrics.delete(column);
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
  return { profile: profile.finish(), drift: drift.finish(), windows: total, recomputed, warnings };
}
