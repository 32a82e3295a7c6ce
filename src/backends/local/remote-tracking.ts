import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import { counted, shellWord } from '../../text/display.js';
import { redact } from '../../text/redact.js';
import { readErasures } from './erase/journal.js';
import { namesIn, readText } from './files.js';
import type { LocalStore } from './local-store.js';
import { Remote } from './remote.js';
import { share } from './sharing.js';

export const TRACKING_REFS = 'refs/driftdb-remotes/';
const OWN_REFS = ['refs/driftdb/', `refs/heads/${REVIEW_BRANCHES}`];
/** driftdb never deletes these, so a person did. */
const ARCHIVE = /^refs\/driftdb\/(kept|superseded)\//;

/** One ref: here, on the remote, and there as of the last sync. */
export interface Tracked {
  name: string;
  ours: string | undefined;
  theirs: string | undefined;
  last: string | undefined;
}

export interface Standing {
  base: Tracked;
  position: 'same' | 'ahead' | 'behind';
  /** driftdb's other refs. */
  refs: Tracked[];
}

const digest = (text: string): string => createHash('sha1').update(text).digest('hex').slice(0, 12);
const shortName = (ref: string): string => ref.replace('refs/heads/', '');

/** The command that makes a remote hold what a store does. */
function pushCommand(store: string, remote: string, branch: string, ...options: string[]): string {
  const refspecs = OWN_REFS.map((prefix) => `${prefix}*:${prefix}*`);
  return `git ${['-C', store, 'push', ...options, remote, branch, ...refspecs].map(shellWord).join(' ')}`;
}

/** What a store knows of one remote, and whether the two can safely be brought in step. */
export class RemoteTracking {
  readonly remote: Remote;
  /** Prefixes for the remote's refs: as just fetched, and as of the last sync. */
  private readonly fetched: string;
  readonly synced: string;

  constructor(
    private readonly store: LocalStore,
    private readonly address: string,
  ) {
    this.remote = new Remote(store.git, address);
    const folder = TRACKING_REFS + digest(this.remote.name);
    [this.fetched, this.synced] = [`${folder}/fetched/`, `${folder}/synced/`];
  }

  /** Fetches, under the store's lock, and moves no branch. Throws `STORE_DIVERGED` where a person must decide. */
  async compare(baseRef: string): Promise<Standing> {
    const all = await this.fetch(baseRef);
    const track = (name: string): Tracked => {
      const [ours, theirs, last] = [name, this.fetched + name, this.synced + name].map((ref) => all.get(ref));
      return { name, ours, theirs, last };
    };
    const names = new Set([...all.keys()].map((name) => name.replace(this.fetched, '').replace(this.synced, '')));
    const refs = [...names].filter((name) => OWN_REFS.some((prefix) => name.startsWith(prefix))).map(track);
    const base = track(baseRef);
    const place = await this.placeOf(this.address);
    const isNew = (await this.forgetIfMoved(place, [base, ...refs])) && base.theirs === undefined;
    // The same remote may have been given by its name on one day, and by its address on another.
    const lastUnderAliases = (name: string): string[] =>
      this.aliases(place).flatMap((prefix) => all.get(prefix + name) ?? []);
    for (const ref of refs) if (ARCHIVE.test(ref.name) && !ref.theirs) ref.last ??= lastUnderAliases(ref.name)[0];
    const seen = async (): Promise<string[]> => [
      ...(base.last ? [base.last] : []),
      ...lastUnderAliases(baseRef),
      ...(await this.seenByGit(place, baseRef)),
    ];
    const position = await this.positionOf(base);
    if (!isNew) await this.checkCommitsNotRemoved(base, position, refs, seen);
    this.checkRefsNotRemoved(base, refs);
    if (position !== 'diverged') return { base, position, refs };
    const deepen = this.store.isShallow ? ' It is a shallow clone, so try git fetch --unshallow first.' : '';
    throw this.stop(
      `The store ${this.store.location} and ${this.remote.name} each have commits on ${shortName(baseRef)} that the other lacks.${deepen} Merge them with git pull --no-rebase, then run again.`,
    );
  }

