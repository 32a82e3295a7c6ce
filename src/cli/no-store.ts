import { existsSync } from 'node:fs';
import type { Connector } from '../connectors/connector.js';
import { DriftdbError, hasCode } from '../errors.js';
import { listTables } from '../history/list-tables.js';
import { tableOfSettings } from '../store/layout.js';
import type { Store } from '../store/store.js';
import { quoted } from '../text/display.js';
import { HISTORY_BRANCH, originHasHistoryBranch, readOrigin } from './checkout/origin.js';
import { warn } from './output.js';

export type Chooser = 'flag' | 'config' | 'default';

/** Where a command looks for its store, and what chose that. */
export interface Place {
  github: string | undefined;
  storeBy: Chooser;
  branchBy: Chooser;
  /** Missing if it could not even be set up. */
  connector?: Connector;
}

const RECORD = 'To record a table: driftdb snapshot FILE';

/** A command has one store, and is told of its absence once. */
let sought: Place | undefined;

export function lookIn(place: Place | undefined): void {
  sought = place;
}

function whyThere({ github, storeBy, branchBy }: Place): string {
  const store = {
    flag: `${github === undefined ? '--store' : '--github'} names it`,
    config: 'the config names it',
    default: 'it is the default, and no --store, --github or config names another',
  }[storeBy];
  const branch = { flag: '; --branch names the branch', config: '; the config names the branch', default: '' }[
    branchBy
  ];
  return `driftdb looked there because ${storeBy === 'config' && branchBy === 'config' ? store : store + branch}.`;
}

async function hasTables(store: Store, head: string): Promise<boolean> {
  // Only Python driftdb's tables have no settings, and finding those costs more.
  return (
    (await store.listFiles(head)).some(({ path }) => tableOfSettings(path)) || (await listTables(store)).length > 0
  );
}

async function hasBranch(store: Store, name: string): Promise<boolean> {
  // An empty repository on GitHub refuses to list refs.
  const refs = await store.listRefs(`refs/heads/${name}`).catch(() => null);
  return refs?.has(`refs/heads/${name}`) ?? false;
}

function localHint({ storeBy }: Place): string {
  const origin = storeBy === 'default' ? readOrigin() : null;
  if (origin?.github === undefined) return `Choose another with --store or --github. ${RECORD}`;
  const url = origin.githubUrl === undefined ? '' : ` --github-url ${origin.githubUrl}`;
  const branch = originHasHistoryBranch() ? ` --branch ${HISTORY_BRANCH}` : '';
  return `If a workflow keeps the history on GitHub, add --github ${origin.github}${url}${branch}, or put that in the config.`;
}

/** What was found in place of a store, why it was sought there, and what to try. Null if it has tables. */
async function absence(place: Place, store: Store): Promise<string | null> {
  const head = await store.head();
  if (head !== null && !store.lacksBranch && (await hasTables(store, head))) return null;
  const { location } = store;
  const branch = await store.baseBranch();
  const isBranchMissing = head === null || store.lacksBranch;
  const found =
    place.github === undefined && !existsSync(location)
      ? `There is no store at ${location}.`
      : isBranchMissing && place.branchBy !== 'default'
        ? `There is no branch ${branch} in ${location}${head === null ? '' : ', so its default branch was read'}.`
        : `No table has been recorded in ${location}${head === null ? '' : `, on branch ${branch}`}.`;
  const hint =
    branch !== HISTORY_BRANCH && (await hasBranch(store, HISTORY_BRANCH))
      ? `It has a branch ${HISTORY_BRANCH}: try --branch ${HISTORY_BRANCH}.`
      : place.github === undefined
        ? localHint(place)
        : 'If the name is right, the first snapshot is still to come: run the workflow, or driftdb snapshot.';
  return `${found}\n  ${whyThere(place)}\n  ${hint}`;
}

/** The command's own outcome matters more than this, so a failure to find out says nothing. */
async function takeAbsence(): Promise<string | null> {
  const place = sought;
  sought = undefined;
  if (place?.connector === undefined) return null;
  return absence(place, place.connector.store).catch((error: unknown) => {
    if (error instanceof DriftdbError) return null;
    throw error;
  });
}

/** For a command whose result may be empty for want of a store. Returns whether it was. */
export async function warnIfNoStore(): Promise<boolean> {
  const text = await takeAbsence();
  if (text !== null) warn([text]);
  return text !== null;
}

/** A mistyped branch reads as the one that it would start from, so nothing else would show the mistake. */
export async function warnIfNoBranch(): Promise<void> {
  if (sought?.connector?.store.lacksBranch) await warnIfNoStore();
}

/** The error, told as the lack of a store where that is its cause. */
export async function withPlace(error: unknown): Promise<unknown> {
  if (!(error instanceof DriftdbError) || sought === undefined) return error;
  const { code, message, details } = error;
  const retold = (text: string): DriftdbError => new DriftdbError(code, text, details);
  if (code === 'MISSING_TOKEN' || (code === 'ACCESS_DENIED' && details.status === 404))
    return retold(`${message}\n  The store is ${sought.github} on GitHub. ${whyThere(sought)}`);
  if (!hasCode(error, 'UNKNOWN_TABLE', 'NO_REVIEW', 'INVALID_QUERY', 'CANNOT_ERASE') || details.hasEnded) return error;
  const isStandIn = sought.connector?.store.lacksBranch;
  const text = await takeAbsence();
  if (text === null) return error;
  // The default branch's own answer still counts, and so does advice on a second line.
  if (isStandIn || message.includes('\n') || !hasCode(error, 'UNKNOWN_TABLE', 'NO_REVIEW'))
    return retold(`${message}\n${text}`);
  const upshot = typeof details.table === 'string' ? ` So driftdb has no table ${quoted(details.table)}.` : '';
  return retold(text.replace('\n', () => `${upshot}\n`));
}
