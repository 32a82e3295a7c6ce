import { driftSize } from '../../diff/drift.js';
import { changeCount, mergeChanges, type RowChanges, splitChanges } from '../../diff/row-changes.js';
import type { RaisedAlert } from '../../handlers/run-handler.js';
import type { Table } from '../../table/table.js';
import type { SnapshotRequest } from '../request.js';
import { type RowSteps, rowSteps } from '../row-steps.js';
import type { Observation } from './compare.js';
import type { Judgement } from './judge.js';

/** What goes where, once handlers have spoken. */
export interface Holding {
  landing: RowSteps;
  held: RowChanges;
  /** How many of the held changes are new to the review. */
  gained: number;
  /** The alerts that hold rows, and those that land with the snapshot. */
  alerts: RaisedAlert[];
  landedAlerts: RaisedAlert[];
  /** Both, in the order raised. */
  raised: RaisedAlert[];
  /** Unless this run's drift is just what the review holds: how much is held, was held before, and lands. */
  parted: string;
  landedEffect?: string;
}

/** Splits off the changes that these alerts name, and the `grown` ones. `used` are the alerts that named any. */
function splitClaimed(
  fresh: RowChanges,
  grown: ReadonlySet<string>,
  alerts: readonly RaisedAlert[],
): { gained: RowChanges; rest: RowChanges; used: RaisedAlert[] } {
  const claims = alerts.map((alert) => {
    const keys = alert.keys();
    return { alert, keys: keys && new Set(keys), used: false };
  });
  const isHeld = (table: Table, row: number): boolean => {
    const key = table.key(row);
    const stage = table === fresh.newRows ? 'newDataHandler' : 'driftHandler';
    let claimed = grown.has(key);
    for (const claim of claims) if (claim.keys?.has(key) ?? claim.alert.stage === stage) claimed = claim.used = true;
    return claimed;
  };
  const [gained, rest] = splitChanges(fresh, isHeld);
  return { gained, rest, used: claims.filter(({ used }) => used).map(({ alert }) => alert) };
}

/** Decides which changes wait in the review. Unless alerts go to one, that is only what it held before. */
export function hold(
  { mode, rules }: SnapshotRequest,
  { comparison }: Observation,
  { changes, measures, steps, alerts }: Judgement,
): Holding {
  const mayHold = mode === 'review' ? alerts : [];
  if (mayHold.length === 0 && changes.grown.size === 0)
    return {
      landing: steps,
      held: changes.held,
      gained: 0,
      alerts: [],
      landedAlerts: alerts,
      raised: alerts,
      parted: '',
    };
  // A first snapshot's rows are not sorted yet, and only sorted rows can be split.
  const fresh =
    comparison.initial && mayHold.length > 0 ? { ...changes.all, newRows: comparison.initial.whole() } : changes.fresh;
  const { gained, rest, used } = splitClaimed(fresh, changes.grown, mayHold);
  const parts = [gained.drift, rest.drift, changes.held.drift];
  const isParted = driftSize(gained.drift) > 0 && driftSize(rest.drift) + driftSize(changes.held.drift) > 0;
  const [held, landed, earlier] = (isParted ? steps.account.describeEffects(parts) : []).map((effect, i) => ({
    effect,
    rows: driftSize(parts[i]),
  }));
  const parted = isParted ? rules.templates.render('parted', { held, landed, earlier }) : '';
  // An alert's totals count this run's drift, and a review's title all that is held.
  const told = (alert: RaisedAlert): RaisedAlert =>
    isParted && alert.statesTotals
      ? { ...alert, message: alert.message.replace(/\n\n|$/, (end) => `\n\n${parted}${end}`) }
      : alert;
  return {
    landing: changeCount(gained) === 0 ? steps : rowSteps(comparison.before, rest, measures),
    held: mergeChanges(changes.held, gained),
    gained: changeCount(gained),
    alerts: used.map(told),
    raised: alerts.map(told),
    parted,
    landedEffect: landed?.effect || undefined,
    landedAlerts: alerts.filter((alert) => !used.includes(alert)),
  };
}
