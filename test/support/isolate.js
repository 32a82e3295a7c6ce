import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeEach } from 'vitest';

// Each test file gets a home of its own: no Git identity, no settings, and no real ~/.datadrift.
const home = mkdtempSync(join(tmpdir(), 'driftdb-test-'));
for (const name of Object.keys(process.env)) {
  if (
    /^(GIT_|GITHUB_|GH_|DRIFTDB_|DATADRIFT_|CI_|CIRCLE_|BUILD|BITBUCKET_|XDG_(CONFIG|CACHE)_HOME$|EMAIL$|NODE_EXTRA_CA_CERTS$|FORCE_COLOR$|NO_COLOR$)/.test(
      name,
    )
  )
    delete process.env[name];
}
Object.assign(process.env, { HOME: home, USERPROFILE: home, GIT_CONFIG_NOSYSTEM: '1' });
// Each test starts with a cold cache, though its loopback GitHub may get the port of an earlier one.
let tests = 0;
beforeEach(() => void (process.env.XDG_CACHE_HOME = join(home, `cache-${++tests}`)));
afterAll(() => rmSync(home, { recursive: true, force: true }));

fc.configureGlobal({ seed: Number(process.env.TEST_SEED ?? 20240101) });
