import { spawnSync } from 'node:child_process';

/** What Git says about the working folder; null for a no, outside a repository, or without Git. */
export function askGit(args: readonly string[], input = ''): string | null {
  const { status, stdout } = spawnSync('git', ['-c', 'core.fsmonitor=false', ...args], {
    input,
    encoding: 'utf8',
    windowsHide: true,
  });
  return status === 0 ? stdout.replace(/\n$/, '') : null;
}

/** Whether a ref, or a `REF:PATH`, is known here. Nothing is fetched. */
export function gitHas(name: string): boolean {
  return askGit(['rev-parse', '--quiet', '--verify', name]) !== null;
}
