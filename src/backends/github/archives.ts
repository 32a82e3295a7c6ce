import type { Api } from './api.js';
import { Archive } from './archive.js';

/** One commit's listing. */
export interface Listing {
  commit: string;
  /** Of all its files, which its archive would hold. */
  bytes: number;
  /** The requests that reading its files has taken so far. */
  spent: number;
  isTried: boolean;
}

/** An archive must save this many requests, and one for each so many bytes of it. */
const WORTH = { requests: 8, bytesPerRequest: 8 << 20 };
const LARGEST_LISTING = 4 * 2 ** 30;
/** Comparing two versions reads from both in turn. */
const MOST_OPEN = 2;
const IDLE_MS = 60_000;

/** Decides when a commit's files are best read from its archive, and holds the latest archives while they are in use. */
export class Archives {
  private open: { listing: Listing; archive: Archive }[] = [];
  private idle: NodeJS.Timeout | undefined;

  constructor(private readonly api: Api) {}

  /** `requests` is what the files now wanted would cost otherwise. Those spent count too, since more tend to follow. */
  async consider(listing: Listing, requests: number): Promise<boolean> {
    const price = Math.max(WORTH.requests, listing.bytes / WORTH.bytesPerRequest);
    if (listing.isTried || listing.bytes > LARGEST_LISTING || requests + listing.spent < price) return false;
    listing.isTried = true;
    const archive = await Archive.of(this.api, listing.commit);
    if (archive === null) return false;
    this.keep(MOST_OPEN - 1);
    this.open.unshift({ listing, archive });
    return true;
  }

  /** What the open archives have at this path. */
  async *candidates(path: string, size: number): AsyncGenerator<Buffer | null> {
    if (this.open.length === 0) return;
    this.idle = this.idle?.refresh() ?? setTimeout(() => this.keep(0), IDLE_MS).unref();
    for (const { archive } of [...this.open]) yield await archive.read(path, size);
  }

  private keep(count: number): void {
    for (const { listing } of this.open.splice(count)) Object.assign(listing, { spent: 0, isTried: false });
  }
}
