import sax from 'sax';
import { type Entry, fromBufferPromise, type ZipFile } from 'yauzl';
import { crc32 } from '../../crc32.js';
import { checkExpansion } from '../malformed.js';

const MAX_DEPTH = 100;

/** Names come without their namespace prefix, which differs between writers. */
export interface XmlVisitor {
  open?: (tag: string, attributes: Record<string, string | undefined>, parent: string | undefined) => void;
  text?: (text: string, inside: readonly string[]) => void;
  close?: (tag: string) => void;
  /** Asked after each chunk. */
  hasEnough?: () => boolean;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

function parserFor({ open, text, close }: XmlVisitor): sax.SAXParser {
  const parser = sax.parser(true, { position: false });
  const inside: string[] = [];
  parser.onopentag = ({ name, attributes }) => {
    open?.(localName(name), attributes as Record<string, string>, inside.at(-1));
    if (inside.push(localName(name)) > MAX_DEPTH) throw new Error(`its XML is nested more than ${MAX_DEPTH} deep`);
  };
  parser.ontext = parser.oncdata = (content) => text?.(content, inside);
  parser.onclosetag = () => {
    const tag = inside.pop()!;
    close?.(tag);
  };
  parser.onerror = (error) => {
    throw error;
  };
  return parser;
}

/** A zip archive of XML parts, each read as a stream. */
export class XmlArchive {
  private constructor(
    private readonly name: string,
    private readonly zip: ZipFile,
    private readonly entries: ReadonlyMap<string, Entry>,
  ) {}

  static async open(bytes: Buffer, name: string): Promise<XmlArchive> {
    const zip = await fromBufferPromise(bytes);
    const entries = new Map<string, Entry>();
    let unpacked = 0;
    for await (const entry of zip.eachEntry()) {
      entries.set(entry.fileName.toLowerCase(), entry);
      // yauzl holds each entry to the size that it states.
      checkExpansion(name, bytes.length, (unpacked += entry.uncompressedSize));
    }
    return new XmlArchive(name, zip, entries);
  }

  has(path: string): boolean {
    return this.entries.has(path.toLowerCase());
  }

  /** A part's bytes. Its checksum is tested once they have all been taken. */
  async *chunks(path: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(path.toLowerCase());
    if (entry === undefined) throw new Error(`it lacks ${path}`);
    checkExpansion(this.name, entry.compressedSize, entry.uncompressedSize);
    let checksum = 0;
    for await (const chunk of (await this.zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`${path} fails its checksum`);
  }

  async visit(path: string, visitor: XmlVisitor): Promise<void> {
    const parser = parserFor(visitor);
    const decoder = new TextDecoder('utf-8', { fatal: true });
    for await (const chunk of this.chunks(path)) {
      parser.write(decoder.decode(chunk, { stream: true }));
      if (visitor.hasEnough?.()) return;
    }
    parser.close();
  }
}
