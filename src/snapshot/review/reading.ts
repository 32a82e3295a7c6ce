import { changeCount, countsOf, type RowChanges } from '../../diff/row-changes.js';
import { DriftdbError } from '../../errors.js';
import type { Alert } from '../../handlers/types.js';
import type { DriftDescription } from '../../messages/describe-drift.js';
import { measuresOf } from '../../messages/measures.js';
import { Templates } from '../../messages/templates.js';
import { parseCommitFacts } from '../../store/commit-message.js';
import { loadVersion } from '../../store/load-version.js';
import type { Store } from '../../store/store.js';
import { openTable, type StoredTable } from '../../store/stored-table.js';
import { checkTableName } from '../../store/table-name.js';
import { formatInstant } from '../../table/calendar.js';
import { Equality } from '../../table/equality.js';
import { TimeZone } from '../../table/time-zone.js';
import { quoted } from '../../text/display.js';
import { KnownChanges } from './known-changes.js';
import { type Ledger, readLedger } from './ledger.js';
import { REVIEW_REFS } from './refs.js';
import type { Footing } from './side-commits.js';
import { describeChanges } from './ticket-text.js';
import type { Tip } from './tip.js';

export interface ReviewInfo {
  table: string;
  state: 'open' | 'rejected';
  branch: string;
  /** The pull request's address; empty for a local review. */
  url: string;
  /** When the source last reported these changes. */
  measuredAt: string;
  newRows: number;
  added: number;
  modified: number;
  deleted: number;
  alerts: Alert[];
}

export interface ReviewDetails extends ReviewInfo {
  /** Totals, patterns and sample rows, as text for people. */
  description: DriftDescription;
}

/** Held or rejected changes, as they apply to the base now. */
export interface Standing {
  state: ReviewInfo['state'];
  stored: StoredTable;
  tip: Tip;
  changes: RowChanges;
  footing: Footing;
  /** Whether the base has all of another tip's changes. */
  isInBase: (tip: Tip) => boolean;
}

export function noReview(table: string, wanted: string): DriftdbError {
  return new DriftdbError(
    'NO_REVIEW',
    `${quoted(table)} has no ${wanted} review. "driftdb review list" shows those that do.`,
  );
}

/** A review that was merged by hand has nothing left to apply, and is left out. */
export async function readReviews(
  store: Store,
  table: string,
): Promise<{ ledger: Ledger; open: Standing | null; rejected: Standing[] }> {
  const stored = await openTable(store, await store.head(), checkTableName(table));
  const ledger = await readLedger(store, table);
  const { record, files, hasFormatFile } = stored;
  if (record === null || (ledger.review === null && ledger.rejected.length === 0))
    return { ledger, open: null, rejected: [] };

  const version = await loadVersion(store, stored);
  const zone = TimeZone.of(record.timezone);
  const equality = new Equality(version.columns, { ...record, zone });
  const { hashAlgorithm } = store;
  const footing: Footing = {
    start: {
      table,
      files,
      parts: version.parts,
      hasFormatFile,
      record,
      authoredAt: 0,
      templates: Templates.standard,
      hashAlgorithm,
    },
    version,
    addColumns: (same) => same,
    measures: measuresOf({ before: version, equality, zone }, record.key),
  };
  const known = ({ changes }: Tip): KnownChanges => new KnownChanges(changes, version.columns, equality);
  const isInBase = (tip: Tip): boolean => known(tip).areIn(version.whole());
  const standing = (state: Standing['state'], tips: Tip[]): Standing[] =>
    tips.flatMap((tip) => {
      const changes = known(tip).rebasedOn(version.whole());
      return changeCount(changes) > 0 ? { state, stored, tip, changes, footing, isInBase } : [];
    });
  const [open = null] = standing('open', ledger.review && !ledger.review.over ? [ledger.review.tip] : []);
  return {
    ledger,
    open,
    rejected: standing(
      'rejected',
      ledger.rejected.toSorted((a, b) => a.mark.number - b.mark.number),
    ),
  };
}

export async function summarize(store: Store, { state, stored, tip, changes }: Standing): Promise<ReviewInfo> {
  const { branch } = tip.mark;
  const url = (await store.desk?.findPull(branch))?.url ?? '';
  return {
    table: stored.name,
    state,
    branch,
    url,
    measuredAt: formatInstant(tip.measuredAt),
    ...countsOf(changes),
    alerts: tip.alerts,
  };
}

export async function listReviews(store: Store, withRejected: boolean): Promise<ReviewInfo[]> {
  if ((await store.head()) === null) return [];
  const tables = new Set<string>();
  for (const sha of (await store.listRefs(REVIEW_REFS)).values())
    for (const { table } of parseCommitFacts((await store.readCommit(sha))?.message ?? '')) tables.add(table);
  const reviews: ReviewInfo[] = [];
  for (const table of [...tables].sort()) {
    const { open, rejected } = await readReviews(store, table);
    for (const standing of [open, ...(withRejected ? rejected : [])])
      if (standing) reviews.push(await summarize(store, standing));
  }
  return reviews;
}

/** The open review or, when there is none, the latest rejected one. */
export async function showReview(store: Store, table: string): Promise<ReviewDetails> {
  const { open, rejected } = await readReviews(store, table);
  const standing = open ?? rejected.at(-1);
  if (standing === undefined) throw noReview(table, 'open or rejected');
  const { footing, changes } = standing;
  return {
    ...(await summarize(store, standing)),
    description: describeChanges(footing.version, changes, footing.measures),
  };
}
