import { createRequire } from 'node:module';
import { join } from 'node:path';
import { DriftdbError, messageOf } from './errors.js';

/** Loads an optional peer, from beside driftdb or, when driftdb is linked or global, from the working folder. */
export function loadPeer<Module>(name: string, neededBy: string): Module {
  for (const from of [import.meta.url, join(process.cwd(), 'index.js')]) {
    const require = createRequire(from);
    try {
      require.resolve(name);
    } catch {
      continue;
    }
    try {
      return require(name) as Module;
    } catch (cause) {
      // Typically a native part that was not downloaded or built at install.
      const message = `${neededBy} needs the ${name} package, which is installed but failed to load: ${messageOf(cause)}`;
      throw new DriftdbError('MISSING_DEPENDENCY', message, {}, { cause });
    }
  }
  throw new DriftdbError('MISSING_DEPENDENCY', `${neededBy} needs the ${name} package. Run: npm install ${name}`);
}
