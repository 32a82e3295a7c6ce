import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { diffTables, LocalConnector, readTable } from '../../src/index.ts';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
export const COMMAND = join(ROOT, 'dist/cli/main.js');
export const SHARED = join(ROOT, '../shared');

/** Public data is not part of the project; a test that needs it skips, saying so. */
export function needsShared({ skip }) {
  skip(!existsSync(join(SHARED, 'revisions')), '../shared is absent');
}

export function scratch(files = {}) {
  const folder = mkdtempSync(join(homedir(), 'scratch-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function git(folder, ...args) {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  return execFileSync('git', ['-C', folder, ...identity, ...args], {
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 1 << 28,
  }).trimEnd();
}

/** Runs the built command. `json` is its parsed output, when that is JSON. */
export function driftdb(args, { cwd = homedir(), env, input = '' } = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
    const child = execFile(process.execPath, [COMMAND, ...args], options, (error, stdout, stderr) => {
      const json = args.includes('--json') && stdout ? JSON.parse(stdout) : undefined;
      resolve({ code: error ? error.code : 0, stdout, stderr, json });
    });
    child.stdin.on('error', () => {}).end(input);
  });
}

export const csv = (content, options) =>
  readTable(Readable.from([Buffer.from(content)]), { name: 'input.csv', ...options });

/** A table with the columns unique_key, date and v, from rows such as 'a,2024-01-01,1'. */
export const rows = (...lines) => ['unique_key,date,v', ...lines, ''].join('\n');

const asData = (data) => (typeof data === 'string' ? csv(data) : data);

export const diff = (before, after, options) =>
  diffTables({ before: asData(before), after: asData(after), ...options });

export const counts = ({ newRows, added, modified, deleted }) => ({ newRows, added, modified, deleted });
export const NO_CHANGES = { newRows: 0, added: 0, modified: 0, deleted: 0 };

/** Shorthands for one table, `t`, in a new local store. */
export function newStore(path = join(scratch(), 'store'), connectorOptions = {}) {
  const connector = new LocalConnector({ store: path, ...connectorOptions });
  return {
    path,
    connector,
    snapshot: (data, options) => connector.snapshotTable({ tableName: 't', data: asData(data), ...options }),
    stored: async (options) => (await connector.show('t', options)).toCsv(),
    git: (...args) => git(path, ...args),
    subjects: () => git(path, 'log', '--reverse', '--format=%s').split('\n'),
  };
}

/** A clone of the store that Python driftdb wrote. */
export function clonePythonStore() {
  const path = join(scratch(), 'store');
  git(homedir(), 'clone', '--quiet', join(SHARED, 'python-store/store.bundle'), path);
  return newStore(path);
}
