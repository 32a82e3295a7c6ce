import { parseCommitFacts } from '../../../store/commit-message.js';
import { type DoctorReport, Findings } from '../../../store/findings.js';
import { howToDeepen } from '../../../store/gaps.js';
import type { Store } from '../../../store/store.js';
import { counted } from '../../../text/display.js';
import { presentObjects, resumeErasure } from '../erase/finish.js';
import { readErasures, readJournal } from '../erase/journal.js';
import type { LocalStore } from '../local-store.js';
import { holdsOnlyOwnFiles } from '../own-files.js';
import { checkIndexes, checkObjects, checkPacks, tidyPacks } from './check-objects.js';
import { checkRefs } from './check-refs.js';
import { checkRemote } from './check-remote.js';
import { checkGitIndex, checkWorkingFiles } from './check-working-files.js';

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

async function droppedTables({ git }: LocalStore, head: string): Promise<string[]> {
  const { stdout } = await git.unhurried(['log', '--format=%B', '--grep=^Driftdb-Kind: drop', head, '--']);
  return parseCommitFacts(stdout.toString()).map(({ table }) => table);
}

/** Reads every version of the tables at `head` and of `dropped`, and returns the names of the former. */
type CheckTables = (store: Store, head: string, dropped: readonly string[], findings: Findings) => Promise<string[]>;

/** Looks at the store as it is, so it takes one that does not follow a remote. */
export async function doctor(
  store: LocalStore,
  remote: string | undefined,
  fixes: boolean,
  checkTables: CheckTables,
): Promise<DoctorReport> {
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
