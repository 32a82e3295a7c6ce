import { DriftdbError } from '../../errors.js';
import { oneLine } from '../../text/display.js';
import { redact } from '../../text/redact.js';
import type { Git } from './git.js';

const FORCED_ATTEMPTS = 3;

/** Talks to one Git remote, with the user's own credentials. */
export class Remote {
  /** With any credentials hidden. */
  readonly name: string;

  constructor(
    private readonly git: Git,
    private readonly address: string,
  ) {
    this.name = oneLine(redact(address), 200);
  }

  /** The branch that its HEAD names, unless it is empty. */
  async defaultBranch(git: Git): Promise<string | undefined> {
    const { exitCode, stdout, stderr } = await git.unhurried(['ls-remote', '--symref', '--', this.address, 'HEAD']);
    if (exitCode !== 0) throw this.failure('reach', stderr);
    return /^ref: refs\/heads\/(\S+)/.exec(stdout.toString())?.[1];
  }

  /** The commits of its refs that start with one of these prefixes. Nothing is fetched. */
  async tips(prefixes: readonly string[]): Promise<string[]> {
    const { exitCode, stdout, stderr } = await this.git.unhurried(['ls-remote', '--', this.address]);
    if (exitCode !== 0) throw this.failure('reach', stderr);
    const refs = [...stdout.toString().matchAll(/^(\w+)\t(.*)$/gm)];
    return refs.flatMap(([, sha, name]) => (prefixes.some((prefix) => name.startsWith(prefix)) ? sha : []));
  }

  /** Makes each local prefix mirror a remote one. */
  async fetch(prefixes: readonly (readonly [remote: string, local: string])[]): Promise<void> {
    const options = [
      '--quiet',
      '--prune',
      '--no-tags',
      '--no-recurse-submodules',
      '--no-write-fetch-head',
      '--no-auto-gc',
      '--refmap=',
    ];
    const refspecs = prefixes.map(([remote, local]) => `+${remote}*:${local}*`);
    const { exitCode, stderr } = await this.git.unhurried(['fetch', ...options, '--', this.address, ...refspecs], {
      config: ['core.filesRefLockTimeout=2000'],
    });
    if (exitCode !== 0) throw this.failure('fetch from', stderr);
  }

  /** Sets or deletes refs. `expected` is where each must be, or null for absent. False when one was not. */
  async push(
    refs: ReadonlyMap<string, string | null>,
    expected?: ReadonlyMap<string, string | null>,
  ): Promise<boolean> {
    const names = [...refs.keys()];
    const guard =
      expected === undefined
        ? ['--force']
        : [...expected].map(([name, sha]) => `--force-with-lease=${name}:${sha ?? ''}`);
    const refspecs = names.map((name) => `${refs.get(name) ?? ''}:${name}`);
    const options = ['--porcelain', '--no-verify', '--no-follow-tags', '--recurse-submodules=no', ...guard];
    for (let attempt = 1; ; attempt++) {
      const { exitCode, stdout, stderr } = await this.git.unhurried([
        'push',
        ...options,
        '--',
        this.address,
        ...refspecs,
      ]);
      if (exitCode === 0) return true;
      const report = `${stdout.toString()}\n${stderr}`;
      const moved = /\[rejected\]|failed to update ref|cannot lock ref|incorrect old value/.test(report);
      if (moved && expected !== undefined) return false;
      // Even a forced push fails while another run is writing the same ref.
      if (!moved || attempt === FORCED_ATTEMPTS) throw this.failure('push to', report);
    }
  }

  private failure(action: string, report: string): DriftdbError {
    const lines = redact(report)
      .split('\n')
      .filter((line) => line.trim() !== '' && line !== 'Done')
      .slice(0, 8);
    const advice = /protected|hook declined|not allowed/i.test(report)
      ? 'Allow this account to push to the branch and to refs/driftdb/, or choose another --branch.'
      : 'Check --remote, and that git can use it without asking for a password.';
    return new DriftdbError(
      'STORE_FAILED',
      [`Cannot ${action} ${this.name}. ${advice}`, ...lines.map((line) => `  ${oneLine(line, 300)}`)].join('\n'),
    );
  }
}
