import { digest } from '../digest.js';
import { DriftdbError } from '../errors.js';
import { quoted } from '../text/display.js';
import { partAt } from './layout.js';

const MAX_SEGMENT_BYTES = 200;
const MAX_NAME_BYTES = 600;
// GitHub allows 255 bytes for a whole ref, which may name a table and a branch.
const MAX_REF_COMPONENT = 80;

const RULES: [test: (segment: string) => boolean, reason: string][] = [
  [(s) => s === '', 'it has an empty part; write it like kpi/revenue'],
  // Format characters include those that macOS ignores, which could spell .git.
  [
    (s) => /[\p{Cc}\p{Cf}\p{Cs}\u2028\u2029\\:*?"<>|]/u.test(s),
    'it may not hold control characters or any of \\ : * ? " < > |',
  ],
  [(s) => /^[.\-\s]/.test(s), 'no part may start with a dot, a dash or a space'],
  [(s) => /[.\s]$/.test(s), 'no part may end with a dot or a space'],
  [(s) => /^(git|gitmod|gitatt|gi[0-9a-f]{0,4})~\d/i.test(s), "Windows reads that as one of Git's own files"],
  [(s) => /\.csv$/i.test(s), 'leave out .csv, which is added to the file name'],
  [(s) => Buffer.byteLength(s) > MAX_SEGMENT_BYTES, `a part may have at most ${MAX_SEGMENT_BYTES} bytes`],
];

/** Why the name cannot be a table's, or null. A name is a path inside the store on every system. */
export function tableNameProblem(name: string): string | null {
  const segments = name.split('/');
  const broken = RULES.find(([test]) => segments.some(test));
  if (broken) return broken[1];
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `it may have at most ${MAX_NAME_BYTES} bytes`;
  return partAt(`${name}.csv`)!.table === name ? null : 'its last part would be taken for a partition';
}

export function checkTableName(name: unknown): string {
  if (typeof name !== 'string')
    throw new DriftdbError('INVALID_TABLE_NAME', 'A table name is needed, such as kpi/revenue.');
  const problem = tableNameProblem(name);
  if (problem)
    throw new DriftdbError('INVALID_TABLE_NAME', `${quoted(name)} cannot be a table name: ${problem}.`, {
      table: name,
    });
  return name;
}

/** The name as it may stand in a Git ref: one component, and distinct for distinct tables. */
export function refComponent(table: string): string {
  const encoded = [...Buffer.from(table)].map((byte) => {
    const character = String.fromCharCode(byte);
    return /[\w-]/.test(character) ? character : byte === 47 ? '+' : `=${byte.toString(16).padStart(2, '0')}`;
  });
  const whole = encoded.join('');
  if (whole.length <= MAX_REF_COMPONENT) return whole;
  return `${whole.slice(0, MAX_REF_COMPONENT - 18)}==${digest(table)}`;
}
