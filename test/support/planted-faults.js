// Plants faults in a made-up history, and replays it through `--unusual` in memory, as a backtest does.
import { replayRules } from '../../src/backtest/replay.ts';
import { splitRows } from '../../src/diff/drift.ts';
import { driftBetween } from '../../src/diff/sorted-diff.ts';
import { rulesFrom } from '../../src/snapshot/rules.ts';
import { seededRandom } from '../../src/stats/random.ts';
import { tableOf } from '../../src/table/table-builder.ts';
import { Version } from '../../src/table/version.ts';
import { TimeZone } from '../../src/values/dates/time-zone.ts';

const [WARM_UP, EVERY] = [60, 12];
const COLUMNS = ['unique_key', 'date', 'value'];
const DATES = [];
const dateOf = (day) => (DATES[day] ??= new Date(day * 864e5).toISOString().slice(0, 10));

// Each gives a lasting factor for a day; null deletes it. `old` is 90 to 210 days ago.
const FAULTS = [
  (today, old) => (day) => (dateOf(day).slice(0, 7) === dateOf(old).slice(0, 7) ? 0.99 : 1),
  (today, old) => (day) => (day === old ? null : 1),
  () => () => 1.005,
  (today) => (day) => (day > today - 15 && day <= today - 8 ? 0.85 : 1),
];

function* moments(history, seed, kinds) {
  const [random, planted] = [seededRandom(seed), []];
  let [stored, horizon] = [tableOf(COLUMNS, []), ''];
  for (const [today, values] of history) {
    const kind = kinds.length >= WARM_UP && kinds.length % EVERY === 0 ? planted.length % FAULTS.length : null;
    if (kind !== null) planted.push(FAULTS[kind](today, today - 90 - Math.floor(random() * 120)));
    kinds.push(kind);
    const rows = [...values].flatMap(([day, value]) => {
      const factors = planted.map((fault) => fault(day));
      const shown = String(Math.round(factors.reduce((a, b) => a * b, value)));
      return factors.includes(null) ? [] : [[dateOf(day), dateOf(day), shown]];
    });
    const table = tableOf(COLUMNS, rows.sort());
    const drift = driftBetween(COLUMNS, [[stored, table]]);
    const [newRows, added] = splitRows(drift.added, (row) => drift.added.date(row) > horizon);
    yield {
      at: (today + 0.75) * 864e5,
      before: Version.of(stored, null),
      changes: { newRows, drift: { ...drift, added } },
      columnsAdded: [],
      columnsRemoved: [],
      columnsRenamed: [],
    };
    [stored, horizon] = [table, [horizon, rows.at(-1)[1]].sort()[1]];
  }
}

/** Counts the nights after the warm-up. `missed` has the position in `FAULTS` of each fault that raised no alert. */
export async function scoreUnusual(history, seed) {
  const kinds = [];
  const table = { name: 't', current: {}, zone: () => TimeZone.UTC };
  const { alerts } = await replayRules(table, moments(history, seed, kinds), [rulesFrom({ unusual: true })]);
  const nights = kinds.map((kind, i) => ({ kind, alert: alerts[0][i][0] })).slice(WARM_UP);
  const [faults, others] = [nights.filter(({ kind }) => kind !== null), nights.filter(({ kind }) => kind === null)];
  return {
    faults: faults.length,
    missed: faults.flatMap(({ kind, alert }) => (alert ? [] : kind)),
    others: others.length,
    otherAlerts: others.flatMap(({ alert }) => alert ?? []),
  };
}
