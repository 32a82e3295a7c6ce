import { DriftdbError } from '../../errors.js';
import { blobId } from '../../store/blob-id.js';
import type { Api } from './api.js';
import { Archives, type Listing } from './archives.js';
import { BlobQuery } from './blob-query.js';

interface Place {
  path: string;
  size: number;
  listing: Listing;
}

/** The blobs of one call, as they are found. */
type Found = Map<string, Buffer>;

const READS_AT_ONCE = 4;
const MOST_PLACES = 200_000;

/** Reads blobs by the cheapest way: from the cache, an archive, a query, or one by one. Each must hash to its id. */
export class Blobs {
  private readonly places = new Map<string, Place>();
  private expected = new Set<string>();
  /** Those that a query gave altered, or not at all. */
  private readonly notText = new Set<string>();
  private readonly query: BlobQuery;
  private readonly archives: Archives;

  constructor(private readonly api: Api) {
    this.query = new BlobQuery(api);
    this.archives = new Archives(api);
  }

  /** Only a blob whose size and path are known can be read in bulk. */
  locate(id: string, place: Place): void {
    this.places.delete(id);
    if (this.places.set(id, place).size > MOST_PLACES) this.places.delete(this.places.keys().next().value!);
  }

  isListed(id: string): boolean {
    return this.places.has(id);
  }

  expect(ids: readonly string[]): void {
    this.expected = new Set(ids);
  }

  async read(ids: readonly string[]): Promise<Buffer[]> {
    const found: Found = new Map();
    const missing = (): string[] => [...new Set(ids)].filter((id) => !found.has(id));
    for (const id of missing()) {
      this.expected.delete(id);
      const bytes = this.api.kept.get(id);
      if (bytes !== null && blobId(bytes, 'sha1') === id) found.set(id, bytes);
    }
    await this.fromArchives(missing(), found);
    const unread = missing().length > 0 ? [...this.expected].filter((id) => !this.api.kept.has(id)) : [];
    // A failed query makes the rest dearer, so an archive is weighed again after each.
    for (let wanted; (wanted = missing()).length > 0;) {
      const ahead = unread.filter((id) => !found.has(id));
      if (await this.openArchive(wanted, ahead)) await this.fromArchives(wanted, found);
      else if (!(await this.fromQuery(wanted, ahead, found))) await this.oneByOne(wanted, found);
    }
    return ids.map((id) => found.get(id)!);
  }

  private take(id: string, bytes: Buffer | null, found: Found): boolean {
    if (bytes === null || blobId(bytes, 'sha1') !== id) return false;
    this.api.kept.put(id, bytes);
    found.set(id, bytes);
    return true;
  }

  private sizeAsText(id: string): number {
    return this.notText.has(id) ? Infinity : (this.places.get(id)?.size ?? Infinity);
  }

  private charge(ids: readonly string[]): void {
    for (const id of ids) {
      const place = this.places.get(id);
      if (place) place.listing.spent += this.query.cost(this.sizeAsText(id));
    }
  }

  private async openArchive(wanted: readonly string[], ahead: readonly string[]): Promise<boolean> {
    const listingOf = (id: string): Listing | undefined => this.places.get(id)?.listing;
    for (const listing of new Set(wanted.flatMap((id) => listingOf(id) ?? []))) {
      const its = [...wanted, ...ahead].filter((id) => listingOf(id) === listing);
      const requests = its.reduce((sum, id) => sum + this.query.cost(this.sizeAsText(id)), 0);
      if (await this.archives.consider(listing, requests)) return true;
    }
    return false;
  }

  private async fromArchives(wanted: readonly string[], found: Found): Promise<void> {
    for (const id of wanted) {
      const place = this.places.get(id);
      if (place === undefined) continue;
      for await (const bytes of this.archives.candidates(place.path, place.size))
        if (this.take(id, bytes, found)) break;
    }
  }

  /** One query, filled up with blobs that are expected. False when there is too little for one. */
  private async fromQuery(wanted: readonly string[], ahead: readonly string[], found: Found): Promise<boolean> {
    const fits = (id: string): boolean => this.query.takes(this.sizeAsText(id));
    if (!wanted.some(fits)) return false;
    let room = 1;
    const batch = [...wanted, ...ahead].filter(fits).filter((id) => {
      const isRoom = room > 0;
      room -= this.query.cost(this.sizeAsText(id));
      return isRoom;
    });
    if (batch.length < 2) return false;
    this.charge(batch);
    const texts = await this.query.read(batch);
    for (const [i, bytes] of texts?.entries() ?? []) if (!this.take(batch[i], bytes, found)) this.notText.add(batch[i]);
    return true;
  }

  /** Not the contents API, which gives empty content above 1 MB. */
  private async oneByOne(wanted: readonly string[], found: Found): Promise<void> {
    const batch = wanted.slice(0, READS_AT_ONCE);
    this.charge(batch);
    const read = async (id: string): Promise<void> => {
      const { content } = await this.api.call<{ content?: string }>('GET /git/blobs/{file_sha}', { file_sha: id });
      if (!this.take(id, Buffer.from(content ?? '', 'base64'), found))
        throw new DriftdbError('STORE_FAILED', `GitHub sent the wrong content for blob ${id}. A rerun is safe.`);
    };
    await Promise.all(batch.map(read));
  }
}
