import { DriftdbError } from '../../errors.js';
import { parseCommitFacts } from '../../store/commit-message.js';
import { UPLOAD_REFS } from '../../store/layout.js';
import type { FileWrite, NewCommit } from '../../store/store.js';
import { refComponent } from '../../store/table-name.js';
import { formatInstant } from '../../values/dates/calendar.js';
import type { Api } from './api.js';
import type { Objects } from './objects.js';
import type { Refs } from './refs.js';
import type { TreeWriter } from './write-trees.js';

/** Progress is saved after this many requests, and not at all for a write of fewer. */
const REQUESTS_PER_SAVE = 25;
/** It is also saved when the allowance is down to this. Saving takes three requests. */
const LAST_REQUESTS = 6;

/** A snapshot may write to the base and to a review, and neither must undo the other's progress. */
export function uploadRef({ message, aside }: NewCommit): string {
  const table = parseCommitFacts(message)[0]?.table ?? 'store';
  return `${UPLOAD_REFS}${refComponent(table)}/${aside ? 'review' : 'base'}`;
}

/** Saving progress is a favour, so GitHub's refusal of it is no failure. */
function unlessRefused(error: unknown): false {
  if (error instanceof DriftdbError) return false;
  throw error;
}

/**
 * Sends the files of a large write ahead of its commits, and notes them under a ref, so that a run which the rate limit
 * stops leaves less for the next, on any machine. The ref's commit has no parent, and files named by their ids.
 */
export class Upload {
  /** The last commit that was written with these files. */
  chainEnd: string | undefined;
  private at: string | null = null;
  private tree: string | undefined;
  /** Uploaded, but in no tree yet. */
  private loose: FileWrite[] = [];
  private isRefused = false;

  constructor(
    private readonly api: Api,
    private readonly refs: Refs,
    private readonly objects: Objects,
    private readonly trees: TreeWriter,
    private readonly ref: string,
  ) {}

  /** A small write is left to its commits. */
  async send(commits: readonly NewCommit[]): Promise<void> {
    const { trees } = this;
    this.chainEnd = undefined;
    const all = commits.flatMap(({ files }) => files).filter((file) => trees.isUnsent(file));
    const files = [...new Map(all.map((file) => [file.id, { ...file, path: file.id }])).values()];
    if (trees.batches(files).reduce((sum, { requests }) => sum + requests, 0) <= REQUESTS_PER_SAVE) return;
    this.isRefused = false;
    await this.resume();

    const left = files.filter((file) => trees.isUnsent(file));
    const small = trees.batches(left.filter((file) => !trees.goesAlone(file)));
    const steps = [
      ...small.map((batch) => () => this.add(batch.files as FileWrite[])),
      ...left.filter((file) => trees.goesAlone(file)).map((file) => () => this.uploadOne(file)),
    ];
    let unsaved = 0;
    for (const [i, step] of steps.entries()) {
      await step();
      const isLast = i === steps.length - 1 || this.api.pace.remaining <= LAST_REQUESTS;
      if ((++unsaved < REQUESTS_PER_SAVE && !isLast) || this.isRefused) continue;
      this.isRefused = !(await this.save().catch(unlessRefused));
      unsaved = 0;
      if (!this.isRefused) this.checkHour(steps.length - 1 - i);
    }
  }

  /** Once a ref leads to the commits. */
  async finish(): Promise<void> {
    if (this.at !== null) await this.refs.set(this.ref, null).catch(unlessRefused);
  }

  private async resume(): Promise<void> {
    this.at = (await this.refs.read(this.ref).catch(unlessRefused)) || null;
    this.tree = undefined;
    const files = this.at === null ? [] : await this.objects.files(this.at);
    for (const { id } of files) this.trees.sent.add(id);
    // Anything else under this ref is not ours to build on.
    if (files.length > 0 && files.every(({ path, id }) => path === id))
      this.tree = (await this.objects.commit(this.at!))?.tree;
  }

  private async add(files: readonly FileWrite[]): Promise<void> {
    this.tree = await this.trees.write(this.tree, files);
    for (const { id } of files) this.trees.sent.add(id);
  }

  private async uploadOne(file: FileWrite): Promise<void> {
    await this.trees.upload(file);
    this.loose.push(file);
  }

  private async save(): Promise<true> {
    await this.add(this.loose.splice(0));
    const commit = { message: 'Files of an unfinished driftdb snapshot', tree: this.tree, parents: [] };
    const { sha } = await this.api.call<{ sha: string }>('POST /git/commits', commit);
    await this.refs.point(this.ref, sha, this.at === null ? 'create' : 'force');
    this.at = sha;
    return true;
  }

  /** Going on past the limit on writes can get the token's account banned. */
  private checkHour(stepsLeft: number): void {
    const until = this.api.pace.writesSpentUntil;
    if (until === null || stepsLeft < REQUESTS_PER_SAVE) return;
    throw new DriftdbError(
      'RATE_LIMITED',
      `GitHub allows 500 writes an hour, and this snapshot needs ${stepsLeft} more. Run again after ${formatInstant(until - (until % 1000))}: it goes on from here.`,
    );
  }
}
