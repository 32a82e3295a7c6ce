import { checkFilters } from './filters.js';
import { snapshotScope } from './layout.js';
import type { NewCommit, Store } from './store.js';

/** Writes a chain of commits, and keeps them safe from Git's maintenance while `use` points a ref at them. */
export async function withCommits<T>(
  store: Store,
  parent: string | null,
  commits: readonly NewCommit[],
  use: (shas: string[]) => Promise<T>,
): Promise<T> {
  if (commits.length === 0) return use([]);
  const shas = await store.writeCommits(parent, commits);
  try {
    return await use(shas);
  } finally {
    store.release?.(shas.at(-1)!);
  }
}

/** Brings the tables' working files up to the head. Returns all that the store has to warn of. */
export async function finishWriting(
  store: Store,
  tables: readonly string[],
  commits: readonly NewCommit[],
): Promise<string[]> {
  const written = commits.flatMap(({ files }) => files);
  const warnings = (await store.refreshWorkingFiles?.(tables.map(snapshotScope), written)) ?? [];
  return [...(store.takeWarnings?.() ?? []), ...warnings];
}

/** Adds commits that change these tables to the base branch, in one swap. Null after a lost race. */
export async function commitToBase(
  store: Store,
  parent: string | null,
  tables: readonly string[],
  commits: readonly NewCommit[],
): Promise<{ commit: string; warnings: string[] } | null> {
  await checkFilters(store, parent, commits);
  return withCommits(store, parent, commits, async (shas) => {
    const commit = shas.at(-1)!;
    if (!(await store.advance(parent, commit, tables.map(snapshotScope)))) return null;
    return { commit, warnings: await finishWriting(store, tables, commits) };
  });
}
