import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { scratch } from './index.js';

/** Runs a shell script just before each Git command that matches, until the test ends or the result is called. */
export function beforeGit(pattern, script) {
  const bin = scratch();
  const text = `#!/bin/sh\nPATH="\${PATH#*:}"\ncase "$*" in ${pattern}) (${script}) </dev/null >/dev/null 2>&1;; esac\nexec git "$@"\n`;
  writeFileSync(join(bin, 'git'), text, { mode: 0o755 });
  vi.stubEnv('PATH', `${bin}:${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());
  return () => vi.unstubAllEnvs();
}
