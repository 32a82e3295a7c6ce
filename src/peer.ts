import { createRequire } from 'node:module';
import { join } from 'node:path';
import { DriftdbError } from './errors.js';

/** Loads an optional peer, from beside driftdb or, when driftdb is linked or global, from the working folder. */
export function loadPeer<Module>(name: string, neededBy: string): Module {
  for (const from of [import.meta.url, join(process.cwd(), 'index.js')]) {
    const require = createRequire(from);
    try {
      require.resolve(name);
    } catch {
      continue;
    }
    return require(name) as Module;
  }
  throw new DriftdbError('MISSING_DEPENDENCY', `${neededBy} needs the ${name} package. Run: npm install ${name}`);
}
