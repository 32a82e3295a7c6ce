import { Cache } from '../../store/cache.js';
import type { Store } from '../../store/store.js';
import { tableRefs } from '../review/refs.js';
import { refsFor } from '../review/stored-reviews.js';

/** A store that is failing may refuse this too. */
async function ifPossible<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch {
    return undefined;
  }
}

/**
 * What failed runs have told people, so that reruns do not tell them again. It is kept in refs and, since the store may
 * take no write at all, in this machine's cache. A run that succeeds forgets it.
 */
export class Told {
  private readonly refs = new Map<string, string>();
  private cached: string[] = [];
  private readonly cacheKey: string;

  private constructor(
    private readonly store: Store,
    private readonly table: string,
    channels: string,
  ) {
    this.cacheKey = `told ${channels} of ${table}`;
  }

  /** `found` are the table's review refs, where a run has got as far as reading them. */
  static async read(store: Store, table: string, channels: string, found?: ReadonlyMap<string, string>): Promise<Told> {
    const told = new Told(store, table, channels);
    await ifPossible(() => {
      told.cached = new Cache(store.cacheFolder).get(told.cacheKey)?.toString().match(/\w+/g) ?? [];
    });
    await ifPossible(async () => {
      const refs = found ?? (await store.listRefs(tableRefs(table)));
      const prefix = refs.size > 0 ? (await refsFor(store, table)).told() : '';
      for (const name of refs.keys()) if (name.startsWith(prefix)) told.refs.set(name.slice(prefix.length), name);
    });
    return told;
  }

  has(key: string): boolean {
    return this.refs.has(key) || this.cached.includes(key);
  }

  async keep(keys: readonly string[]): Promise<void> {
    const { store } = this;
    await this.cache([...new Set([...this.cached, ...keys])]);
    const missing = keys.filter((key) => !this.refs.has(key));
    if (missing.length === 0) return;
    await ifPossible(async () => {
      const [head, refs] = [await store.head(), await refsFor(store, this.table)];
      for (const key of head === null ? [] : missing) await store.setRef(refs.told(key), head);
    });
  }

  async forget(): Promise<void> {
    for (const name of this.refs.values()) await this.store.setRef(name, null);
    if (this.cached.length > 0) await this.cache([]);
  }

  private async cache(keys: string[]): Promise<void> {
    await ifPossible(() => new Cache(this.store.cacheFolder).put(this.cacheKey, [Buffer.from(keys.join())]));
  }
}
