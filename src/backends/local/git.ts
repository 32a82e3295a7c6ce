import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from 'node:child_process';
import { devNull } from 'node:os';
import { dirname } from 'node:path';
import { DriftdbError, hasCode, messageOf } from '../../errors.js';
import { oneLine } from '../../text/display.js';
import { redact } from '../../text/redact.js';

/** Settings of the user's that would run their programs, or change what Git prints. */
const CONFIG = [
  `core.hooksPath=${devNull}`,
  'core.fsmonitor=false',
  'log.showSignature=false',
  'log.follow=false',
  'i18n.logOutputEncoding=UTF-8',
  'i18n.commitEncoding=UTF-8',
  'user.useConfigOnly=true',
  // Git before 2.36 ignores it, and flushes packs only.
  'core.fsync=all',
];

/** Set when driftdb runs inside another repository's hook; they would redirect every command to that repository. */
const REDIRECTING =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|NAMESPACE|PREFIX|QUARANTINE_PATH|GRAFT_FILE|SHALLOW_FILE|TEMPLATE_DIR|DEFAULT_HASH|DEFAULT_REF_FORMAT|\w+_PATHSPECS|\w+_DATE|TRACE\w*)$/;

export interface GitResult {
  exitCode: number;
  stdout: Buffer;
  stderr: string;
}

export interface GitCall {
  input?: string;
  config?: readonly string[];
  env?: NodeJS.ProcessEnv;
}

export function storeFailure(location: string, error: unknown): DriftdbError {
  if (error instanceof DriftdbError) return error;
  if (hasCode(error, 'ENOENT') && (error as { syscall?: string }).syscall?.startsWith('spawn')) return gitMissing();
  const text = redact(messageOf(error)).trim();
  const cause = /ENOSPC|EDQUOT|EFBIG|No space left|quota exceeded|File too large|out of diskspace/i.test(text)
    ? 'the disk is full. Free some space, and run again'
    : /EROFS|EACCES|EPERM|Read-only file system|Permission denied|insufficient permission|Operation not permitted/i.test(
          text,
        )
      ? 'it is read-only for this user. Check its permissions'
      : /corrupt|inflate|bad object|unable to read|unable to unpack/i.test(text)
        ? 'it is damaged. Run driftdb doctor --fix'
        : 'Git failed';
  const detail = text
    .split('\n')
    .filter((line) => line.trim() && !/crash report/.test(line))
    .slice(0, 6)
    .map((line) => `  ${oneLine(line, 300)}`);
  return new DriftdbError('STORE_FAILED', [`Cannot use the store ${location}: ${cause}.`, ...detail].join('\n'), {
    store: location,
  });
}

function gitMissing(): DriftdbError {
  return new DriftdbError(
    'GIT_MISSING',
    'A local store needs the git command, which is not on the PATH. Install Git 2.31 or later.',
  );
}

/** Runs Git in one folder, unaffected by the user's hooks and by any repository above it. */
export class Git {
  private readonly env: NodeJS.ProcessEnv;

  constructor(
    readonly folder: string,
    lookUpwards = false,
  ) {
    const inherited = Object.entries(process.env).filter(([name]) => !REDIRECTING.test(name));
    this.env = {
      ...Object.fromEntries(inherited),
      LC_ALL: 'C',
      // Otherwise git log writes each commit to a pipe by itself.
      GIT_FLUSH: '0',
      GIT_TERMINAL_PROMPT: '0',
      GIT_OPTIONAL_LOCKS: '0',
      GIT_NO_REPLACE_OBJECTS: '1',
    };
    if (!lookUpwards) this.env.GIT_CEILING_DIRECTORIES = dirname(folder);
  }

  spawn(args: readonly string[], { config = [], env }: GitCall = {}): ChildProcessWithoutNullStreams {
    return spawn('git', this.argv(args, config), { env: { ...this.env, ...env }, windowsHide: true });
  }

  runNow(args: readonly string[]): Buffer {
    const { status, stdout, stderr, error } = spawnSync('git', this.argv(args, []), {
      env: this.env,
      windowsHide: true,
      maxBuffer: Infinity,
    });
    if (status !== 0) throw storeFailure(this.folder, error ?? stderr.toString());
    return stdout;
  }

  private argv(args: readonly string[], config: readonly string[]): string[] {
    return ['-C', this.folder, ...[...CONFIG, ...config].flatMap((setting) => ['-c', setting]), ...args];
  }

  /** A failure is returned, since some exit codes are answers. */
  async attempt(args: readonly string[], call: GitCall = {}): Promise<GitResult> {
    const child = this.spawn(args, call);
    const [stdout, stderr]: Buffer[][] = [[], []];
    child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
    const closed = new Promise<number>((resolve, reject) => {
      child.on('error', (error) => reject(storeFailure(this.folder, error)));
      child.on('close', (code, signal) => {
        if (signal)
          stderr.push(Buffer.from(signal === 'SIGXFSZ' ? '\nFile too large' : `\ngit was stopped by ${signal}`));
        resolve(code ?? 128);
      });
    });
    // If Git stops reading, its own error says why.
    child.stdin.on('error', () => {}).end(call.input ?? '');
    const exitCode = await closed;
    return { exitCode, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString() };
  }

  /** `attempt` through simple-git, for remotes and maintenance. It waits 50 ms after a command that prints nothing. */
  async unhurried(args: readonly string[], { config = [] }: Pick<GitCall, 'config'> = {}): Promise<GitResult> {
    const { simpleGit } = await import('simple-git');
    let result: GitResult | undefined;
    const git = simpleGit({
      baseDir: this.folder,
      config: [...CONFIG, ...config],
      allowConfig: [...CONFIG, ...config].map((setting) => setting.split('=')[0]),
      // The environment is the user's own, and holds their way to authenticate.
      allowEnvironment: Object.keys(this.env),
      unsafe: { allowUnsafeConfigEnvCount: true },
      completion: { onClose: true, onExit: false },
      errors: (_, { exitCode, stdOut, stdErr }) => {
        // Git that was killed has no exit code.
        result = { exitCode: exitCode ?? 128, stdout: Buffer.concat(stdOut), stderr: Buffer.concat(stdErr).toString() };
        return undefined;
      },
    });
    try {
      await git.env(this.env).raw([...args]);
    } catch (error) {
      throw storeFailure(this.folder, error);
    }
    if (/spawn git ENOENT/.test(result!.stderr)) throw gitMissing();
    return result!;
  }

  async run(args: readonly string[], call?: GitCall): Promise<string> {
    return this.outputOf(args, await this.attempt(args, call));
  }

  async runUnhurried(args: readonly string[], call?: Pick<GitCall, 'config'>): Promise<string> {
    return this.outputOf(args, await this.unhurried(args, call));
  }

  private outputOf(args: readonly string[], { exitCode, stdout, stderr }: GitResult): string {
    if (exitCode !== 0) throw storeFailure(this.folder, stderr || `git ${args[0]} exited with ${exitCode}`);
    return stdout.toString();
  }
}
