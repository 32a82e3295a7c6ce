import { DriftdbError } from '../../errors.js';
import type { Metric } from '../../metrics/metric.js';
import { ValueCounts } from '../../metrics/tally.js';
import type { Term } from '../../metrics/term.js';
import { perPeriod } from '../../table/row-periods.js';
import { filterRows } from '../../table/select.js';
import { quoted } from '../../text/display.js';
import { parsePeriod, periodLabel, UNDATED } from '../../values/dates/periods.js';
import { type Movement, movementsOf } from '../movements.js';
import type { Snapshot } from '../snapshots.js';
import type { CommitChanges, TableHistory } from '../table-history.js';
import type { ExplainOptions } from './types.js';

/** What one snapshot did to the rows of the period that meet the conditions. */
export interface Slice {
  snapshot: Snapshot;
  movements: Movement[];
  /** Its commits that changed history there. */
  drifting: CommitChanges[];
  /** It gave the period a value, whatever the conditions. */
  reports: boolean;
}

export async function readSlices(history: TableHistory, metric: Metric, label: string): Promise<Slice[]> {
  const { period, lastDay } = parsePeriod(label);
  const seen = new Set<string>();
  const isInPeriod = perPeriod(period, metric.scope.zone, (found) => seen.add(found) && found === lastDay);
  const slices: Slice[] = [];
  const [textual, numeric] = [new Set<Term>(), new Set<Term>()];
  for await (const { snapshot, changes } of history) {
    const slice: Slice = { snapshot, movements: [], drifting: [], reports: false };
    for (const movement of changes.flatMap(movementsOf)) {
      const [out, into] = [movement.out, movement.into].map((table) => {
        metric.scope.see(table);
        return filterRows(table, (row) => isInPeriod(table, row));
      });
      if (out.length + into.length === 0) continue;
      for (const term of metric.terms) {
        const { numbers, others } = term.sumOf(into);
        slice.reports ||= numbers > 0;
        if (numbers > 0) numeric.add(term);
        if (others > 0) textual.add(term);
      }
      const kept = {
        ...movement,
        out: filterRows(out, metric.filterFor(out)),
        into: filterRows(into, metric.filterFor(into)),
      };
      if (kept.out.length + kept.into.length > 0) slice.movements.push(kept);
    }
    const drift = slice.movements.filter(({ kind, isMaintenance }) => kind !== 'newData' && !isMaintenance);
    slices.push({
      ...slice,
      drifting: changes.filter(({ entry }) => drift.some((movement) => movement.entry === entry)),
    });
  }
  metric.checkColumns();
  for (const term of textual) if (!numeric.has(term)) metric.refuseAsText(term);
  if (slices.some(({ reports }) => reports)) return slices;
  const dated = [...seen].filter((day) => day !== UNDATED).sort();
  const range =
    dated.length > 0
      ? ` Its rows run from ${periodLabel(dated[0], period)} to ${periodLabel(dated.at(-1)!, period)}.`
      : seen.has(UNDATED)
        ? ` Its rows have no date, so pass --period ${UNDATED}.`
        : '';
  throw new DriftdbError(
    'UNKNOWN_PERIOD',
    `${history.name} has never had ${metric.column === null ? 'a row' : `a value of ${quoted(metric.column)}`} in ${label}.${range}`,
  );
}

/**
 * Each slice's movements as one term sees them. A distinct count sees only a value's first row and its last, and so
 * adds up as a count does.
 */
export function movementsFor(term: Term, slices: readonly Slice[]): Movement[][] {
  const counts = new ValueCounts();
  return slices.map(({ movements }) => {
    const own = movements.map((movement) => ({ ...movement }));
    // Rows enter before any leaves, so that a value which only changes rows is seen to stay.
    for (const [side, sign] of [
      ['into', 1],
      ['out', -1],
    ] as const) {
      for (const movement of own) {
        const table = movement[side];
        const [meets, identityOf] = [term.filterFor(table), term.aggregate === 'distinct' && term.identitiesFor(table)];
        movement[side] = filterRows(table, (row) => meets(row) && (!identityOf || counts.add(identityOf(row), sign)));
      }
    }
    return own;
  });
}

export async function findRange(
  history: TableHistory,
  slices: readonly Slice[],
  { from, to }: ExplainOptions,
): Promise<[number, number]> {
  const end = to === undefined ? slices.length - 1 : await history.indexAt('--to', to);
  const first = slices.findIndex(({ reports }) => reports);
  const lastBatch = (): number =>
    slices.findLastIndex(({ movements }, i) => i <= end && movements.some(({ kind }) => kind === 'newData'));
  const start = Math.max(
    first,
    from === undefined ? first : from === 'complete' ? lastBatch() : await history.indexAt('--from', from),
  );
  if (start <= end) return [start, end];
  throw new DriftdbError(
    'UNKNOWN_VERSION',
    `--to is before ${start === first ? "the period's first report" : '--from'}, at ${slices[start].snapshot.at}.`,
  );
}
