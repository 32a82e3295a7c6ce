import { appendFileSync, lstatSync, readFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { join, relative, resolve, sep } from 'node:path';
import { messageOf } from '../../errors.js';
import { askGit } from '../checkout/ask-git.js';
import type { Project } from './project.js';
import { isTaken } from './write-files.js';

/** A file that is tracked is not ignored, whatever the patterns say. */
export function ignoredAmong(files: readonly string[]): string[] {
  // After ./, a name that starts with a colon is still a name.
  const ignored = askGit(['check-ignore', '-z', '--stdin'], files.map((file) => `./${file}\0`).join(''))?.split('\0');
  return files.filter((file) => ignored?.includes(`./${file}`));
}

/** Why a checkout on a runner will lack this file; null if nothing keeps it from being committed. */
export function whyUncommitted(file: string, { root }: Project): string | null {
  if (relative(root, resolve(file)).split(sep)[0] === '..') return 'is outside the repository';
  return ignoredAmong([file]).length > 0 ? 'is ignored by Git' : null;
}

/** Appends the line if Git needs it, and returns the file that got it. */
export function ignoreNodeModules({ root, packageFolder }: Project, warnings: string[]): string | null {
  const folder = join(root, packageFolder);
  // A person's own excludes file does nothing for the rest of the team.
  const ask = [
    '-C',
    folder,
    '-c',
    `core.excludesFile=${devNull}`,
    'check-ignore',
    '--no-index',
    'node_modules/package',
  ];
  if (askGit(ask) !== null) return null;
  const path = relative('.', join(folder, '.gitignore'));
  try {
    if (isTaken(path) && !lstatSync(path).isFile()) throw new Error('it is not a plain file');
    const text = isTaken(path) ? readFileSync(path, 'latin1') : '';
    // Outside a repository Git cannot say; and a line with ! is someone's choice.
    if (/^!?(\*\*)?\/?node_modules\/?\**\s*$/m.test(text)) return null;
    const newline = text.includes('\r\n') ? '\r\n' : '\n';
    appendFileSync(path, `${text === '' || text.endsWith('\n') ? '' : newline}node_modules/${newline}`);
    return path;
  } catch (error) {
    warnings.push(`Add node_modules/ to ${path}, which could not be changed: ${messageOf(error)}.`);
    return null;
  }
}
