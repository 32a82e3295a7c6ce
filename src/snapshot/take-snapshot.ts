import { setTimeout as sleep } from 'node:timers/promises';
import { DriftdbError } from '../errors.js';
import { checkOptions } from '../options/checks.js';
import { readData } from '../sources/read-data.js';
import { TableFile } from '../sources/table-file.js';
import { checkRoomFor, snapshotScope } from '../store/layout.js';
import { loadVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { checkTableName, refComponent } from '../store/table-name.js';
import { shellWord } from '../text/display.js';
import { rulesFrom } from './judge.js';
import { checkMeasureTime, measureTime } from './measure-time.js';
import { SNAPSHOT_CHECKS, type SnapshotOptions } from './options.js';
import { type Plan, planSnapshot } from './plan.js';
import type { Outcome } from './result.js';

const MAX_ATTEMPTS = 40;

/** Writes a plan. Returns its commits' ids, or null when the base branch moved first. */
async function apply(store: Store, stored: StoredTable, plan: Plan): Promise<string[] | null> {
  if (plan.commits.length === 0) return [];
  const shas = await store.writeCommits(stored.commit, plan.commits);
  const tip = shas.at(-1)!;
  if (!plan.superseded) return (await store.advance(stored.commit, tip, snapshotScope(stored.name))) ? shas : null;
  const ref = `refs/driftdb/superseded/${refComponent(stored.name)}/${tip}`;
  await store.setRef(ref, tip);
  plan.result.warnings.push(`A later snapshot of ${stored.name} was recorded first. This one is kept at ${ref}.`);
  return shas;
}

async function checkRoom(store: Store, stored: StoredTable, plan: Plan): Promise<void> {
  const relaid = plan.commits.some(({ kind }) => kind === 'maintenance');
  if (stored.commit === null || (stored.exists && !relaid)) return;
  const paths = plan.commits[0].files.map(({ path }) => path);
  checkRoomFor(stored.name, [...new Set([paths[0], ...paths.slice(-3)])], await store.listFiles(stored.commit));
}

/** A source at the table's own path would be compared with itself, and then rewritten. */
function checkNotOwnFile(store: Store, stored: StoredTable, data: unknown): void {
  const file = data instanceof TableFile ? data.path : null;
  if (file === null || stored.hasSnapshots || !store.isWorkingFile?.(file, snapshotScope(stored.name))) return;
  throw new DriftdbError(
    'INVALID_TABLE_NAME',
    `The table ${stored.name} would be stored in ${file}, which is its source. Give it another name, such as --table ${shellWord(`history/${stored.name}`)}.`,
  );
}

/** Reads, plans and applies; on a lost race, starts again from the new head. */
export async function takeSnapshot(store: Store, options: SnapshotOptions): Promise<Outcome> {
  const startedAt = Date.now();
  checkOptions(options, SNAPSHOT_CHECKS, 'snapshotTable');
  const name = checkTableName(options.tableName);
  const rules = rulesFrom(options);
  const { onProgress } = options;

  onProgress?.({ phase: 'reading', fraction: 0 });
  let stored = await openTable(store, await store.head(), name);
  checkNotOwnFile(store, stored, options.data);
  const measuredAt = measureTime(options.at, startedAt, options.timezone ?? stored.record?.timezone);
  const warnings = checkMeasureTime(stored, measuredAt, options.at !== undefined);
  const [version, raw] = await Promise.all([loadVersion(store, stored), readData(options.data, 'data', onProgress)]);

  onProgress?.({ phase: 'comparing', fraction: 0.3 });
  const request = { raw, options, rules, measuredAt, hashAlgorithm: store.hashAlgorithm };
  let plan = await planSnapshot(stored, version, request);
  await checkRoom(store, stored, plan);
  if (options.dryRun) {
    plan.result.warnings.push(...warnings);
    return { ...plan, result: { ...plan.result, plannedCommits: plan.commits.map(({ kind }) => kind) } };
  }

  onProgress?.({ phase: 'writing', fraction: 0.7 });
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const shas = await apply(store, stored, plan);
    if (shas !== null) {
      const written = plan.commits.flatMap(({ files }) => files);
      plan.result.commits = plan.commits.map(({ kind }, i) => ({ kind, sha: shas[i] }));
      plan.result.warnings.push(
        ...warnings,
        ...((await store.refreshWorkingFiles?.(snapshotScope(name), written)) ?? []),
      );
      onProgress?.({ phase: 'writing', fraction: 1 });
      return plan;
    }
    await sleep(Math.random() * 20 * attempt);
    const { identity } = stored;
    stored = await openTable(store, await store.head(), name);
    // If only other tables moved, the plan stands and its handlers need not run again.
    if (stored.identity !== identity) plan = await planSnapshot(stored, await loadVersion(store, stored), request);
  }
  throw new DriftdbError(
    'STORE_BUSY',
    `The store ${store.location} changed under each of ${MAX_ATTEMPTS} attempts. Nothing was recorded; run again.`,
  );
}
