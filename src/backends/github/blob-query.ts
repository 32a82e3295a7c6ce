import { DriftdbError } from '../../errors.js';
import type { Api } from './api.js';
import { isUncertain } from './failures.js';

/** GraphQL cuts a blob's text off here. */
const LARGEST_BLOB = 512_000;
/** GitHub ends a query that takes too long. */
const QUERY = { blobs: 250, bytes: 8 << 20 };
const SMALLEST_SHARE = 1 / 8;
const PAUSE_S = 600;

interface Found {
  repository: Record<string, { text?: string | null } | null> | null;
}

/** Reads many small blobs in one GraphQL request. It gives text, which may not be the blob's bytes. */
export class BlobQuery {
  /** Of the largest query. It is halved each time that GitHub gives up on one. */
  private share = 1;
  private pausedUntil = 0;

  constructor(private readonly api: Api) {}

  takes(size: number): boolean {
    return size <= LARGEST_BLOB && Date.now() >= this.pausedUntil;
  }

  /** How much of a request a blob takes up. */
  cost(size: number): number {
    return this.takes(size) ? Math.max(1 / QUERY.blobs, size / QUERY.bytes) / this.share : 1;
  }

  /** Null when the query failed. Then either a smaller one is worth trying, or it `takes` nothing for a while. */
  async read(ids: readonly string[]): Promise<(Buffer | null)[] | null> {
    const objects = ids.map((id, i) => `b${i}: object(oid: "${id}") { ... on Blob { text } }`).join(' ');
    let mayBeTooLarge: boolean;
    try {
      const { data, errors } = await this.api.query<Found>(
        `query($owner: String!, $repo: String!) { repository(owner: $owner, name: $repo) { ${objects} } }`,
      );
      const texts = ids.map((_, i) => data?.repository?.[`b${i}`]?.text);
      if (texts.some((text) => typeof text === 'string') || (data?.repository && !errors))
        return texts.map((text) => (typeof text === 'string' ? Buffer.from(text) : null));
      mayBeTooLarge = errors?.[0]?.type === 'RESOURCE_LIMITS_EXCEEDED';
    } catch (error) {
      if (!(error instanceof DriftdbError)) throw error;
      mayBeTooLarge = isUncertain(error);
    }
    if (mayBeTooLarge && this.share > SMALLEST_SHARE) this.share /= 2;
    else [this.share, this.pausedUntil] = [1, Date.now() + PAUSE_S * 1000];
    return null;
  }
}
