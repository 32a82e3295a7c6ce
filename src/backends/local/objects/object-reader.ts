import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Socket } from 'node:net';
import { LF } from '../../../table/csv-cells.js';
import { type Git, storeFailure } from '../git.js';

export interface GitObject {
  id: string;
  type: string;
  content: Buffer;
}

export interface ObjectSource {
  read(id: string): Promise<GitObject>;
}

interface Request {
  resolve: (object: GitObject | null) => void;
  reject: (error: Error) => void;
}

const IDLE_MS = 2000;

/** One `git cat-file --batch`, streaming each object straight into a buffer of its own size. */
class Batch {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly waiting: Request[] = [];
  private answered = 0;
  private header = '';
  private object: GitObject | null = null;
  private filled = 0;
  private idle: NodeJS.Timeout | undefined;
  open = true;

  constructor(git: Git) {
    const child = (this.child = git.spawn(['cat-file', '--batch']));
    let stderr = '';
    const fail = (error: unknown): void => {
      this.open = false;
      for (const { reject } of this.waiting.splice(0).slice(this.answered)) reject(storeFailure(git.folder, error));
    };
    child.stdout.on('data', (chunk: Buffer) => this.take(chunk));
    child.stderr.on('data', (chunk: Buffer) => (stderr += chunk.toString()));
    child.stdin.on('error', () => {});
    child.on('error', fail).on('close', () => fail(stderr || 'git cat-file stopped'));
  }

  read(name: string): Promise<GitObject | null> {
    if (this.waiting.length === 0) this.setBusy(true);
    this.child.stdin.write(`${name}\n`);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  /** While idle it does not keep the process alive, and it soon ends by itself. */
  private setBusy(busy: boolean): void {
    const { child } = this;
    for (const handle of [child, ...([child.stdin, child.stdout, child.stderr] as Socket[])])
      handle[busy ? 'ref' : 'unref']();
    clearTimeout(this.idle);
    if (busy) return;
    this.idle = setTimeout(() => {
      this.open = false;
      child.stdin.end();
    }, IDLE_MS).unref();
  }

  private take(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      if (this.object === null) {
        const end = chunk.indexOf(LF, at);
        this.header += chunk.toString('latin1', at, end < 0 ? chunk.length : end);
        if (end < 0) return;
        const [, id, type, size] = /^([0-9a-f]+) (\w+) (\d+)$/.exec(this.header) ?? [];
        [at, this.header, this.filled] = [end + 1, '', 0];
        // The extra byte takes the line feed that follows each object.
        if (id === undefined) this.answer(null);
        else this.object = { id, type, content: Buffer.allocUnsafeSlow(Number(size) + 1) };
        continue;
      }
      const { content } = this.object;
      const copied = chunk.copy(content, this.filled, at);
      at += copied;
      if ((this.filled += copied) === content.length) this.answer({ ...this.object, content: content.subarray(0, -1) });
    }
  }

  private answer(object: GitObject | null): void {
    this.object = null;
    this.waiting[this.answered++].resolve(object);
    if (this.answered < this.waiting.length) return;
    this.waiting.length = this.answered = 0;
    this.setBusy(false);
  }
}

/** Reads objects through one long-lived Git process, since starting one for each read would cost more than the read. */
export class ObjectReader {
  private batch: Batch | undefined;

  constructor(private readonly git: Git) {}

  /** `name` is an id or any revision. Null when there is no such object. */
  read(name: string): Promise<GitObject | null> {
    if (!this.batch?.open) this.batch = new Batch(this.git);
    return this.batch.read(name);
  }
}
