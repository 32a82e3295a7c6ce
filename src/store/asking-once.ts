import type { GitHost } from './git-host.js';
import type { Store } from './store.js';

/** For one read-only question: the refs under `prefix` are those already read, and each pull request is looked up once. */
export function askingOnce(store: Store, prefix: string, refs: ReadonlyMap<string, string>): Store {
  const { gitHost } = store;
  const pulls = new Map<string, ReturnType<GitHost['findPull']>>();
  const findPull: GitHost['findPull'] = (branch) =>
    pulls.get(branch) ?? pulls.set(branch, gitHost!.findPull(branch)).get(branch)!;
  const known: Partial<Store> = {
    listRefs: async (wanted) =>
      wanted.startsWith(prefix)
        ? new Map([...refs].filter(([name]) => name.startsWith(wanted)))
        : store.listRefs(wanted),
    ...(gitHost && { gitHost: Object.assign(Object.create(gitHost) as GitHost, { findPull }) }),
  };
  return Object.assign(Object.create(store) as Store, known);
}

/** For one read-only question whose parts must all see the same version. */
export function atHead(store: Store, head: string | null): Store {
  return Object.assign(Object.create(store) as Store, { head: () => Promise.resolve(head) });
}
