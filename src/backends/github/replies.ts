import type { Failure } from './failures.js';
import type { Kept } from './kept.js';

export interface Answer<Data> {
  data: Data;
  headers: Record<string, string | undefined>;
  /** GitHub only said that the body is as before. */
  isUnchanged?: boolean;
}

/** Blobs are kept by their own reader. */
const UNKEPT = /^GET \/(git\/blobs|zipball)\//;
/** For a private repository, these hold short-lived credentials. */
const SECRET_FIELDS = new Set(['temp_clone_token', 'download_url']);

/** Whether the request names all that it asks for by an object's id, so that the reply can never change. */
function isImmutable(route: string, parameters: Record<string, unknown>): boolean {
  const id = route === 'GET /commits' ? parameters.sha : (parameters.commit_sha ?? parameters.tree_sha);
  return /^GET \/(commits$|git\/)/.test(route) && typeof id === 'string' && /^[0-9a-f]{40}$/.test(id);
}

/** Spares the rate limit. What can change is asked for every time, by its ETag: a 304 does not count. */
export class Replies {
  constructor(
    private readonly kept: Kept,
    private readonly isConditional: boolean,
  ) {}

  async get<Data>(
    route: string,
    parameters: object,
    send: (headers: object) => Promise<Answer<Data>>,
  ): Promise<Answer<Data>> {
    const isFixed = isImmutable(route, { ...parameters });
    if (UNKEPT.test(route) || !(isFixed || this.isConditional)) return send({});
    const key = JSON.stringify([route, parameters]);
    const known = JSON.parse(this.kept.get(key)?.toString() ?? 'null') as Answer<Data> | null;
    if (known && isFixed) return known;
    try {
      const answer = await send(known ? { 'if-none-match': known.headers.etag } : {});
      if (isFixed || answer.headers.etag) this.keep(key, answer);
      return answer;
    } catch (error) {
      if (known === null || (error as Failure).status !== 304) throw error;
      return { ...known, isUnchanged: true };
    }
  }

  private keep(key: string, { data, headers: { etag, link } }: Answer<unknown>): void {
    // Octokit gives text for a body that was cut short.
    if (typeof data !== 'object') return;
    const withoutSecrets = (name: string, value: unknown): unknown => (SECRET_FIELDS.has(name) ? undefined : value);
    this.kept.put(key, Buffer.from(JSON.stringify({ data, headers: { etag, link } }, withoutSecrets)));
  }
}
