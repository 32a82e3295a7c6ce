import type { RowChanges } from '../../diff/row-changes.js';
import type { Alert } from '../../handlers/types.js';
import type { Origin } from '../../messages/describe-origin.js';
import type { Measures } from '../../messages/measures.js';
import type { ReviewMark } from '../../store/commit-message.js';
import { contentDigest } from '../../store/settings.js';
import type { Version } from '../../table/version.js';
import { chainCommits, type ChainStart, type PlannedCommit, stepsForRows } from '../commit-chain.js';
import { rowSteps } from '../row-steps.js';

/** The base as a snapshot leaves it, which held and rejected changes are built on. */
export interface ReviewBase {
  start: ChainStart;
  /** Without the columns that the snapshot adds; `addColumns` gives them. */
  version: Version;
  addColumns: (version: Version) => Version;
  measures: Measures;
}

/** Where history ended when the changes were found, as YYYYMMDD. */
export const lastDayOf = ({ found }: Pick<ReviewMark, 'found'>): number | undefined =>
  found?.horizon ? Number(found.horizon.slice(0, 10).replaceAll('-', '')) : undefined;

/** Pure: the commits that make a review's changes, and the digest of the files they leave. */
export function sideCommits(
  { start, version, addColumns, measures }: ReviewBase,
  changes: RowChanges,
  mark: Omit<ReviewMark, 'commits'>,
  { alerts, origin }: { alerts: Alert[]; origin: Origin },
): { commits: PlannedCommit[]; content: string } {
  const steps = stepsForRows(rowSteps(version, changes, measures, lastDayOf(mark)));
  const { commits, end } = chainCommits(
    { ...start, origin },
    steps.map((step, i) => ({
      ...step,
      version: addColumns(step.version),
      review: { ...mark, commits: steps.length },
      alerts: i === steps.length - 1 ? alerts : [],
    })),
  );
  return { commits, content: contentDigest(end.files) };
}
