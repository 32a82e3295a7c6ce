import { buffer } from 'node:stream/consumers';
import type { Entry, ZipFile } from 'yauzl';
import type { Api } from './api.js';

/** All of a commit's files, in two requests. They stay compressed in memory until they are asked for. */
export class Archive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: ReadonlyMap<string, Entry>,
  ) {}

  /** Null on any failure: archives come from another host, which a firewall may block. */
  static async of(api: Api, commit: string): Promise<Archive | null> {
    const { fromBufferPromise } = await import('yauzl');
    try {
      const zip = await fromBufferPromise(await api.download('GET /zipball/{ref}', { ref: commit }));
      const entries = new Map<string, Entry>();
      // Everything is in one folder, named for the repository and the commit.
      for await (const entry of zip.eachEntry()) entries.set(entry.fileName.replace(/^[^/]*\//, ''), entry);
      return new Archive(zip, entries);
    } catch {
      return null;
    }
  }

  /** Git's attributes can leave a file out of an archive, or alter it. */
  async read(path: string, size: number): Promise<Buffer | null> {
    const entry = this.entries.get(path);
    if (entry === undefined || entry.uncompressedSize < size || entry.uncompressedSize > size * 2) return null;
    const bytes = await this.zip
      .openReadStreamPromise(entry)
      .then(buffer)
      .catch(() => null);
    // The commonest alteration, eol=crlf, can be undone.
    return bytes && bytes.length > size
      ? Buffer.from(bytes.toString('latin1').replaceAll('\r\n', '\n'), 'latin1')
      : bytes;
  }
}
