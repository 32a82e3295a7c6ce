import { malformed } from './malformed.js';
import type { Format } from './read-options.js';

// Content decides, not the name: exports are often misnamed, and a pipe has no name.
const UNPACK = 'Unpack it first; only gzip is read directly.';

const OTHER_BINARIES: [start: string, cause: string][] = [
  ['\xd0\xcf\x11\xe0', 'this is an old .xls workbook, or one with a password. Save it as .xlsx or CSV, without one.'],
  ['%PDF-', 'this is a PDF document, not a table.'],
  ['\x89PNG', 'this is an image, not a table.'],
  ['\xff\xd8\xff', 'this is an image, not a table.'],
  ['SQLite format 3\0', 'this is a SQLite database. Export the table as CSV.'],
  ['ARROW1\0', 'this is an Arrow file. Save it as Parquet or CSV.'],
  ['\x28\xb5\x2f\xfd', `this is a Zstandard file. ${UNPACK}`],
  ['\xfd7zXZ', `this is an xz file. ${UNPACK}`],
  ['7z\xbc\xaf', `this is a 7-Zip archive. ${UNPACK}`],
  ['BZh91AY', `this is a bzip2 file. ${UNPACK}`],
];

const MARKUP = /^<(!doctype\s|!--|\?xml\s|(html|head|body|title|meta|div|table|h1|p|br|pre|script|error)[\s/>])/i;

/** Null for text. */
export function binaryKind(bytes: Buffer, name: string): 'gzip' | 'xlsx' | 'parquet' | null {
  const start = bytes.toString('latin1', 0, 263);
  if (start.startsWith('\x1f\x8b')) return 'gzip';
  if (start.startsWith('PK\x03\x04') || start.startsWith('PK\x05\x06')) return 'xlsx';
  if (
    start.startsWith('PAR1\x15') ||
    (start.startsWith('PAR1') && bytes.toString('latin1', bytes.length - 4) === 'PAR1')
  )
    return 'parquet';
  const other = OTHER_BINARIES.find(([magic]) => start.startsWith(magic));
  if (other) throw malformed(name, null, other[1]);
  if (start[256] === '\0' && start.startsWith('ustar', 257))
    throw malformed(name, null, `this is a tar archive. ${UNPACK}`);
  return null;
}

/** Of UTF-8 text. A header such as `[Order ID],[Date]` is not JSON. */
export function textKind(bytes: Buffer, name: string): Extract<Format, 'csv' | 'json'> {
  const head = bytes.toString('utf8', 0, 4096);
  const start = head.trimStart();
  if (MARKUP.test(start)) {
    const line = head.slice(0, head.length - start.length).split('\n').length;
    throw malformed(name, line, 'this is an HTML or XML page, not a table. Did a download fail, or ask for a login?');
  }
  if (start.startsWith('version https://git-lfs.github.com/'))
    throw malformed(name, 1, 'this is a Git LFS pointer, not the table. Run git lfs pull.');
  const looksLikeJson = /^(\[\s*([[{"]|\]\s*$|$)|\{\s*(["}]|$))/.test(start.replace(/^(\/\/.*\s*)+/, ''));
  return looksLikeJson || (/\.(json|jsonl|ndjson)(\.gz)?$/i.test(name) && /^[[{]/.test(start)) ? 'json' : 'csv';
}
