import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { AttributeFile } from '../../store/store.js';
import { readText } from './files.js';

const SYSTEM_FILE = '/etc/gitattributes';

export interface AttributePlaces {
  /** The value of core.attributesFile. */
  configured: string | undefined;
  store: string;
  commonDir: string | undefined;
  /** Whether the store's folder has the base branch checked out, so that its files overrule the committed ones. */
  isCheckedOut: boolean;
}

/** The attributes files that Git would read on this machine, from the weakest to the strongest. */
export function withLocalAttributes(
  committed: readonly AttributeFile[],
  folders: readonly string[],
  { configured, store, commonDir, isCheckedOut }: AttributePlaces,
): AttributeFile[] {
  const read = (name: string, folder = ''): AttributeFile[] => {
    const text = readText(resolve(store, name));
    return text === null ? [] : [{ name, folder, text }];
  };
  const personal =
    configured?.replace(/^~(?=\/)/, homedir()) ??
    join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'git', 'attributes');
  const inTree = folders.flatMap((folder) => {
    const working = isCheckedOut ? read(`${folder}.gitattributes`, folder) : [];
    return working.length > 0 ? working : committed.filter((file) => file.folder === folder);
  });
  return [
    ...(process.env.GIT_ATTR_NOSYSTEM ? [] : read(SYSTEM_FILE)),
    ...read(personal),
    ...inTree,
    ...(commonDir === undefined ? [] : read(join(commonDir, 'info', 'attributes'))),
  ];
}
