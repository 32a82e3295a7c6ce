import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { DriftdbError, hasCode, messageOf } from '../errors.js';
import { MAX_TABLE_BYTES } from '../table/table-builder.js';
import { redact } from '../text/redact.js';

export function tooLarge(name: string): DriftdbError {
  return new DriftdbError(
    'INPUT_TOO_LARGE',
    `${name} is over 2 GB. Split it into several tables, or export only its recent rows and pass --since.`,
  );
}

/** Wraps a source's own failure. Half a table must never be taken for the whole. */
export function unreadable(name: string, error: unknown): DriftdbError {
  if (error instanceof DriftdbError) return error;
  const cause = hasCode(error, 'ENOENT', 'ENOTDIR')
    ? 'there is no such file'
    : hasCode(error, 'EISDIR')
      ? 'it is a folder'
      : hasCode(error, 'EACCES', 'EPERM')
        ? 'permission is denied'
        : redact(messageOf(error)).replace(/\.$/, '');
  return new DriftdbError('INPUT_UNREADABLE', `Cannot read ${name}: ${cause}.`, { file: name });
}

export async function collectBytes(stream: AsyncIterable<Uint8Array | string>, name: string): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    if ((size += bytes.length) > MAX_TABLE_BYTES) throw tooLarge(name);
    chunks.push(bytes);
  }
  return Buffer.concat(chunks);
}

export function readStreamBytes(stream: AsyncIterable<Uint8Array | string>, name: string): Promise<Buffer> {
  return collectBytes(stream, name).catch((error: unknown) => Promise.reject(unreadable(name, error)));
}

export async function readFileBytes(path: string, name: string): Promise<Buffer> {
  try {
    const info = await stat(path);
    // A pipe, as from <(command), has no size.
    if (!info.isFile()) return await readStreamBytes(createReadStream(path), name);
    if (info.size > MAX_TABLE_BYTES) throw tooLarge(name);
    const file = await open(path);
    try {
      // One byte more than its size shows a file that is still being written.
      const bytes = Buffer.allocUnsafeSlow(info.size + 1);
      const fill = async (from: number, to: number): Promise<number> => {
        let at = from;
        for (let read = 1; read > 0 && at < to; at += read)
          ({ bytesRead: read } = await file.read(bytes, at, to - at, at));
        return at - from;
      };
      // Most of the time goes on mapping fresh memory, which two threads do twice as fast.
      const half = info.size >> 1;
      const [first, second] = await Promise.all([fill(0, half), fill(half, bytes.length)]);
      const filled = first + second;
      if (filled !== info.size) throw new Error('it changed while it was being read');
      return bytes.subarray(0, filled);
    } finally {
      await file.close();
    }
  } catch (error) {
    throw unreadable(name, error);
  }
}
