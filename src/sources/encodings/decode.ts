import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { DriftdbError } from '../../errors.js';
import { MAX_TABLE_BYTES } from '../../table/table-builder.js';
import { quoted } from '../../text/display.js';
import { lineAt, malformed } from '../malformed.js';
import { tooLarge } from '../read-bytes.js';
import type { Reading } from '../read-options.js';
import { guessEncoding } from './guess-encoding.js';

const CHUNK = 1 << 20;
const MARKS: [string, string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

const isUtf8Name = (encoding: string): boolean => /^utf-?8(-sig)?$/i.test(encoding);
const unitOf = (encoding: string): number =>
  /^u(tf-?32|cs-?4)/i.test(encoding) ? 4 : /^u(tf-?16|cs-?2)/i.test(encoding) ? 2 : 1;

/** Separators and digits are ASCII, so wide text has its zero bytes in regular places. */
function wideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, 4096);
  const zeros = [0, 0, 0, 0];
  head.forEach((byte, at) => (zeros[at % 4] += byte === 0 ? 4 / head.length : 0));
  if (zeros[1] + zeros[2] > 1.5 && Math.abs(zeros[0] - zeros[3]) > 0.7)
    return zeros[3] > zeros[0] ? 'utf-32le' : 'utf-32be';
  const [even, odd] = [zeros[0] + zeros[2], zeros[1] + zeros[3]];
  return Math.max(even, odd) > 0.3 && Math.min(even, odd) < 0.1 ? (odd > even ? 'utf-16le' : 'utf-16be') : undefined;
}

/** In chunks, since a string holds at most 512 MB. */
function toUtf8(bytes: Buffer, encoding: string, name: string): Buffer {
  const decoder = iconv.getDecoder(encoding);
  const unit = unitOf(encoding);
  const chunks: Buffer[] = [];
  const refuse = (before: string, cause: string): never => {
    const text = Buffer.concat([...chunks, Buffer.from(before)]);
    throw malformed(name, lineAt(text, text.length), cause);
  };
  let [held, size] = ['', 0];
  for (let at = 0; at < bytes.length; at += CHUNK) {
    const isLast = at + CHUNK >= bytes.length;
    let text = held + decoder.write(bytes.subarray(at, at + CHUNK)) + (isLast ? (decoder.end() ?? '') : '');
    held = !isLast && /[\ud800-\udbff]/.test(text.at(-1) ?? '') ? text.at(-1)! : '';
    text = text.slice(0, text.length - held.length);
    const bad = unit > 1 ? (text.isWellFormed() ? -1 : text.search(/\p{Cs}/u)) : text.indexOf('\ufffd');
    if (bad >= 0) refuse(text.slice(0, bad), `this is not valid ${encoding} text. Name its encoding with --encoding.`);
    if (isLast && bytes.length % unit !== 0) refuse(text, 'the file ends inside a character. Is it cut off?');
    chunks.push(Buffer.from(text));
    if ((size += chunks.at(-1)!.length) > MAX_TABLE_BYTES) throw tooLarge(name);
  }
  return Buffer.concat(chunks);
}

/** The first byte that is not UTF-8, and how many characters beyond ASCII are valid and invalid up to a limit. */
function utf8Damage(bytes: Buffer): { first: number; valid: number; invalid: number } {
  let [first, valid, invalid] = [-1, 0, 0];
  for (let at = 0; at < bytes.length && invalid < 1000; at++) {
    if (bytes[at] < 128) continue;
    const length = Math.clz32(~(bytes[at] << 24));
    if (length > 1 && at + length <= bytes.length && isUtf8(bytes.subarray(at, at + length)))
      [valid, at] = [valid + 1, at + length - 1];
    else if (invalid++ === 0) first = at;
  }
  return { first, valid, invalid };
}

function notUtf8(bytes: Buffer, name: string, at: number, cause: string): DriftdbError {
  return malformed(name, lineAt(bytes, at), `the byte 0x${bytes[at].toString(16)} is not UTF-8${cause}`);
}

/** Any text as UTF-8, by its mark, the option or a guess. */
export function decode(bytes: Buffer, reading: Reading): { text: Buffer; warnings: string[]; guessed?: string } {
  const { name, encoding: given, expected } = reading;
  const exists = (encoding: string): boolean =>
    iconv.encodingExists(encoding) && !/^(base64|hex|binary)$/i.test(encoding);
  if (given !== undefined && !isUtf8Name(given) && !exists(given))
    throw new DriftdbError(
      'INVALID_OPTION',
      `--encoding ${quoted(given)} is not known. Use a name such as windows-1252.`,
    );
  const start = bytes.toString('hex', 0, 4);
  const stated = MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? given;
  if (stated !== undefined && !isUtf8Name(stated)) return { text: toUtf8(bytes, stated, name), warnings: [] };
  const wide = stated === undefined ? wideEncoding(bytes) : undefined;
  if (wide)
    return { text: toUtf8(bytes, wide, name), warnings: [`Guessed that ${name} is ${wide}. If not, pass --encoding.`] };
  if (isUtf8(bytes)) return { text: bytes, warnings: [] };
  if (bytes.subarray(0, 4096).includes(0)) throw malformed(name, 1, 'this is binary data, not text.');

  const { first, valid, invalid } = utf8Damage(bytes);
  // By chance, a code page of two-byte characters gives about one valid sequence for every four invalid bytes.
  if (stated !== undefined || valid >= invalid)
    throw notUtf8(
      bytes,
      name,
      first,
      ', as the rest of the file is. Is it cut off, or joined from files in two encodings?',
    );
  const remembered = expected.encoding;
  const preferred =
    remembered !== null && !isUtf8Name(remembered) && unitOf(remembered) === 1 && exists(remembered)
      ? remembered
      : null;
  const guess = guessEncoding(bytes, preferred);
  if (guess === null)
    throw notUtf8(
      bytes,
      name,
      first,
      ', and no common code page fits. Name one with --encoding, such as windows-1252.',
    );
  const { encoding, example } = guess;
  const warning = `Guessed that the encoding of ${name} is ${encoding}, which reads ${quoted(example)}. If that is wrong, pass --encoding.`;
  return { text: toUtf8(bytes, encoding, name), warnings: encoding === preferred ? [] : [warning], guessed: encoding };
}
