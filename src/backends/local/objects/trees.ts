import { DriftdbError } from '../../../errors.js';
import { inScope } from '../../../store/layout.js';
import type { Scope, StoredFile } from '../../../store/store.js';
import type { Drafts } from './drafts.js';
import type { ObjectSource } from './object-reader.js';

const FOLDER = '40000';

/** By name. Names are kept as bytes, in latin1, so that any which is not UTF-8 survives. */
type Entries = Map<string, { mode: string; id: string }>;

const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

export const isFolder = ({ mode }: { mode: string }): boolean => mode === FOLDER;

export async function readTree(objects: ObjectSource, id: string): Promise<Entries> {
  const { content } = await objects.read(id);
  const entries: Entries = new Map();
  for (let at = 0; at < content.length;) {
    const space = content.indexOf(32, at);
    const nul = content.indexOf(0, space);
    const end = nul + 1 + id.length / 2;
    entries.set(content.toString('latin1', space + 1, nul), {
      mode: content.toString('latin1', at, space).replace(/^0/, ''),
      id: content.toString('hex', nul + 1, end),
    });
    at = end;
  }
  return entries;
}

export async function listTree(objects: ObjectSource, id: string, scope?: Scope, prefix = ''): Promise<StoredFile[]> {
  const targets = scope && [...scope.paths, `${scope.folder}/`];
  const found = [...(await readTree(objects, id))].map(async ([name, { mode, id: child }]) => {
    const path = prefix + Buffer.from(name, 'latin1').toString();
    if (mode !== FOLDER)
      return !scope || inScope(scope, path) ? [{ path, id: child, regular: mode.startsWith('100') }] : [];
    return !targets || targets.some((target) => target.startsWith(`${path}/`))
      ? listTree(objects, child, scope, `${path}/`)
      : [];
  });
  return (await Promise.all(found)).flat();
}

/** Drafts the tree that `id` becomes when paths are set to blobs, or deleted. Null when it is left empty. */
export async function editTree(
  objects: Drafts,
  id: string | null,
  edits: readonly { path: string; id: string | null }[],
): Promise<string | null> {
  const entries: Entries = id === null ? new Map<string, never>() : await readTree(objects, id);
  const below = new Map<string, { path: string; id: string | null }[]>();
  for (const edit of edits) {
    const slash = edit.path.indexOf('/');
    const name = asBytes(slash < 0 ? edit.path : edit.path.slice(0, slash));
    const existing = entries.get(name);
    if (existing && (existing.mode === FOLDER) !== slash >= 0)
      throw new DriftdbError(
        'STORE_CORRUPT',
        `${edit.path} cannot be written: the store has another kind of entry in its way.`,
      );
    const inner = { path: edit.path.slice(slash + 1), id: edit.id };
    if (slash >= 0) (below.get(name) ?? below.set(name, []).get(name)!).push(inner);
    else if (edit.id === null) entries.delete(name);
    else entries.set(name, { mode: '100644', id: edit.id });
  }
  for (const [name, inner] of below) {
    const folder = await editTree(objects, entries.get(name)?.id ?? null, inner);
    if (folder === null) entries.delete(name);
    else entries.set(name, { mode: FOLDER, id: folder });
  }
  if (entries.size === 0) return null;
  // Git sorts a folder as if its name ended in a slash.
  const sorted = [...entries].map(([name, entry]) => ({
    name,
    ...entry,
    key: entry.mode === FOLDER ? `${name}/` : name,
  }));
  sorted.sort((a, b) => (a.key < b.key ? -1 : 1));
  const parts = sorted.flatMap(({ name, mode, id: child }) => [
    Buffer.from(`${mode} ${name}\0`, 'latin1'),
    Buffer.from(child, 'hex'),
  ]);
  return objects.add('tree', Buffer.concat(parts));
}
