import { DriftdbError, messageOf } from '../errors.js';
import { candidateNames } from '../history/list-tables.js';
import { parseCsv } from '../sources/csv/parse-csv.js';
import { blobId } from '../store/blob-id.js';
import { commitsOf } from '../store/commits.js';
import { parseCommitFacts } from '../store/commit-message.js';
import { filterProblem } from '../store/filters.js';
import { type DoctorReport, Findings } from '../store/findings.js';
import { historyWarnings } from '../store/gaps.js';
import { partPath, tableScope } from '../store/layout.js';
import { loadVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import { checkStoreFormat, openTable, type StoredTable } from '../store/stored-table.js';
import { counted, oneLine } from '../text/display.js';

/** A person's mistake, which a later commit may have mended. */
class NotATable extends Error {}

/** Reads versions back, each file once. */
class VersionChecker {
  private readonly rows = new Map<string, number>();
  readonly seen = new Set<string>();

  constructor(private readonly store: Store) {}

  async check(commit: string, name: string): Promise<void> {
    try {
      const stored = await openTable(this.store, commit, name);
      if (!stored.exists || this.seen.has(stored.identity)) return;
      await this.read(stored);
      this.seen.add(stored.identity);
    } catch (error) {
      const isEdit = error instanceof DriftdbError && error.code === 'STORE_CORRUPT' && !error.details.missing;
      throw isEdit ? new NotATable(error.message) : error;
    }
  }

  private async read(stored: StoredTable): Promise<void> {
    const { store, rows } = this;
    if (stored.writer !== 'driftdb') return void (await loadVersion(store, stored));
    let total = 0;
    for (const [part, id] of stored.files) {
      if (!rows.has(id)) {
        const [[bytes], path] = [await store.readBlobs([id]), partPath(stored.name, part)];
        if (blobId(bytes, store.hashAlgorithm) !== id) throw new Error(`${path} is not what was stored.`);
        rows.set(id, parseCsv(bytes, path).table.length);
      }
      total += rows.get(id)!;
    }
    if (total !== stored.record!.rows)
      throw new Error(`It has ${counted(total, 'row')}, and ${stored.record!.rows} were recorded.`);
  }
}

/** `others` are tables that the head may no longer have. */
async function checkVersions(
  store: Store,
  head: string,
  others: readonly string[],
  findings: Findings,
): Promise<string[]> {
  const files = await store.listFiles(head);
  await checkStoreFormat(store, files);
  const [checker, present] = [new VersionChecker(store), [] as string[]];
  /** By table: the commits to read, and its name at each. */
  const versions = new Map<string, { sha: string; table: string }[]>();
  for (const name of new Set([...candidateNames(files), ...others])) {
    const stored = await openTable(store, head, name, { listing: files }).catch(() => null);
    if (stored?.exists && !stored.hasSnapshots) continue;
    const found = await commitsOf(store, name, head);
    if (stored?.exists !== false) present.push(name);
    versions.set(name, [...found.commits, ...found.passedOver]);
    findings.report.warnings.push(...historyWarnings(store, name, { ...found, commits: [] }));
  }
  // Held, rejected and superseded observations are on no branch.
  for (const sha of new Set((await store.listRefs('refs/driftdb/')).values()))
    for (const { table } of parseCommitFacts((await store.readCommit(sha))?.message ?? ''))
      versions.set(table, [...(versions.get(table) ?? []), { sha, table }]);

  for (const [name, commits] of versions) {
    const failures: string[] = [];
    for (const [i, { sha, table }] of commits.entries()) {
      await checker.check(sha, table).catch((error: unknown) => {
        const text = `${sha.slice(0, 7)}: ${oneLine(messageOf(error).replace(/\s+/g, ' '), 300)}`;
        if (error instanceof NotATable && i > 0)
          findings.report.warnings.push(`History passes over ${name} at ${text}`);
        else failures.push(text);
      });
    }
    if (failures.length > 0)
      findings.problem(
        'versions',
        `${counted(failures.length, 'commit')} of ${name} cannot be read, such as ${failures[0]}`,
      );
  }
  Object.assign(findings.report, { tables: present.length, versions: checker.seen.size });
  return present;
}

/** The checks that any store has. Returns the tables that it has now. */
export async function checkTables(
  store: Store,
  head: string,
  others: readonly string[],
  findings: Findings,
): Promise<string[]> {
  let tables: string[] = [];
  await findings.attempt('versions', async () => void (tables = await checkVersions(store, head, others, findings)));
  await findings.attempt('filters', async () => {
    const files = await Promise.all(tables.map((name) => store.listFiles(head, tableScope(name))));
    const problem = await filterProblem(
      store,
      head,
      files.flat().map(({ path }) => path),
    );
    if (problem) findings.problem('filters', problem);
  });
  return tables;
}

export async function doctor(store: Store): Promise<DoctorReport> {
  const findings = new Findings(store.location, false);
  const head = await store.head();
  if (head === null) findings.problem('store', `Nothing has been recorded in ${store.location}.`);
  else await checkTables(store, head, [], findings);
  return findings.report;
}
