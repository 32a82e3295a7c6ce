import { createHash } from 'node:crypto';
import { ChainWriter } from '../backends/local/erase/chain-writer.js';
import { checkErasable, reachWarnings } from '../backends/local/erase/checks.js';
import { finishErasure, resumeErasure } from '../backends/local/erase/finish.js';
import { type Journal, readErasures, readJournal, writeJournal } from '../backends/local/erase/journal.js';
import { readAllCommits, rewriteCommits, rewriteRefs } from '../backends/local/erase/rewrite-commits.js';
import type { LocalStore } from '../backends/local/local-store.js';
import { Drafts } from '../backends/local/objects/drafts.js';
import { DriftdbError } from '../errors.js';
import { openPast } from '../history/list-tables.js';
import { HistoryEdit } from '../housekeeping/erase/history-edit.js';
import type { EraseOptions, EraseResult } from '../housekeeping/erase/types.js';
import type { BlobSink } from '../housekeeping/erase/versions.js';
import { readRebasedReviews } from '../snapshot/review/rebased-reviews.js';
import { blobId } from '../store/blob-id.js';
import type { StoredTable } from '../store/stored-table.js';
import { columnId, findColumn, unknownColumn } from '../table/columns.js';
import { counted, oneLine, quoted } from '../text/display.js';

/** Hexadecimal digits. Too few to confirm a guess at the key, and enough to tell a repeat from a typing error. */
const MARK_DIGITS = 4;

function markOf(table: string, { key, column }: EraseOptions): string {
  const command = JSON.stringify([table, key, column && columnId(column)]);
  return createHash('sha256').update(command).digest('hex').slice(0, MARK_DIGITS);
}

function isRepeat(store: LocalStore, table: string, options: EraseOptions): boolean {
  return readErasures(store.repository!).some(({ mark }) => mark === markOf(table, options));
}

/** A repeat succeeds, so that a script can run it until it does. Anything else that finds nothing is a mistake. */
function nothingToErase(store: LocalStore, name: string, { record }: StoredTable, options: EraseOptions): string {
  const { key, column } = options;
  if (column !== undefined && findColumn(record?.mask ?? [], column) >= 0)
    return `Every version of ${name} has ${oneLine(column)} masked already. To remove the hashes too, first take a snapshot that has it in --ignore and not in --mask.`;
  if (isRepeat(store, name, options)) return 'That has been erased already.';
  if (column !== undefined) throw unknownColumn('--column', column, `any version of ${name}`, record?.columns ?? []);
  throw new DriftdbError(
    'UNKNOWN_KEY',
    `No version of ${name} has a row with the key ${quoted(key!)}. Nothing was erased.`,
    { key },
  );
}

/** With no writer it only works out the result. */
async function prepare(
  store: LocalStore,
  name: string,
  latest: StoredTable,
  options: EraseOptions,
  writer: ChainWriter | null,
): Promise<{ result: EraseResult; journal: Journal | null }> {
  const { hashAlgorithm, objects } = store;
  const sink: BlobSink = async (path, content) => writer?.addFile(path, content) ?? blobId(content, hashAlgorithm);
  const commits = await readAllCommits(store);
  const edit = await HistoryEdit.of(
    store,
    commits,
    name,
    latest,
    { ...options, isRepeat: isRepeat(store, name, options) },
    sink,
  );
  const { replaced, monitorTables } = edit;
  const empty = {
    table: name,
    action: edit.eraser.action,
    erased: false,
    files: 0,
    messages: 0,
    commits: 0,
    refs: 0,
    monitorTables,
  };
  if (replaced.length === 0)
    return { result: { ...empty, warnings: [nothingToErase(store, name, latest, options)] }, journal: null };

  await writer?.flush();
  const drafts = new Drafts(objects, hashAlgorithm);
  const { ids, messages, signatures } = await rewriteCommits(commits, edit, drafts, writer !== null);
  const refs = await rewriteRefs(store, ids, drafts);
  await writer?.flush(drafts.all());
  const unsigned = signatures > 0 ? [`${counted(signatures, 'commit')} will no longer be signed.`] : [];
  const result = {
    ...empty,
    files: replaced.length,
    messages,
    commits: ids.size,
    refs: Object.values(refs).filter((sha) => sha !== null).length,
    warnings: [...edit.warnings, ...unsigned, ...(await reachWarnings(store))],
  };
  const journal = writer && {
    mark: markOf(name, options),
    commits: [...ids.keys()],
    refs,
    packs: writer.written,
    blobs: replaced,
  };
  return { result, journal };
}

/**
 * Rewrites a store's history without one row or one column. The new history is written beside the old, which stays
 * whole until a journal names every ref that must move; from then on any run can finish the work.
 */
export async function erase(store: LocalStore, name: string, options: EraseOptions): Promise<EraseResult> {
  const resumed = options.yes && (await store.open()) ? await resumeErasure(store) : [];
  const { head, latest } = await openPast(store, name);
  const hasReview = async (): Promise<boolean> =>
    options.yes === true && (await readRebasedReviews(store, name)).open !== null;
  const hadReview = await hasReview();
  const result = await store.writing(async () => {
    await checkErasable(store);
    const writer = options.yes ? new ChainWriter(store.objects.packs) : null;
    let prepared: Awaited<ReturnType<typeof prepare>>;
    try {
      prepared = await prepare(store, name, latest, options, writer);
      // Git itself does not wait for our lock.
      if ((await store.objects.resolve(store.baseRef())) !== head)
        throw new DriftdbError(
          'STORE_BUSY',
          `The store ${store.location} changed meanwhile. Nothing was erased; run again.`,
        );
      prepared.result.warnings.unshift(...resumed);
      options.onPlan?.(prepared.result);
      if (prepared.journal) writeJournal(store.repository!, prepared.journal);
    } catch (error) {
      if (readJournal(store.repository!) === null) store.objects.packs.release(writer?.written ?? []);
      throw error;
    }
    const { result: plan, journal } = prepared;
    const warnings = [...plan.warnings, ...(journal ? await finishErasure(store, journal) : [])];
    return { ...plan, erased: writer !== null, warnings };
  });
  if (hadReview && !(await hasReview()))
    result.warnings.push(`The review of ${name} held nothing else, and is no longer open.`);
  return result;
}
