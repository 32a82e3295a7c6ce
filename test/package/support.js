import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

const base = mkdtempSync(join(tmpdir(), 'driftdb-package-'));
afterAll(() => rmSync(base, { recursive: true, force: true }));

export function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
}

/** A new folder outside the checkout, so that nothing resolves from the checkout's node_modules. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(base, 'scratch-'));
  write(folder, files);
  return folder;
}

// A Git hook's GIT_DIR would point these commands at the real repository, and NODE_PATH could supply a missing package.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(GIT_|(FORCE_COLOR|INIT_CWD|NODE_PATH)$)/.test(name),
);

/** Resolves to the standard output. Any exit code but `code` rejects, with all that was printed. */
export function run(cwd, command, args, { env, code = 0 } = {}) {
  const options = { cwd, env: { ...Object.fromEntries(inherited), NO_COLOR: '1', ...env }, maxBuffer: 1 << 26 };
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout, stderr) => {
      const exit = error ? (error.code ?? error.signal) : 0;
      if (exit === code) resolve(stdout);
      else reject(new Error(`${command} ${args.join(' ')} ended with ${exit}, not ${code}\n${stdout}${stderr}`));
    });
  });
}

export const npm = (cwd, ...args) => run(cwd, 'npm', [...args, '--no-audit', '--no-fund', '--prefer-offline']);

/**
 * An unbuilt repository of the working tree, uncommitted edits included.
 * Packing the checkout itself would delete its dist/ under other tests.
 */
export async function copyProject() {
  const copy = scratch();
  const listing = await run(ROOT, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of listing.split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  }
  const env = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
  const git = (...args) =>
    run(copy, 'git', ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', ...args], { env });
  await git('init');
  await git('add', '.');
  await git('commit', '--message', 'Copy the working tree');
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  return copy;
}

/** The path of the tarball that `npm pack` makes. */
export async function pack() {
  const destination = scratch();
  await npm(await copyProject(), 'pack', '--pack-destination', destination);
  return join(destination, readdirSync(destination)[0]);
}
