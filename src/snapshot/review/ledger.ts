import type { ReviewMark } from '../../store/commit-message.js';
import type { PullRequest } from '../../store/desk.js';
import type { Store } from '../../store/store.js';
import { readRef, ReviewRefs, tableRefs } from './refs.js';
import { findOwnTip, readMark, readTip, type Tip } from './tip.js';

/** In the body of a pull request that driftdb closed itself, so that the closing is not read as a rejection. */
export const WITHDRAWN_MARK = '<!-- driftdb: withdrawn -->';

export interface Review {
  tip: Tip;
  pull: PullRequest | null;
  /** Its pull request was merged or closed since the last run. */
  over: boolean;
  branchAt: string | null;
  /** A person has committed to its branch. */
  edited: boolean;
}

/** What earlier runs, and people since, have decided about a table's alerting changes. */
export interface Ledger {
  review: Review | null;
  rejected: Tip[];
  /** Landed snapshots whose issue may not have been opened yet. */
  notices: string[];
  /** The refs that were found. */
  found: ReadonlyMap<string, string>;
}

export const EMPTY_LEDGER: Ledger = { review: null, rejected: [], notices: [], found: new Map() };

export async function refsFor(store: Store, table: string): Promise<ReviewRefs> {
  return new ReviewRefs(table, await store.baseBranch());
}

/** The review, and the revision of it, that people were last told about. */
export async function readAnnounced(store: Store, table: string): Promise<ReviewMark | undefined> {
  const sha = await readRef(store, (await refsFor(store, table)).announced);
  return sha === null ? undefined : readMark(store, table, sha);
}

export async function readLedger(store: Store, table: string): Promise<Ledger> {
  const found = await store.listRefs(tableRefs(table));
  if (found.size === 0) return EMPTY_LEDGER;
  const refs = await refsFor(store, table);
  const under = (prefix: string): string[] => [...found].flatMap(([name, sha]) => (name.startsWith(prefix) ? sha : []));
  const rejected = new Set(under(refs.rejected()));
  const held = found.get(refs.held);
  let review: Review | null = null;
  if (held !== undefined) {
    const tip = await readTip(store, table, held);
    const isOwn = async (sha: string): Promise<boolean> =>
      sha === held || (await readRef(store, refs.kept(sha))) !== null;
    const pull = (await store.desk?.findPull(tip.mark.branch)) ?? null;
    const branchAt = await readRef(store, `refs/heads/${tip.mark.branch}`);
    // Closing rejects what the pull request showed then, which may be less than is held by now.
    if (pull?.state === 'closed' && !pull.body.includes(WITHDRAWN_MARK))
      rejected.add((await findOwnTip(store, pull.head, isOwn)) ?? held);
    const over = rejected.has(held) || (pull !== null && pull.state !== 'open');
    review = { tip, pull, over, branchAt, edited: branchAt !== null && !(await isOwn(branchAt)) };
  }
  const tips: Tip[] = [];
  for (const sha of rejected) tips.push(sha === held ? review!.tip : await readTip(store, table, sha));
  return { review, rejected: tips, notices: under(refs.notice()), found };
}
