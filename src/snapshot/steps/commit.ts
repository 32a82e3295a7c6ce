import type { Comparison } from '../../diff/compare.js';
import { changeCount, countsOf } from '../../diff/row-changes.js';
import { type Settle, settlingTest } from '../../diff/windows.js';
import type { RaisedAlert } from '../../handlers/run-handler.js';
import { tracksLeftIn } from '../../handlers/unusual/memory.js';
import { factsOf } from '../../table/row-facts.js';
import { rowsWhere } from '../../table/select.js';
import { DAY_MS, dayOf } from '../../values/dates/calendar.js';
import type { PlannedCommit } from '../commit-chain.js';
import { withCodeChange } from '../origin.js';
import { planCommits } from '../plan-commits.js';
import type { SnapshotRequest } from '../request.js';
import { type Outcome, resultOf, type SnapshotResult } from '../result.js';
import { involvesReview } from '../review/plan-review.js';
import type { ReviewCase } from '../review/review-case.js';
import type { Observation } from './compare.js';
import type { Holding } from './hold.js';
import type { Judgement } from './judge.js';

/** All that a snapshot would do, as data. A dry run stops here. */
export interface Plan extends Outcome {
  measuredAt: number;
  commits: PlannedCommit[];
  /** True when the store holds a later observation than this one. */
  superseded: boolean;
  /** New alerts that hold no rows. */
  landedAlerts: RaisedAlert[];
  /** Null when no review is involved. */
  review: ReviewCase | null;
}

/** True when a stored row was settling at one measure time and no longer is at a later one. */
function anySettled({ before, zone }: Comparison, settle: Settle, earlier: number, later: number): boolean {
  const [then, now] = [settlingTest(settle, earlier, zone), settlingTest(settle, later, zone)];
  // A row whose day ended before this had settled by the earlier time already.
  const longest = typeof settle === 'number' ? settle : 366 * DAY_MS;
  const oldest = Number(dayOf(earlier - longest - 2 * DAY_MS).replaceAll('-', ''));
  for (const table of before.tables()) {
    const { days } = factsOf(table);
    const dates = new Set(rowsWhere(table.length, (row) => days[row] >= oldest).map((row) => table.date(row)));
    if ([...dates].some((date) => then(date) && !now(date))) return true;
  }
  return false;
}

function snapshotResult(
  { stored }: SnapshotRequest,
  { comparison, checked, warnings }: Observation,
  { changes, all, superseded }: Judgement,
  { raised }: Holding,
): SnapshotResult {
  const result = resultOf(stored.name, { ...comparison, ...changes.all }, all.account, raised, warnings);
  const changedPartitions = checked?.changedPartitions ?? [];
  if (changedPartitions.length > 0) Object.assign(result, { status: 'changed', changedPartitions });
  if (!stored.exists) result.status = 'created';
  if (superseded && result.status !== 'unchanged') result.status = 'superseded';
  return result;
}

/** Plans the commits for what lands, and gathers what the review needs for the rest. `apply.ts` writes them. */
export function commit(
  request: SnapshotRequest,
  observation: Observation,
  judgement: Judgement,
  holding: Holding,
): Plan {
  const { stored, measuredAt, hashAlgorithm } = request;
  const { settle, templates } = request.rules;
  const { comparison } = observation;
  const { reviews, changes, measures, superseded } = judgement;
  const { landing, landedAlerts } = holding;
  const origin = withCodeChange(request.origin, stored.record?.pipelineCommit);
  const result = { ...snapshotResult(request, observation, judgement, holding), ...origin };
  const { commits, end } = planCommits({
    stored,
    observation,
    steps: landing,
    alerts: landedAlerts,
    withheld: [holding.held, changes.rejected],
    settled:
      changeCount(landing) === 0 && settle !== null && anySettled(comparison, settle, stored.measuredAt, measuredAt),
    usualMoves: tracksLeftIn(judgement.memory),
    anomalies: request.rules.handlers.newDataHandler.flatMap(({ watches }) => watches ?? []),
    measuredAt,
    hashAlgorithm,
    templates,
    origin,
  });
  const reviewBase = { start: end, version: landing.afterDrift, addColumns: comparison.addColumns, measures };
  const review = { reviews, comparison, holding, rejected: changes.rejected, reviewBase };
  return {
    result,
    landing: countsOf(landing),
    account: judgement.steps.account,
    parted: holding.parted,
    measuredAt,
    commits: superseded && result.status === 'unchanged' ? [] : commits,
    superseded,
    landedAlerts: landedAlerts.filter(({ repeated }) => !repeated),
    review: involvesReview(review) ? review : null,
  };
}
