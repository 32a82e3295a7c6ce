import { setTimeout as sleep } from 'node:timers/promises';
import type { DriftdbError } from '../../errors.js';
import type { Api } from './api.js';
import { needsWorkflows } from './explain-failure.js';
import { hasStatus, isContention, lacksPermission } from './failures.js';

interface Ref {
  ref: string;
  object: { sha: string };
}

const ATTEMPTS = 4;
const shortName = (ref: string): string => ref.replace(/^refs\//, '');

/** A repository's refs, by their full names. */
export class Refs {
  constructor(private readonly api: Api) {}

  async read(name: string): Promise<string | null> {
    const found = await this.api.attempt<Ref>('GET /git/ref/{ref}', { ref: shortName(name) }, 404, 409);
    return found?.ref === name ? found.object.sha : null;
  }

  async list(prefix: string): Promise<Map<string, string>> {
    const refs = new Map<string, string>();
    const listing = this.api.list<Ref>(
      'GET /git/matching-refs/{ref}',
      { ref: shortName(prefix).replace(/\/$/, '') },
      null,
    );
    for await (const { ref, object } of listing) if (ref.startsWith(prefix)) refs.set(ref, object.sha);
    return refs;
  }

  /** GitHub has no compare-and-swap for a forced update, so `expected` is checked just before it. */
  async set(name: string, commit: string | null, expected?: string | null): Promise<boolean> {
    let now = await this.read(name);
    for (let attempt = 1; now !== commit; attempt++) {
      if (expected !== undefined && now !== expected) return false;
      try {
        if (commit === null) await this.api.call('DELETE /git/refs/{ref}', { ref: shortName(name) });
        else await this.point(name, commit, now === null ? 'create' : 'force');
        break;
      } catch (error) {
        if (!hasStatus(error, 404, 409, 422)) throw error;
        // If it has moved, either our own first try succeeded unheard, or another run got there first.
        const before = now;
        now = await this.read(name);
        if (now === before) await this.waitOut(error, attempt);
      }
    }
    return true;
  }

  /** One write, with no check of where the ref is. */
  async point(name: string, sha: string, how: 'create' | 'forward' | 'force'): Promise<void> {
    try {
      if (how === 'create') await this.api.call('POST /git/refs', { ref: name, sha });
      else await this.api.call('PATCH /git/refs/{ref}', { ref: shortName(name), sha, force: how === 'force' });
    } catch (error) {
      // GitHub words the lack of either permission alike. Writing a blob needs only "contents", which tells them apart.
      if (lacksPermission(error) && (await this.api.attempt('POST /git/blobs', { content: '' }, 403, 404)) !== null)
        throw needsWorkflows(error as DriftdbError, name, this.api.access);
      throw error;
    }
  }

  /** GitHub refuses an update while another is under way, and may still show the ref unmoved. Other refusals stand. */
  async waitOut(error: unknown, attempt: number): Promise<void> {
    if (!isContention(error) || attempt >= ATTEMPTS) throw error;
    await sleep((attempt * (this.api.access.second ?? 1000)) / 2);
  }
}
