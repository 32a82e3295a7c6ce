// Canonical CSV: UTF-8, LF, and quotes only around a cell that holds a comma, a quote or a line break.
// Equal text therefore always has equal bytes, which is what lets rows be compared without decoding.

export const LF = 10;
export const CR = 13;
export const QUOTE = 34;
export const COMMA = 44;

const NEEDS_QUOTES = /[",\r\n]/;

export function encodeCell(text: string): string {
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function encodeRow(cells: readonly string[]): string {
  return `${cells.map(encodeCell).join(',')}\n`;
}

/** The position of the comma or line feed that ends the cell starting at `start`. */
export function cellEnd(bytes: Buffer, start: number): number {
  let at = start;
  if (bytes[at] === QUOTE) {
    do {
      at++;
      while (bytes[at] !== QUOTE) at++;
      at++;
    } while (bytes[at] === QUOTE);
    return at;
  }
  for (let byte = bytes[at]; byte !== COMMA && byte !== LF; byte = bytes[at]) at++;
  return at;
}

export function decodeCell(bytes: Buffer, start: number, end: number): string {
  if (start === end) return '';
  if (bytes[start] !== QUOTE) return bytes.toString('utf8', start, end);
  return bytes.toString('utf8', start + 1, end - 1).replaceAll('""', '"');
}

export function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let i = 0;
  for (; i + 4 <= length; i += 4) if (a.getInt32(aStart + i, true) !== b.getInt32(bStart + i, true)) return false;
  for (; i < length; i++) if (a.getUint8(aStart + i) !== b.getUint8(bStart + i)) return false;
  return true;
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
