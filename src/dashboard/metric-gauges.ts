import { shownUnit } from '../messages/describe-metric.js';
import { measuresOf } from '../messages/measures.js';
import type { Metric } from '../metrics/metric.js';
import { Tally } from '../metrics/tally.js';
import { hasInstants } from '../diff/horizon.js';
import { readVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { Equality } from '../table/equality.js';
import { perPeriod } from '../table/row-periods.js';
import type { Table } from '../table/table.js';
import { periodLabel, UNDATED } from '../values/dates/periods.js';
import { TimeZone } from '../values/dates/time-zone.js';

/** A named metric's value: over the whole table, or with `period` in one month. */
export interface Gauge {
  labels: Record<string, string>;
  value: string;
}

/** Each month is another series for Prometheus to keep. */
const LATEST_MONTHS = 13;

function gaugesOf(metric: Metric, tables: readonly Table[]): Gauge[] {
  const [whole, months] = [new Tally(metric), new Map<string, Tally>()];
  const tallyOf = perPeriod('month', metric.scope.zone, (lastDay) =>
    months.set(lastDay, new Tally(metric)).get(lastDay)!,
  );
  for (const table of tables) {
    const add = Tally.adderFor(metric, table, 1);
    for (let row = 0; row < table.length; row++) add(tallyOf(table, row), row);
    whole.add(table);
  }
  // Where every amount names one of several currencies, those are the gauges.
  if (metric.passedOver.length > 0 && !metric.currency && whole.entered[0].numbers === 0) return [];
  // Prometheus keeps a percentage as a share of one.
  const labels = { metric: metric.name!, unit: shownUnit(metric.facts) };
  const latest = [...months.keys()]
    .filter((day) => day !== UNDATED)
    .sort()
    .slice(-LATEST_MONTHS);
  const gauge = ({ value }: Tally, own: Gauge['labels']): Gauge => ({ labels: own, value: value?.toFixed() ?? 'NaN' });
  return [
    gauge(whole, labels),
    ...latest.map((day) => gauge(months.get(day)!, { ...labels, period: periodLabel(day, 'month') })),
  ];
}

async function compute(store: Store, stored: StoredTable): Promise<Gauge[]> {
  const before = await readVersion(store, stored);
  const [record, tables] = [stored.record!, [...before.tables()]];
  const given = TimeZone.of(record.timezone);
  const zone = !given.isUtc && tables.some(hasInstants) ? given.forInstants() : given;
  const equality = new Equality(before.columns, { ...record, zone }, { stored: tables });
  const { metrics, numbers } = measuresOf({ before, equality, zone }, record);
  return metrics.flatMap((declared) => {
    const metric = declared.readingWith(numbers);
    const own = gaugesOf(metric, tables);
    return [...own, ...metric.passedOver.flatMap((group) => gaugesOf(declared.readingWith(numbers, group), tables))];
  });
}

const known = new WeakMap<Store, Map<string, { identity: string; gauges: Gauge[] }>>();

/** A table's rows are read once for each version, however often it is scraped. */
export async function metricGauges(store: Store, head: string | null, name: string): Promise<Gauge[]> {
  const stored = await openTable(store, head, name);
  if (Object.keys(stored.record?.metrics ?? {}).length === 0) return [];
  const tables = known.get(store) ?? known.set(store, new Map()).get(store)!;
  if (tables.get(name)?.identity !== stored.identity)
    tables.set(name, { identity: stored.identity, gauges: await compute(store, stored) });
  return tables.get(name)!.gauges;
}
