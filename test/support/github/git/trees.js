export const FOLDER = '040000';
export const FILE = '100644';

export const typeOfMode = (mode) => ({ [FOLDER]: 'tree', 160000: 'commit' })[mode] ?? 'blob';

export const isTreePath = (path) => path.split('/').every((part) => !/^(\.{0,2}|\.git)$|\0/i.test(part));

/** A map from name to `{ mode, sha }`, not to be changed. No sha reads as an empty tree. */
export function readTree({ objects }, sha) {
  if (!sha) return new Map();
  const object = objects.read(sha);
  return (object.entries ??= parseTree(object.data));
}

function parseTree(data) {
  const entries = new Map();
  for (let at = 0; at < data.length;) {
    const space = data.indexOf(' ', at);
    const end = data.indexOf(0, space);
    const mode = data.toString('latin1', at, space).padStart(6, '0');
    at = end + 21;
    entries.set(data.toString('utf8', space + 1, end), { mode, sha: data.toString('hex', end + 1, at) });
  }
  return entries;
}

export function writeTree({ objects }, entries) {
  const parts = [...entries]
    // Git sorts a folder as though its name ended in a slash.
    .map(([name, entry]) => ({ name, ...entry, key: Buffer.from(entry.mode === FOLDER ? `${name}/` : name) }))
    .sort((a, b) => Buffer.compare(a.key, b.key))
    .flatMap(({ name, mode, sha }) => [Buffer.from(`${Number(mode)} ${name}\0`), Buffer.from(sha, 'hex')]);
  return objects.write('tree', Buffer.concat(parts));
}

export const folderSha = (entry) => (entry?.mode === FOLDER ? entry.sha : undefined);

export function entryAt(repository, tree, path) {
  let entry = { mode: FOLDER, sha: tree };
  for (const name of path.split('/').filter(Boolean)) entry = readTree(repository, folderSha(entry)).get(name);
  return entry;
}

/** Entries with their paths, each folder before its contents. */
export function listTree(repository, tree, recursive, prefix = '') {
  return [...readTree(repository, tree)].flatMap(([name, entry]) => [
    { path: prefix + name, ...entry },
    ...(recursive && folderSha(entry) ? listTree(repository, entry.sha, true, `${prefix}${name}/`) : []),
  ]);
}

/** Applies `{ path, mode, sha }` edits, where a null sha deletes, and returns the new tree's sha. */
export function editTree(repository, tree, edits) {
  return writeTree(repository, edited(repository, tree, edits));
}

function edited(repository, tree, edits) {
  const entries = new Map(readTree(repository, tree));
  const nested = new Map();
  for (const { path, mode, sha } of edits) {
    const [name, ...rest] = path.split('/');
    if (rest.length > 0) {
      if (!nested.has(name)) nested.set(name, []);
      nested.get(name).push({ path: rest.join('/'), mode, sha });
    } else if (sha) entries.set(name, { mode, sha });
    else entries.delete(name);
  }
  for (const [name, inner] of nested) {
    const children = edited(repository, folderSha(entries.get(name)), inner);
    if (children.size > 0) entries.set(name, { mode: FOLDER, sha: writeTree(repository, children) });
    else if (folderSha(entries.get(name))) entries.delete(name);
  }
  return entries;
}
