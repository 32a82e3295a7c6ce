import { withTime } from '../../store/commit-time.js';
import type { NewCommit } from '../../store/store.js';
import type { Api } from './api.js';
import type { Blobs } from './blobs.js';
import type { ListedCommit, Objects } from './objects.js';
import type { Refs } from './refs.js';
import { Upload, uploadRef } from './uploads.js';
import { TreeWriter } from './write-trees.js';

/** Writes through the Git data API. A repeated request makes at worst a second commit that no ref leads to. */
export class CommitWriter {
  private readonly trees: TreeWriter;
  /** Those under way, by their refs. After a lost race, a chain is written again with the same files. */
  private readonly uploads = new Map<string, Upload>();

  constructor(
    private readonly api: Api,
    private readonly refs: Refs,
    private readonly objects: Objects,
    blobs: Blobs,
  ) {
    this.trees = new TreeWriter(api, (id) => blobs.isListed(id));
  }

  async write(parent: string, commits: readonly NewCommit[]): Promise<string[]> {
    let last = (await this.objects.commit(parent))!;
    const name = uploadRef(commits[0]);
    const upload = this.uploads.get(name) ?? new Upload(this.api, this.refs, this.objects, this.trees, name);
    this.uploads.set(name, upload);
    await upload.send(commits);
    const shas: string[] = [];
    for (const { message, authoredAt, files } of commits) {
      const tree = await this.trees.write(last.tree, files);
      // With no author or committer, GitHub credits the token's account, and signs for a bot.
      const body = { message: withTime(message, authoredAt), tree, parents: [last.sha] };
      const made = await this.api.call<ListedCommit['commit'] & ListedCommit>('POST /git/commits', body);
      last = this.objects.remember({ ...made, commit: made });
      shas.push(last.sha);
    }
    upload.chainEnd = last.sha;
    return shas;
  }

  /** A ref now leads to this commit, so the note of its files can go. */
  async landed(sha: string): Promise<void> {
    for (const [name, upload] of this.uploads) {
      if (upload.chainEnd !== sha) continue;
      this.uploads.delete(name);
      await upload.finish();
    }
  }
}
