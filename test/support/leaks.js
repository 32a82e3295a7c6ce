import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Every object of a store, reachable or not, and every file below it, as one text. Escapes in trailers are undone. */
export function everythingIn({ path }) {
  const objects = execFileSync('git', ['-C', path, 'cat-file', '--batch-all-objects', '--batch'], {
    maxBuffer: 1 << 28,
  });
  const files = readdirSync(path, { recursive: true })
    .map((name) => join(path, name))
    .filter((file) => statSync(file).isFile());
  return [objects, ...files.map((file) => readFileSync(file)), ...files].join('\n').replaceAll('\\u0040', '@');
}
