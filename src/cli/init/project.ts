import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

/** What init needs to know about the working folder. */
export interface Project {
  /** The repository's top folder, the only place where GitHub looks for workflows. */
  root: string;
  isRepository: boolean;
  /** The working folder, from the root; empty at the root. */
  folder: string;
  /** Where `npm ci` must run, from the root. */
  packageFolder: string;
  hasLockFile: boolean;
  dependsOnDriftdb: boolean;
  configs: string[];
}

function ancestors(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestors(dirname(folder))];
}

function dependsOnDriftdb(folder: string): boolean {
  try {
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Record<string, object>;
    return 'driftdb-ts' in { ...manifest.dependencies, ...manifest.devDependencies };
  } catch {
    return false;
  }
}

export function inspectProject(): Project {
  const here = resolve('.');
  const above = ancestors(here);
  const top = above.findIndex((folder) => existsSync(join(folder, '.git')));
  const inside = above.slice(0, Math.max(top, 0) + 1);
  const root = inside.at(-1)!;
  const locked = inside.find((folder) => existsSync(join(folder, 'package-lock.json')));
  const fromRoot = (folder: string): string => relative(root, folder).replaceAll(sep, '/');
  return {
    root,
    isRepository: top >= 0,
    folder: fromRoot(here),
    packageFolder: fromRoot(locked ?? here),
    hasLockFile: locked !== undefined,
    dependsOnDriftdb: inside.some(dependsOnDriftdb),
    configs: readdirSync(here).filter((name) => /^driftdb\.config\.(m?ts|[mc]?js|json)$/.test(name)),
  };
}
