import { setTimeout as sleep } from 'node:timers/promises';
import { lazy } from '../../lazy.js';
import type { Access, OctokitLike } from './access.js';
import { explainFailure, type Failure, hasStatus, isUncertain } from './failures.js';
import { Lag } from './lag.js';

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
type Route = `${Method} ${string}`;
const PAGE_SIZE = 100;
const CREATE_ATTEMPTS = 4;

/** One repository's REST routes. Octokit is loaded by the first request. */
export class Api {
  private readonly client: () => Promise<OctokitLike>;
  private readonly lag: Lag;

  constructor(readonly access: Access) {
    this.client = lazy(async () => (await import('./client.js')).createClient(access));
    this.lag = new Lag(access.second);
  }

  /** For requests that are harmless to repeat, which are retried. */
  async call<Reply>(route: Route, parameters: object = {}): Promise<Reply> {
    return (await this.send<Reply>(route, parameters)).data;
  }

  /** Null instead of a failure with one of these statuses. */
  async attempt<Reply>(route: Route, parameters: object, ...statuses: number[]): Promise<Reply | null> {
    try {
      return await this.call<Reply>(route, parameters);
    } catch (error) {
      if (hasStatus(error, ...statuses)) return null;
      throw error;
    }
  }

  /** Follows pages until they end or the caller stops. A null `pageSize` is for routes that document no paging. */
  async *list<Item>(route: Route, parameters: object, pageSize: number | null = PAGE_SIZE): AsyncGenerator<Item> {
    for (let page = 1, more = true; more; page++) {
      const paging = {
        ...(pageSize !== null && { per_page: Math.min(pageSize, PAGE_SIZE) }),
        ...(page > 1 && { page }),
      };
      const { data, headers } = await this.send<Item[]>(route, { ...parameters, ...paging });
      yield* data;
      more = /rel="next"/.test(headers.link ?? '');
    }
  }

  async find<Item>(route: Route, parameters: object, test: (item: Item) => boolean): Promise<Item | null> {
    for await (const item of this.list<Item>(route, parameters)) if (test(item)) return item;
    return null;
  }

  /** For a write that must not happen twice. When its reply is lost, `find` looks for it before it is sent again. */
  async createOnce<Reply>(route: Route, parameters: object, find: () => Promise<Reply | null>): Promise<Reply> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.call<Reply>(route, { ...parameters, request: { retries: 0 } });
      } catch (error) {
        if (isUncertain(error)) await sleep((attempt * (this.access.second ?? 1000)) / 2);
        const found = isUncertain(error) || hasStatus(error, 405, 409, 422) ? await find() : null;
        if (found !== null) return found;
        if (!isUncertain(error) || attempt === CREATE_ATTEMPTS) throw error;
      }
    }
  }

  private send<Reply>(route: Route, parameters: object): Promise<{ data: Reply; headers: { link?: string } }> {
    return this.lag.outlast(route, parameters, () => this.request<Reply>(route, parameters));
  }

  private async request<Reply>(route: Route, parameters: object): Promise<{ data: Reply; headers: { link?: string } }> {
    const { owner, repo } = this.access;
    const full = route.replace(' ', ' /repos/{owner}/{repo}');
    const client = await this.client();
    try {
      return (await client.request(full, { owner, repo, ...parameters })) as { data: Reply; headers: object };
    } catch (error) {
      throw explainFailure(error as Failure, full, this.access, parameters);
    }
  }
}
