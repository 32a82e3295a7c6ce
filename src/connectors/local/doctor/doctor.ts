import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { hasCode, messageOf } from '../../../errors.js';
import { checkTables } from '../../../housekeeping/doctor/check-tables.js';
import { type DoctorReport, Findings } from '../../../housekeeping/doctor/findings.js';
import { parseCommitFacts } from '../../../store/commit-message.js';
import { howToDeepen } from '../../../store/gaps.js';
import { snapshotScope, tableScope } from '../../../store/layout.js';
import { counted, listed } from '../../../text/display.js';
import { resumeErasure } from '../erase/erase.js';
import { presentObjects } from '../erase/finish.js';
import { readErasures, readJournal } from '../erase/journal.js';
import { LocalStore } from '../local-store.js';
import { holdsOnlyOwnFiles } from '../own-files.js';
import { pathspecs } from '../read-log.js';
import { RemoteTracking, TRACKING_REFS } from '../remote-tracking.js';
import { checkIndexes, checkObjects, checkPacks, tidyPacks } from './check-objects.js';
import { checkRefs } from './check-refs.js';

async function checkErasures(store: LocalStore, findings: Findings): Promise<void> {
  const repository = store.repository!;
  if (readJournal(repository) !== null)
    await findings.fixable('erase', 'An erase was interrupted.', async () => Boolean(await resumeErasure(store)));
  const erased = readErasures(repository).flatMap(({ commits }) => commits);
  const back = erased.length > 0 ? await presentObjects(store, erased) : [];
  if (back.length > 0)
    findings.problem(
      'erase',
      `Erased history is back, as after a git pull: ${counted(back.length, 'commit')}. Erase it again, here and on the remote.`,
    );
}

/** Git's index of the working files. Only edits that are staged and not committed are lost with it. */
async function checkGitIndex({ git, repository }: LocalStore, findings: Findings): Promise<void> {
  if (repository!.bare || (await git.unhurried(['ls-files', '--unmerged'])).exitCode === 0) return;
  await findings.fixable('indexes', "Git's index of the working files is damaged.", async () => {
    rmSync(join(repository!.gitDir, 'index'));
    return (await git.unhurried(['reset', '--quiet'])).exitCode === 0;
  });
}

/** A file that lags behind its branch is put back by the next git commit -a. A person's edit is left alone. */
async function checkWorkingFiles(store: LocalStore, tables: readonly string[], findings: Findings): Promise<void> {
  if (!(await store.hasWorkingFiles())) return;
  const differing = async (): Promise<string[]> => {
    const paths: string[] = [];
    for (const table of tables) {
      const status = await store.git.run([
        'status',
        '--porcelain',
        '-z',
        '--no-renames',
        '--',
        ...pathspecs(tableScope(table)),
      ]);
      paths.push(...status.split('\0').flatMap((line) => (line === '' ? [] : line.slice(3))));
    }
    return paths;
  };
  const before = await differing();
  if (findings.fixes) await store.refreshWorkingFiles(tables.map(snapshotScope), []);
  const after = findings.fixes ? await differing() : before;
  const refreshed = before.filter((path) => !after.includes(path));
  if (refreshed.length > 0)
    findings.problem('working-files', `These were behind the branch: ${listed(refreshed, 5)}.`, true, true);
  if (after.length > 0) {
    const advice = findings.fixes
      ? 'They were edited by hand.'
      : 'Unless they were edited by hand, --fix refreshes them.';
    findings.report.warnings.push(
      `These differ from what is committed, which snapshots use: ${listed(after, 5)}. ${advice}`,
    );
  }
}

/** `address` is the remote that --push names. Otherwise origin is looked at, unless it is only that of someone's project. */
async function checkRemote(
  store: LocalStore,
  address: string | undefined,
  isOwn: boolean,
  findings: Findings,
): Promise<void> {
  const hasOrigin = (await store.git.runUnhurried(['remote'])).split('\n').includes('origin');
  const hasPushed = (await store.listRefs(TRACKING_REFS)).size > 0;
  if (address === undefined && !(hasOrigin && (isOwn || hasPushed))) {
    if (hasPushed)
      findings.report.warnings.push(
        'The store has been pushed to a remote, which was not checked. Add --push and its --remote.',
      );
    return;
  }
  const tracking = new RemoteTracking(store, address ?? 'origin');
  const { name } = tracking.remote;
  try {
    const { position, refs } = await store.writing(() => tracking.compare(store.baseRef()));
    const unsent = refs.some(({ ours, theirs, last }) => theirs === last && ours !== theirs);
    if (position === 'ahead' || unsent)
      findings.report.warnings.push(`${name} lacks some of what is recorded here. A snapshot with --push sends it.`);
    if (position === 'behind')
      findings.report.warnings.push(`${name} has newer commits. Any command with --push takes them.`);
  } catch (error) {
    // Nothing says that a store which was only cloned relies on its origin.
    if (address !== undefined || !hasCode(error, 'STORE_FAILED')) throw error;
    findings.report.warnings.push(`The remote was not checked. ${messageOf(error)}`);
  }
}

async function droppedTables({ git }: LocalStore, head: string): Promise<string[]> {
  const { stdout } = await git.unhurried(['log', '--format=%B', '--grep=^Driftdb-Kind: drop', head, '--']);
  return parseCommitFacts(stdout.toString()).map(({ table }) => table);
}

/** Looks at the store as it is, so it takes one that does not follow a remote. */
export async function doctor(store: LocalStore, remote: string | undefined, fixes: boolean): Promise<DoctorReport> {
  const findings = new Findings(store.location, fixes);
  if (!(await store.open())) {
    findings.problem('store', `There is no store at ${store.location}. Check --store.`);
    return findings.report;
  }
  await findings.attempt('store', async () => void (await store.settings()));
  await findings.attempt('indexes', () => checkIndexes(store, findings));
  const isBlocked = (): boolean =>
    findings.report.problems.some(({ check, fixable, fixed }) => check === 'store' || (fixable && !fixed));
  if (!isBlocked()) await findings.attempt('packs', () => checkPacks(store, findings));
  if (!isBlocked()) await findings.attempt('refs', () => checkRefs(store, findings));
  // Every later check would only report the same damage, or mend it unasked.
  if (isBlocked()) {
    findings.report.warnings.push('Nothing else was checked, since it depends on that.');
    return findings.report;
  }
  await findings.attempt('erase', () => checkErasures(store, findings));
  await findings.attempt('indexes', () => checkGitIndex(store, findings));
  await findings.attempt('objects', () => checkObjects(store, findings));
  let isOwn = true;
  await findings.attempt('versions', async () => {
    const head = await store.head();
    if (head === null) return void findings.report.warnings.push('Nothing has been recorded on this branch.');
    isOwn = await holdsOnlyOwnFiles(store, store.repository!, store.objects, head);
    const tables = await checkTables(store, head, await droppedTables(store, head), findings);
    await findings.attempt('working-files', () => checkWorkingFiles(store, tables, findings));
    await findings.attempt('packs', () => tidyPacks(store, isOwn, findings));
  });
  if (store.isShallow)
    findings.problem('depth', `The store is a shallow clone, so older history is missing. ${howToDeepen(store)}`);
  await findings.attempt('remote', () => checkRemote(store, remote, isOwn, findings));
  return findings.report;
}
