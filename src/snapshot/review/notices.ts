import { createHash } from 'node:crypto';
import type { Alert } from '../../handlers/types.js';
import type { Templates } from '../../messages/templates.js';
import { factsFor } from '../../store/commit-message.js';
import type { Audience } from '../../store/git-host.js';
import { tableScope } from '../../store/layout.js';
import type { Store } from '../../store/store.js';
import { refsFor } from './stored-reviews.js';
import { issueText } from './ticket-text.js';

const COMMITS_TO_SEARCH = 200;
const CLOCK_SLACK_MS = 3_600_000;

/**
 * Raises alerts that landed as issues. A ref notes each one before its commit lands: a rerun finds the table unchanged,
 * and would otherwise never know that the issue is still owed.
 */
export class Notices {
  readonly warnings: string[] = [];
  url: string | undefined;
  private readonly noted = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly table: string,
    private readonly templates: Templates,
    private readonly audience: Audience,
  ) {}

  async note(commit: string): Promise<void> {
    this.noted.add(commit);
    await this.store.setRef((await refsFor(this.store, this.table)).notice(commit), commit);
  }

  /** With no commit, an open issue that says the same is enough. */
  async raise(alerts: readonly Alert[], commit: string | null, writtenAt: number): Promise<void> {
    const gitHost = this.store.gitHost!;
    const text = issueText(this.templates, this.table, alerts, commit);
    const mark = commit ?? createHash('sha1').update(text.body).digest('hex');
    const issue = await gitHost.openIssue(mark, text, commit === null ? undefined : writtenAt - CLOCK_SLACK_MS);
    this.warnings.push(...(await gitHost.address(issue, 'issue', this.audience)));
    this.url = issue.url;
  }

  /** Raises what earlier runs left owing, and returns those alerts. A noted commit that never landed is dropped. */
  async raiseOwed(owed: readonly string[], head: string): Promise<Alert[]> {
    const { store, table } = this;
    const log = owed.length > 0 ? await store.log(head, tableScope(table), COMMITS_TO_SEARCH) : [];
    const raised: Alert[] = [];
    for (const sha of owed) {
      this.noted.add(sha);
      const at = log.findIndex((commit) => commit.sha === sha);
      if (at < 0) continue;
      const snapshot = log.slice(at, at + 5).filter(({ authoredAt }) => authoredAt === log[at].authoredAt);
      const alerts = factsFor(table, ...snapshot.map(({ message }) => message).reverse())?.alerts ?? [];
      if (alerts.length > 0) await this.raise(alerts, sha, log[at].committedAt);
      raised.push(...alerts);
    }
    return raised;
  }

  async clear(): Promise<void> {
    for (const sha of this.noted) await this.store.setRef((await refsFor(this.store, this.table)).notice(sha), null);
  }
}
