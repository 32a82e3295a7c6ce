import { messageOf } from '../errors.js';
import { candidateNames } from '../history/list-tables.js';
import { commitsOf, type TableCommits } from '../store/commits.js';
import { parseCommitFacts } from '../store/commit-message.js';
import { filterProblem } from '../store/filters.js';
import { type DoctorReport, Findings } from '../store/findings.js';
import { historyWarnings } from '../store/gaps.js';
import { tableScope } from '../store/layout.js';
import type { Store } from '../store/store.js';
import { checkStoreFormat, openTable } from '../store/stored-table.js';
import { listTableCommits } from '../store/table-log.js';
import { counted, oneLine } from '../text/display.js';
import { Budget } from './budget.js';
import { NotATable, VersionChecker } from './version-checker.js';

// A set-up is to be proved in a minute, with most of a workflow's 1,000 requests an hour to spare.
const QUICK = { listing: 100, reading: 120, seconds: 25, commits: 40 };

/** Listing a long history takes many requests, so a quick check lists only its end. */
async function latestCommits(store: Store, name: string, head: string, budget: Budget): Promise<TableCommits> {
  const commits = await listTableCommits(store, head, name, QUICK.commits);
  budget.isCut ||= commits.length >= QUICK.commits;
  return { commits, passedOver: [] };
}

/** `others` are tables that the head may no longer have. */
async function checkVersions(
  store: Store,
  head: string,
  others: readonly string[],
  findings: Findings,
  isQuick: boolean,
): Promise<string[]> {
  const [listing, reading] = [QUICK.listing, QUICK.reading].map((reads) =>
    isQuick ? new Budget(reads, QUICK.seconds) : new Budget(),
  );
  const files = await store.listFiles(head);
  await checkStoreFormat(store, files);
  const [checker, present] = [new VersionChecker(store, reading), [] as string[]];
  /** By table: the commits to read, and its name at each. */
  const versions = new Map<string, { sha: string; table: string }[]>();
  for (const name of new Set([...candidateNames(files), ...others])) {
    if (!listing.spend(5)) break;
    const stored = await openTable(store, head, name, { listing: files }).catch(() => null);
    if (stored?.exists && !stored.hasSnapshots) continue;
    const found = await (isQuick ? latestCommits(store, name, head, listing) : commitsOf(store, name, head));
    if (stored?.exists !== false) present.push(name);
    versions.set(name, [...found.commits, ...found.passedOver]);
    findings.report.warnings.push(...historyWarnings(store, name, { ...found, commits: [] }));
  }
  // Held, rejected and superseded observations are on no branch.
  for (const sha of new Set((await store.listRefs('refs/driftdb/')).values())) {
    if (!listing.spend(1)) break;
    for (const { table } of parseCommitFacts((await store.readCommit(sha))?.message ?? ''))
      versions.set(table, [...(versions.get(table) ?? []), { sha, table }]);
  }

  const queue = [...versions].flatMap(([name, commits]) => commits.map((commit, age) => ({ ...commit, name, age })));
  // If not all can be read, every table's latest version comes before any table's past.
  if (isQuick) queue.sort((a, b) => a.age - b.age);
  const failures = new Map([...versions.keys()].map((name) => [name, [] as string[]]));
  for (const { sha, table, name, age } of queue) {
    await checker.check(sha, table).catch((error: unknown) => {
      const text = `${sha.slice(0, 7)}: ${oneLine(messageOf(error).replace(/\s+/g, ' '), 300)}`;
      if (error instanceof NotATable && age > 0)
        findings.report.warnings.push(`History passes over ${name} at ${text}`);
      else failures.get(name)!.push(text);
    });
  }
  for (const [name, texts] of failures)
    if (texts.length > 0)
      findings.problem('versions', `${counted(texts.length, 'commit')} of ${name} cannot be read, such as ${texts[0]}`);
  if (listing.isCut || reading.isCut)
    findings.unproved('versions', 'Not all were read back, to keep this short. --read-only reads every one.');
  Object.assign(findings.report, { tables: present.length, versions: checker.seen.size });
  return present;
}

/** The checks that any store has. Returns the tables that it has now. */
export async function checkTables(
  store: Store,
  head: string,
  others: readonly string[],
  findings: Findings,
  isQuick = false,
): Promise<string[]> {
  let tables: string[] = [];
  await findings.attempt(
    'versions',
    async () => void (tables = await checkVersions(store, head, others, findings, isQuick)),
  );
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

/** For a set-up, which may not have had its first snapshot yet. */
export async function checkLatest(store: Store, findings: Findings): Promise<void> {
  await findings.attempt('versions', async () => {
    const head = await store.head();
    if (head !== null) await checkTables(store, head, [], findings, true);
  });
}
