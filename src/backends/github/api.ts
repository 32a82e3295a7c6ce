import { setTimeout as sleep } from 'node:timers/promises';
import { lazy } from '../../lazy.js';
import type { Access, OctokitLike } from './access.js';
import { ApiVersion } from './api-version.js';
import { explainFailure } from './explain-failure.js';
import { type Failure, hasStatus, isUncertain } from './failures.js';
import { Kept } from './kept.js';
import { Lag } from './lag.js';
import { Pace } from './pace.js';
import { type Answer, Replies } from './replies.js';

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
type Route = `${Method} ${string}`;
const PAGE_SIZE = 100;
const CREATE_ATTEMPTS = 4;
const DOWNLOAD_TIMEOUT_MS = 900_000;

interface QueryResult<Data> {
  data?: Data;
  errors?: { type?: string }[];
}

/** One repository's API. Octokit is loaded by the first request. */
export class Api {
  readonly kept: Kept;
  readonly pace: Pace;
  private readonly client: () => Promise<OctokitLike>;
  private readonly lag: Lag;
  private readonly replies: Replies;
  private readonly version = new ApiVersion();

  constructor(readonly access: Access) {
    this.client = lazy(async () => (await import('./client.js')).createClient(access));
    this.lag = new Lag(access.second);
    this.kept = new Kept(access);
    this.pace = new Pace(access.second);
    // A user's own Octokit would log each 304 as an error.
    this.replies = new Replies(this.kept, access.octokit === undefined);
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
      const { data, headers, isUnchanged } = await this.send<Item[]>(route, { ...parameters, ...paging });
      yield* data;
      // A full page that was the last is unchanged when another follows it.
      more = /rel="next"/.test(headers.link ?? '') || (isUnchanged === true && data.length === paging.per_page);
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

  /** A GraphQL query with the variables `$owner` and `$repo`. It is not retried, since REST can stand in. */
  async query<Data>(query: string): Promise<QueryResult<Data>> {
    const { owner, repo, baseUrl } = this.access;
    // Enterprise Server has REST at /api/v3, and GraphQL at /api/graphql.
    const route = `POST ${/^(.*)\/v3\/*$/.exec(baseUrl)?.[1] ?? ''}/graphql`;
    const client = await this.client();
    try {
      const parameters = { query, variables: { owner, repo }, request: { retries: 0 } };
      return ((await client.request(route, parameters)) as Answer<QueryResult<Data>>).data;
    } catch (error) {
      throw explainFailure(error as Failure, 'POST /graphql', this.access);
    }
  }

  /** For a route that redirects to a file. fetch does not send the token on to another origin. */
  async download(route: Route, parameters: object): Promise<Buffer> {
    const request = { retries: 1, timeoutMs: DOWNLOAD_TIMEOUT_MS };
    return Buffer.from(await this.call<ArrayBuffer>(route, { ...parameters, request }));
  }

  private send<Reply>(route: Route, parameters: object): Promise<Answer<Reply>> {
    return this.lag.outlast(route, parameters, () => this.request<Reply>(route, parameters));
  }

  private async request<Reply>(route: Route, parameters: object): Promise<Answer<Reply>> {
    const { owner, repo } = this.access;
    const full = route.replace(' ', ' /repos/{owner}/{repo}');
    const client = await this.client();
    const send = async (conditions: object): Promise<Answer<Reply>> => {
      const answer = (await this.version.send((version) =>
        client.request(full, {
          owner,
          repo,
          ...parameters,
          headers: { ...conditions, 'x-github-api-version': version },
        }),
      )) as Answer<Reply>;
      this.pace.note(answer.headers);
      return answer;
    };
    try {
      if (route.startsWith('GET')) return await this.replies.get(route, parameters, send);
      await this.pace.beforeWrite();
      return await send({});
    } catch (error) {
      throw explainFailure(error as Failure, full, this.access, parameters);
    }
  }
}
