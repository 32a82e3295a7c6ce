import { devNull, homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { lazy } from '../../lazy.js';
import { Cache } from '../../store/cache.js';
import type { Access } from './access.js';

const MOST_BYTES = { disk: 512 << 20, memory: 64 << 20, entryInMemory: 4 << 20 };

/** Empty where there is no home, as for some containers' users. A relative one would put rows in the working folder. */
function cacheHome(): string {
  const { XDG_CACHE_HOME: chosen = '' } = process.env;
  try {
    return [chosen, join(homedir(), '.cache')].find((folder) => isAbsolute(folder)) ?? '';
  } catch {
    return isAbsolute(chosen) ? chosen : '';
  }
}

/** Another server's repository of the same name is another repository. Nothing can be kept below the null device. */
export function cacheFolderOf({ owner, repo, baseUrl }: Access): string {
  const { host } = new URL(baseUrl);
  const server = host === 'api.github.com' ? '' : `@${host.replace(/[^\w.-]/g, '_')}`;
  return join(cacheHome() || devNull, 'driftdb', server, owner, repo);
}

/** What GitHub has sent: on disk for later runs, and the latest in memory too, since the disk may refuse it. */
export class Kept {
  private readonly recent = new Map<string, Buffer>();
  private bytes = 0;
  private readonly disk: () => Cache;

  constructor(access: Access) {
    this.disk = lazy(() => new Cache(join(cacheFolderOf(access), 'fetched'), MOST_BYTES.disk));
  }

  has(key: string): boolean {
    return this.recent.has(key) || this.disk().has(key);
  }

  get(key: string): Buffer | null {
    const bytes = this.recent.get(key) ?? this.disk().get(key);
    if (bytes !== null) this.hold(key, bytes);
    return bytes;
  }

  put(key: string, bytes: Buffer): void {
    this.hold(key, bytes);
    this.disk().put(key, [bytes]);
  }

  private hold(key: string, bytes: Buffer): void {
    this.release(key);
    if (bytes.length > MOST_BYTES.entryInMemory) return;
    this.recent.set(key, bytes);
    this.bytes += bytes.length;
    while (this.bytes > MOST_BYTES.memory) this.release(this.recent.keys().next().value!);
  }

  private release(key: string): void {
    this.bytes -= this.recent.get(key)?.length ?? 0;
    this.recent.delete(key);
  }
}
