import { DriftdbError } from '../errors.js';
import { FLAT } from '../table/version.js';
import { oneLine, quoted } from '../text/display.js';
import { OWN_FOLDER, partAt } from './layout.js';
import type { AttributeFile, NewCommit, Store } from './store.js';

const FILE = '.gitattributes';

/** The top folder and each one on the way to these paths, outer ones first. */
function foldersOf(paths: readonly string[]): string[] {
  const inner = paths.flatMap((path) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1)));
  return [...new Set(['', ...inner])].sort((a, b) => a.length - b.length);
}

async function attributeFiles(store: Store, commit: string | null, paths: readonly string[]): Promise<AttributeFile[]> {
  const folders = foldersOf(paths);
  const wanted = folders.map((folder) => folder + FILE);
  const found = commit === null ? [] : await store.listFiles(commit, { paths: wanted, folder: FILE });
  const files = wanted.flatMap((name) => found.filter(({ path, regular }) => path === name && regular));
  const texts = await store.readBlobs(files.map(({ id }) => id));
  const committed = files.map(({ path }, i) => ({
    name: path,
    folder: path.slice(0, -FILE.length),
    text: texts[i].toString(),
  }));
  return (await store.withLocalAttributes?.(committed, folders)) ?? committed;
}

/** The pattern, for an attributes file in `folder`, of a path and of the others that a table writes beside it. */
function patternFor(path: string, folder: string): string {
  const literal = (text: string): string => `/${text.slice(folder.length).replace(/[[\]]/g, '\\$&')}`;
  const isPartition = (partAt(path)?.part ?? FLAT) !== FLAT;
  const pattern = path.startsWith(OWN_FOLDER)
    ? `${literal(OWN_FOLDER)}**`
    : isPartition
      ? `${literal(path.slice(0, path.lastIndexOf('/') + 1))}*.csv`
      : literal(path);
  return /\s/.test(pattern) ? `"${pattern.replaceAll('\\', '\\\\')}"` : pattern;
}

/** Why these paths cannot be written, or null. A filter such as git-crypt's or LFS's would not be run on them. */
export async function filterProblem(
  store: Store,
  commit: string | null,
  paths: readonly string[],
): Promise<string | null> {
  const files = await attributeFiles(store, commit, paths);
  if (!files.some(({ text }) => text.includes('filter='))) return null;
  const filterOf = (await import('./attributes.js')).filterLookup(files);
  const filtered = paths.flatMap((path) => [filterOf(path) ?? []].flat().map((filter) => ({ path, ...filter })));
  if (filtered.length === 0) return null;
  const [{ path, name, source }] = filtered;
  const lines = filtered
    .filter((other) => other.source === source)
    .map((other) => `  ${patternFor(other.path, source.folder)} -filter`);
  return [
    `${oneLine(source.name, 200)} gives ${oneLine(path, 200)} the filter ${quoted(name)}, and driftdb runs no filters: it would commit the file itself, in plain text.`,
    `If that is acceptable, exempt it by adding this to the end of ${oneLine(source.name, 200)}. Otherwise choose another table name or store.`,
    ...[...new Set(lines)].slice(0, 20),
  ].join('\n');
}

export async function checkFilters(store: Store, parent: string | null, commits: readonly NewCommit[]): Promise<void> {
  const paths = commits.flatMap(({ files }) => files.flatMap(({ path, id }) => (id === null ? [] : path)));
  const problem = paths.length > 0 ? await filterProblem(store, parent, [...new Set(paths)]) : null;
  if (problem) throw new DriftdbError('PATH_FILTERED', `Nothing was written. ${problem}`);
}
