import { COMMA, CR, LF, QUOTE } from '../table/csv-cells.js';

/**
 * Row offsets if the bytes from `start` on are canonical CSV already, with `width` cells to a row and no empty row.
 * Otherwise null, and the general reader takes over. Stored tables and most exports need no more than this.
 */
export function scanCanonical(bytes: Buffer, start: number, width: number): Uint32Array | null {
  const end = bytes.length;
  if (start < end && bytes[end - 1] !== LF) return null;
  let offsets = new Uint32Array(expectedRows(bytes, start));
  let rows = 0;
  let commas = 0;
  offsets[0] = start;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte > COMMA) continue;
    if (byte === COMMA) commas++;
    else if (byte === LF) {
      if (commas !== width - 1 || at - offsets[rows] === commas) return null;
      commas = 0;
      if (++rows === offsets.length) offsets = doubled(offsets);
      offsets[rows] = at + 1;
    } else if (byte === QUOTE) {
      at = at === start || bytes[at - 1] === COMMA || bytes[at - 1] === LF ? closingQuote(bytes, at) : -1;
      if (at < 0) return null;
    } else if (byte === CR) return null;
  }
  return offsets.subarray(0, rows + 1);
}

/** -1 unless the quotes were needed and the cell ends with them. */
function closingQuote(bytes: Buffer, opening: number): number {
  let needed = false;
  for (let at = opening + 1; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > COMMA) continue;
    if (byte === QUOTE) {
      const next = bytes[at + 1];
      if (next !== QUOTE) return needed && (next === COMMA || next === LF) ? at : -1;
      needed = true;
      at++;
    } else if (byte === COMMA || byte === LF || byte === CR) needed = true;
  }
  return -1;
}

export function expectedRows(bytes: Buffer, start: number): number {
  const sample = Math.min(bytes.length - start, 16_384);
  let lines = 1;
  for (let at = start; at < start + sample; at++) if (bytes[at] === LF) lines++;
  return Math.ceil(((bytes.length - start) / (sample || 1)) * lines * 1.1) + 16;
}

function doubled(offsets: Uint32Array): Uint32Array<ArrayBuffer> {
  const larger = new Uint32Array(offsets.length * 2);
  larger.set(offsets);
  return larger;
}
