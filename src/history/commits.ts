import { tableScope } from '../store/layout.js';
import type { Store, StoredCommit } from '../store/store.js';
import { Cache } from './cache.js';

/** Enough for the few snapshots since the last question. */
const RECENT = 20;

/** A table's commits, newest first. Finding them compares every commit's files, so the list is kept and extended. */
export async function commitsOf(store: Store, name: string, head: string): Promise<StoredCommit[]> {
  const [cache, key, scope] = [new Cache(store.cacheFolder), `log of ${name}`, tableScope(name)];
  const known = JSON.parse(cache.get(key)?.toString() ?? 'null') as { head: string; commits: StoredCommit[] } | null;
  if (known?.head === head) return known.commits;
  const recent = known ? await store.log(head, scope, RECENT) : [];
  const meeting = recent.findIndex(({ sha }) => sha === known!.commits[0]?.sha);
  const commits = meeting >= 0 ? [...recent.slice(0, meeting), ...known!.commits] : await store.log(head, scope);
  cache.put(key, [Buffer.from(JSON.stringify({ head, commits }))]);
  return commits;
}
