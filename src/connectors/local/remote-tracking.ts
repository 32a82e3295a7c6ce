import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import { counted, shellWord } from '../../text/display.js';
import { redact } from '../../text/redact.js';
import { readErasures } from './erase/journal.js';
import { readText } from './files.js';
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
export function pushCommand(store: string, remote: string, branch: string, ...options: string[]): string {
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
    const isNew = (await this.forgetIfMoved([base, ...refs])) && base.theirs === undefined;
    const position = await this.positionOf(base);
    if (!isNew) await this.checkCommitsNotRemoved(base, position, refs);
    this.checkRefsNotRemoved(base, refs);
    if (position !== 'diverged') return { base, position, refs };
    throw this.stop(
      `The store ${this.store.location} and ${this.remote.name} each have commits on ${shortName(baseRef)} that the other lacks. Merge them with git pull, then run again.`,
    );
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
  private async forgetIfMoved([base, ...refs]: readonly Tracked[]): Promise<boolean> {
    const { store } = this;
    const file = join(store.repository!.commonDir, 'driftdb', `remote-${digest(this.remote.name)}`);
    const now = digest(redact(await store.git.run(['ls-remote', '--get-url', '--', this.address])));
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
  private async checkCommitsNotRemoved(base: Tracked, position: string, refs: readonly Tracked[]): Promise<void> {
    const unsent = refs.flatMap(({ ours, theirs, last }) => (ours && ours !== theirs && ours !== last ? ours : []));
    if (position === 'ahead' || position === 'diverged') unsent.push(base.ours!);
    if (unsent.length === 0) return;
    const except = base.theirs === undefined ? [] : [`^${base.theirs}`];
    const seen = [...(base.last ? [base.last] : []), ...(await this.seenByGit(base.name))];
    const removed = new Set(seen.length > 0 ? await this.commits([], [...seen, ...except]) : []);
    const restored =
      removed.size > 0 ? (await this.commits([], [...unsent, ...except])).filter((sha) => removed.has(sha)) : [];
    if (restored.length === 0) return;
    const { location } = this.store;
    const follow =
      base.theirs === undefined || position === 'same' || position === 'behind'
        ? "move the store's folder away; the next run starts from the remote."
        : `run: git -C ${shellWord(location)} reset --keep ${base.theirs}`;
    throw this.stop(
      `Someone has removed ${counted(restored.length, 'commit')} from ${shortName(base.name)} on ${this.remote.name}, such as ${restored[0].slice(0, 7)}. The store ${location} would push that back.`,
      `If the removal was meant, ${follow}`,
      `If not, run: ${pushCommand(location, this.remote.name, shortName(base.name))}`,
    );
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
      "If the removal was meant, move the store's folder away, or delete each here too:",
      ...lost.slice(0, 5).map(({ name }) => `  git -C ${shellWord(location)} update-ref -d ${shellWord(name)}`),
      `If not, run: ${pushCommand(location, this.remote.name, shortName(base.name))}`,
    );
  }

  /** Where git clone, fetch and push have seen the remote's branch. */
  private async seenByGit(baseRef: string): Promise<string[]> {
    const { git } = this.store;
    const urls = (await git.attempt(['config', '--get-regexp', '^remote\\..*\\.url$'])).stdout.toString();
    const seen: string[] = [];
    for (const [, name, url] of urls.matchAll(/^remote\.(.+?)\.url (.*)$/gm)) {
      if (name !== this.address && url !== this.address) continue;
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
