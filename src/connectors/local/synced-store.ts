import { createHash } from 'node:crypto';
import { DriftdbError } from '../../errors.js';
import { lazy } from '../../lazy.js';
import { REVIEW_BRANCHES } from '../../snapshot/review/refs.js';
import type { Scope } from '../../store/store.js';
import { Git, storeFailure } from './git.js';
import { LocalStore } from './local-store.js';
import { Remote } from './remote.js';
import { createRepository, findRepository } from './repository.js';

const OWN_REFS = ['refs/driftdb/', `refs/heads/${REVIEW_BRANCHES}`];
const ARCHIVE = /^refs\/driftdb\/(kept|superseded)\//;
const REFS_PER_PUSH = 200;

/** A local store that follows a Git remote. Every ref moves there first, so the remote decides each race. */
export class SyncedStore extends LocalStore {
  private readonly remote: Remote;
  /** Prefixes for the remote's refs: as just fetched, and as of the last sync. */
  private readonly fetched: string;
  private readonly synced: string;
  /** What the remote lacks, as of the last fetch. Reading never pushes. */
  private ahead: string | null = null;
  private outgoing: [name: string, sha: string | null, theirs: string | null][] = [];

  constructor(location: string, branch: string | undefined, address: string) {
    super(location, branch);
    this.remote = new Remote(this.git, address);
    const folder = `refs/driftdb-remotes/${createHash('sha1').update(this.remote.name).digest('hex').slice(0, 12)}`;
    [this.fetched, this.synced] = [`${folder}/fetched/`, `${folder}/synced/`];
  }

  override async head(): Promise<string | null> {
    if ((this.repository ??= await findRepository(this.git)) === null) {
      const theirs = await this.remote.defaultBranch(new Git(process.cwd()));
      await createRepository(this.location, this.branch ?? theirs ?? 'main');
    }
    await super.head();
    await this.locked(async () => {
      const base = this.baseRef();
      await this.remote.fetch([...OWN_REFS, base].map((prefix) => [prefix, this.fetched + prefix]));
      await this.syncBase(base);
      await this.syncOwnRefs();
    });
    return super.head();
  }

  async flush(): Promise<void> {
    if (this.ahead !== null) await this.remote.push(new Map([[this.baseRef(), this.ahead]]), 'behind');
    this.ahead = null;
    while (this.outgoing.length > 0) {
      const refs = this.outgoing.splice(0, REFS_PER_PUSH);
      const leases = new Map(refs.map(([name, , theirs]) => [name, theirs]));
      // What someone has moved since the fetch is theirs to keep, and the next sync takes it.
      if (!(await this.remote.push(new Map(refs.map(([name, sha]) => [name, sha])), leases))) continue;
      await this.updateRefs(refs.map(([name, sha]) => [this.synced + name, sha]));
    }
  }

  override async advance(from: string | null, to: string, changed: Scope): Promise<boolean> {
    if (!(await this.remote.push(new Map([[this.baseRef(), to]]), 'behind'))) return false;
    // The commits have landed. If the local branch has moved meanwhile, it was by fetching them.
    await super.advance(from, to, changed);
    return true;
  }

  override async setRef(name: string, commit: string | null, expected?: string | null): Promise<boolean> {
    const lease = expected === undefined ? undefined : new Map([[name, expected]]);
    if (!(await this.remote.push(new Map([[name, commit]]), lease))) {
      // The caller will look at where the ref has gone.
      await this.head();
      return false;
    }
    // A branch that is checked out stays behind, and must not then pass for one that moved here.
    if (await super.setRef(name, commit)) await super.setRef(this.synced + name, commit);
    return true;
  }

  private async syncBase(base: string): Promise<void> {
    const [ours, theirs] = [await this.resolve(base), await this.resolve(this.fetched + base)];
    this.ahead = null;
    if (ours === theirs) return;
    const contains = async (later: string, earlier: string | null): Promise<boolean> =>
      earlier === null || (await this.git.attempt(['merge-base', '--is-ancestor', earlier, later])).exitCode === 0;
    if (theirs !== null && (await contains(theirs, ours))) {
      await this.checkBaseMayMove();
      const move = (await this.hasWorkingFiles())
        ? ['merge', '--quiet', '--ff-only', '--no-autostash', theirs]
        : ['update-ref', base, theirs, ours ?? ''];
      const { exitCode, stderr } = await this.git.attempt(move, {
        config: ['core.autocrlf=false', 'gc.auto=0', 'maintenance.auto=false'],
      });
      if (exitCode !== 0) throw storeFailure(this.location, `It cannot catch up with ${this.remote.name}.\n${stderr}`);
    } else if (await contains(ours!, theirs)) this.ahead = ours;
    else {
      throw new DriftdbError(
        'STORE_DIVERGED',
        `The store ${this.location} and ${this.remote.name} each have commits on ${base.replace('refs/heads/', '')} that the other lacks. ` +
          'Merge them with git pull, then run again. Nothing was recorded.',
      );
    }
  }

  /** A ref that moved on the remote since the last sync is taken; one that moved only here waits to be pushed. */
  private async syncOwnRefs(): Promise<void> {
    const all = await this.listRefs('refs/');
    const unprefixed = [...all.keys()].map((name) => name.replace(this.fetched, '').replace(this.synced, ''));
    // A remote with none of our refs is a new one under the old name, and has deleted nothing.
    const isBlank = ![...all.keys()].some((name) => name.startsWith(this.fetched + OWN_REFS[0]));
    const worktrees = lazy(() => this.git.run(['worktree', 'list', '--porcelain']));
    this.outgoing = [];
    const updates = new Map<string, string | null>();
    const set = (name: string, sha: string | undefined): unknown =>
      all.get(name) === sha || updates.set(name, sha ?? null);
    for (const name of new Set(unprefixed.filter((ref) => OWN_REFS.some((prefix) => ref.startsWith(prefix))))) {
      const [ours, theirs, last] = [name, this.fetched + name, this.synced + name].map((ref) => all.get(ref));
      const isLost = theirs === undefined && (isBlank || ARCHIVE.test(name));
      const agreed = theirs === last || isLost ? ours : theirs;
      const movesBranch = agreed !== ours && name.startsWith('refs/heads/');
      if (movesBranch && (await worktrees()).split('\n').includes(`branch ${name}`)) continue;
      if (agreed !== theirs) this.outgoing.push([name, agreed ?? null, theirs ?? null]);
      if (ours !== undefined && ours !== agreed && ours !== last) set(`refs/driftdb/kept/overtaken/${ours}`, ours);
      set(name, agreed);
      set(this.synced + name, theirs);
    }
    await this.updateRefs([...updates]);
  }

  private async updateRefs(refs: readonly [name: string, sha: string | null][]): Promise<void> {
    const input = refs.map(([name, sha]) => (sha === null ? `delete ${name}\n` : `update ${name} ${sha}\n`)).join('');
    if (input !== '') await this.git.run(['update-ref', '--stdin'], { input });
  }
}