  /** Identifies where a name or an address leads. */
  private async placeOf(address: string): Promise<string> {
    const url = redact(await this.store.git.run(['ls-remote', '--get-url', '--', address]));
    return digest(url.trim().replace(/^file:\/\/|\*\*\*@|(\/?\.git)?\/*$/g, ''));
  }

  /** The file that holds the place of the remote whose refs are kept under `id`. */
  private placeFile(id: string): string {
    return join(this.store.repository!.commonDir, 'driftdb', `remote-${id}`);
  }

  /** The prefixes of the synced refs of other names for this place. */
  private aliases(place: string): string[] {
    const ids = namesIn(dirname(this.placeFile(''))).flatMap((name) => /^remote-(\w+)$/.exec(name)?.[1] ?? []);
    const others = ids.filter((id) => id !== digest(this.remote.name) && readText(this.placeFile(id)) === place);
    return others.map((id) => `${TRACKING_REFS}${id}/synced/`);
  }

  private async fetch(baseRef: string): Promise<Map<string, string>> {
    const { store, remote, fetched, synced } = this;
    const erased = new Set(readErasures(store.repository!).flatMap(({ commits }) => commits));
    const stillThere = (advice = ''): DriftdbError =>
      this.stop(
        `${remote.name} still has history that was erased from the store ${store.location}. To replace it there, run:`,
        `  ${pushCommand(store.location, remote.name, shortName(baseRef), '--force', '--prune')}${advice}`,
      );
    if (erased.size > 0 && (await remote.tips([...OWN_REFS, baseRef])).some((sha) => erased.has(sha)))
      throw stillThere();

    // Earlier releases noted the base branch only as fetched, which is about to be overwritten.
    const known = await store.listRefs(fetched.replace(/fetched\/$/, ''));
    if (known.has(fetched + baseRef) && !known.has(synced + baseRef))
      await store.git.run(['update-ref', synced + baseRef, known.get(fetched + baseRef)!]);
    await remote.fetch([...OWN_REFS, baseRef].map((prefix) => [prefix, fetched + prefix]));
    if (erased.size > 0 && (await this.commits([`--glob=${fetched}*`], [])).some((sha) => erased.has(sha)))
      throw stillThere(
        '\nThat drops what was recorded there since. It has been fetched, so run the erase again as well.',
      );
    return store.listRefs('refs/');
  }

  /** Once a remote's name stands for another address, what is absent there has not been removed. */
  private async forgetIfMoved(now: string, [base, ...refs]: readonly Tracked[]): Promise<boolean> {
    const { store } = this;
    const file = this.placeFile(digest(this.remote.name));
    const before = readText(file) || null;
    if (before === now) return false;
    const absent = before === null ? [] : [base, ...refs].filter(({ theirs, last }) => last && !theirs);
    await store.updateRefs(absent.map(({ name }) => [this.synced + name, null]));
    for (const ref of absent) ref.last = undefined;
    if (before === null || base.theirs !== undefined) {
      writeFileSync(file, now);
      share(file);
    }
    return before !== null;
  }

  private async positionOf({ ours, theirs }: Tracked): Promise<Standing['position'] | 'diverged'> {
    if (ours === theirs) return 'same';
    if (ours === undefined || theirs === undefined) return ours === undefined ? 'behind' : 'ahead';
    const counts = await this.store.git.run(['rev-list', '--left-right', '--count', `${ours}...${theirs}`]);
    const [onlyOurs, onlyTheirs] = counts.split('\t').map(Number);
    return onlyOurs === 0 ? 'behind' : onlyTheirs === 0 ? 'ahead' : 'diverged';
  }

  /** A commit that the remote's branch once had, and lacks now, was removed on purpose: perhaps for a secret in it. */
  private async checkCommitsNotRemoved(
    base: Tracked,
    position: string,
    refs: readonly Tracked[],
    seenThere: () => Promise<string[]>,
  ): Promise<void> {
    const unsent = refs.flatMap(({ ours, theirs, last }) => (ours && ours !== theirs && ours !== last ? ours : []));
    if (position === 'ahead' || position === 'diverged') unsent.push(base.ours!);
    if (unsent.length === 0) return;
    const except = base.theirs === undefined ? [] : [`^${base.theirs}`];
    const seen = await seenThere();
    const removed = new Set(seen.length > 0 ? await this.commits([], [...seen, ...except]) : []);
    const restored =
      removed.size > 0 ? (await this.commits([], [...unsent, ...except])).filter((sha) => removed.has(sha)) : [];
    if (restored.length === 0) return;
    const [{ location }, { name }, branch] = [this.store, this.remote, shortName(base.name)];
    throw this.stop(
      base.theirs === undefined
        ? `Someone has deleted the branch ${branch} from ${name}. The store ${location} would push it back.`
        : `Someone has removed ${counted(restored.length, 'commit')} from ${branch} on ${name}, such as ${restored[0].slice(0, 7)}. The store ${location} would push that back.`,
      `If that was meant, ${await this.howToFollow(base, position, removed)}`,
      `If not, run: ${pushCommand(location, name, branch)}`,
    );
  }

  private async howToFollow(
    { name, ours, theirs }: Tracked,
    position: string,
    removed: ReadonlySet<string>,
  ): Promise<string> {
    if (theirs === undefined) return 'record on another branch: switch to it, or pass --branch.';
    if (position === 'same' || position === 'behind')
      return 'use a fresh clone: a tag or a review here still leads to those commits.';
    const git = `git -C ${shellWord(this.store.location)}`;
    const move = (await this.store.hasWorkingFiles())
      ? `${git} reset --keep ${theirs}`
      : `${git} update-ref ${shellWord(name)} ${theirs}`;
    const own = (await this.commits([], [ours!, `^${theirs}`])).filter((sha) => !removed.has(sha));
    if (own.length === 0) return `run: ${move}`;
    return `set aside the ${counted(own.length, 'commit')} that it never had, and follow it: ${git} branch unsent-${ours!.slice(0, 7)} ${ours} && ${move}`;
  }

  /** Other refs come and go as reviews end and tags are deleted, though not all of them at once. */
  private checkRefsNotRemoved(base: Tracked, refs: readonly Tracked[]): void {
    const gone = refs.filter(({ ours, theirs, last }) => ours && last && !theirs);
    const isWiped = gone.length > 1 && !refs.some(({ name, theirs }) => theirs && name.startsWith(OWN_REFS[0]));
    const lost = gone.filter(({ name }) => isWiped || ARCHIVE.test(name));
    if (lost.length === 0) return;
    const { location } = this.store;
    throw this.stop(
      `Someone has removed ${counted(lost.length, 'ref')} from ${this.remote.name}, and the store ${location} may hold the last copy of those versions.`,
      'If that was meant, use a fresh clone, or delete each here too:',
      ...lost.slice(0, 5).map(({ name }) => `  git -C ${shellWord(location)} update-ref -d ${shellWord(name)}`),
      `If not, run: ${pushCommand(location, this.remote.name, shortName(base.name))}`,
    );
  }

  /** Where git clone, fetch and push have seen the remote's branch. */
  private async seenByGit(place: string, baseRef: string): Promise<string[]> {
    const { git } = this.store;
    const seen: string[] = [];
    for (const name of (await git.run(['remote'])).split('\n').filter(Boolean)) {
      if ((await this.placeOf(name)) !== place) continue;
      const ref = `refs/remotes/${name}/${shortName(baseRef)}`;
      for (const walk of ['--walk-reflogs', '--no-walk'])
        seen.push(...((await git.attempt(['rev-list', walk, ref, '--'])).stdout.toString().match(/\w+/g) ?? []));
    }
    return seen;
  }

  private async commits(options: readonly string[], revisions: readonly string[]): Promise<string[]> {
    const input = revisions.map((revision) => `${revision}\n`).join('');
    return (await this.store.git.run(['rev-list', ...options, '--stdin'], { input })).match(/\w+/g) ?? [];
  }

  private stop(...lines: string[]): DriftdbError {
    return new DriftdbError('STORE_DIVERGED', lines.join('\n'));
  }
}
