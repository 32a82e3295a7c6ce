import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { endOf } from '../store/table-log.js';
import { readTags, writeTag } from '../store/tags.js';
import { listed } from '../text/display.js';
import { tableRefs } from './review/refs.js';

export interface Leftovers {
  /** Warnings. A pipeline that still uses a table's old name would compare with nothing, and miss a change. */
  renamed: string[];
  lostTags: string[];
  clear: () => Promise<void>;
}

/** Before a new table takes a name: what a dropped or renamed one left under it, which the new one must not inherit. */
export async function leftUnder(store: Store, stored: StoredTable): Promise<Leftovers | null> {
  const { name, commit, exists, hasFormatFile } = stored;
  const end = exists || !hasFormatFile ? null : await endOf(store, commit!, name);
  if (end === null) return null;
  const { newName } = end;
  const [tags, reviews] = [await readTags(store, name), await store.listRefs(tableRefs(name))];
  const versions = [...tags].map(([tag, sha]) => `${tag} (${sha.slice(0, 12)})`);
  return {
    renamed: newName
      ? [`The earlier table ${name} was renamed to ${newName}. This is a new one, with no history.`]
      : [],
    lostTags:
      newName || tags.size === 0
        ? []
        : [`The dropped ${name} loses its tags. Those versions stay readable by commit: ${listed(versions)}.`],
    clear: async () => {
      for (const tag of tags.keys()) await writeTag(store, name, tag, null);
      for (const [ref, sha] of reviews) await store.setRef(ref, null, sha);
    },
  };
}
