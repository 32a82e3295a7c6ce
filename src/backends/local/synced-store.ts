import { lazy } from '../../lazy.js';
import type { Scope } from '../../store/store.js';
import { Git, storeFailure } from './git.js';
import { LocalStore } from './local-store.js';
import type { Remote } from './remote.js';
import { RemoteTracking, type Standing, type Tracked } from './remote-tracking.js';
import { createRepository } from './repository.js';

const REFS_PER_PUSH = 200;

/** A local store that follows a Git remote. Every ref moves there first, so the remote decides each race. */
export class SyncedStore extends LocalStore {
  readonly tracking: RemoteTracking;
  private readonly remote: Remote;
  /** What the remote lacks, as of the last fetch. Reading never pushes. */
  private outgoing: [name: string, sha: string | null, theirs: string | null][] = [];
  private remoteHasBase = false;

  constructor(location: string, branch: string | undefined, address: string) {
    super(location, branch);
    this.tracking = new RemoteTracking(this, address);
    this.remote = this.tracking.remote;
  }

  override async head(): Promise<string | null> {
    if (!(await this.open())) {
      const theirs = await this.remote.defaultBranch(new Git(process.cwd()));
      await createRepository(this.location, this.branch ?? theirs ?? 'main');
    }
    await super.head();
    await this.writing(async () => {
      const standing = await this.tracking.compare(this.baseRef());
      this.remoteHasBase = standing.base.theirs !== undefined;
      this.outgoing = [];
      if (standing.position === 'behind') await this.catchUp(standing.base);
      await this.syncRefs(standing);
    });
    return super.head();
  }

  async flush(): Promise<void> {
    while (this.outgoing.length > 0) {
      // The base branch goes by itself, so that a lost race for another ref is not taken for its own.
      const isBase = this.outgoing[0][0] === this.baseRef();
      const refs = this.outgoing.splice(0, isBase ? 1 : REFS_PER_PUSH);
      const leases = new Map(refs.map(([name, , theirs]) => [name, theirs]));
      // What someone has moved since the fetch is theirs to keep, and the next sync takes it.
      if (!(await this.remote.push(new Map(refs.map(([name, sha]) => [name, sha])), leases))) continue;
      this.remoteHasBase ||= isBase;
      await this.locked(() => this.updateRefs(refs.map(([name, sha]) => [this.tracking.synced + name, sha])));
    }
  }

  override async advance(from: string | null, to: string, changed: readonly Scope[]): Promise<boolean> {
    const base = this.baseRef();
    // A plain fast-forward would also succeed on a branch that someone has just wound back.
    if (!(await this.remote.push(new Map([[base, to]]), new Map([[base, this.remoteHasBase ? from : null]]))))
      return false;
    this.remoteHasBase = true;
    // The commits have landed. If the local branch has moved meanwhile, it was by fetching them.
    await super.setRef(this.tracking.synced + base, to);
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
    if (await super.setRef(name, commit)) await super.setRef(this.tracking.synced + name, commit);
    return true;
  }

  private async catchUp({ name, ours, theirs }: Tracked): Promise<void> {
    await this.checkBaseMayMove();
    const move = (await this.hasWorkingFiles())
      ? ['merge', '--quiet', '--ff-only', '--no-autostash', theirs!]
      : ['update-ref', name, theirs!, ours ?? ''];
    const { exitCode, stderr } = await this.git.attempt(move, {
      config: ['core.autocrlf=false', 'gc.auto=0', 'maintenance.auto=false'],
    });
    if (exitCode !== 0) throw storeFailure(this.location, `It cannot catch up with ${this.remote.name}.\n${stderr}`);
  }

  /** A ref that moved on the remote since the last sync is taken; one that moved only here waits to be pushed. */
  private async syncRefs({ base, position, refs }: Standing): Promise<void> {
    const worktrees = lazy(() => this.git.run(['worktree', 'list', '--porcelain']));
    const updates = new Map<string, string | null>();
    const noteSynced = ({ name, theirs, last }: Tracked): unknown =>
      theirs === last || updates.set(this.tracking.synced + name, theirs ?? null);
    if (position === 'ahead') this.outgoing.push([base.name, base.ours!, base.theirs ?? null]);
    noteSynced(base);
    for (const ref of refs) {
      const { name, ours, theirs, last } = ref;
      const agreed = theirs === last ? ours : theirs;
      const movesBranch = agreed !== ours && name.startsWith('refs/heads/');
      if (movesBranch && (await worktrees()).split('\n').includes(`branch ${name}`)) continue;
      if (agreed !== theirs) this.outgoing.push([name, agreed ?? null, theirs ?? null]);
      if (ours !== undefined && ours !== agreed && ours !== last)
        updates.set(`refs/driftdb/kept/overtaken/${ours}`, ours);
      if (agreed !== ours) updates.set(name, agreed ?? null);
      noteSynced(ref);
    }
    await this.updateRefs([...updates]);
  }
}
