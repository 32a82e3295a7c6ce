import { createHash } from 'node:crypto';
import { ifDenied } from '../../errors.js';
import type { Alert } from '../../handlers/types.js';
import type { Templates } from '../../messages/templates.js';
import type { Failure } from '../../notify/notice.js';
import { factsFor } from '../../store/commit-message.js';
import type { Audience } from '../../store/git-host.js';
import { tableScope } from '../../store/layout.js';
import type { Store } from '../../store/store.js';
import { refsFor } from './stored-reviews.js';
import { issueText } from './ticket-text.js';

const COMMITS_TO_SEARCH = 200;
const CLOCK_SLACK_MS = 3_600_000;

interface OwedIssue {
  alerts: readonly Alert[];
  commit: string | null;
  writtenAt: number;
}

/**
 * Raises alerts that landed as issues. A ref notes each one before its commit lands: a rerun finds the table unchanged,
 * and would otherwise never know that the issue is still owed.
 */
export class Notices {
  readonly warnings: string[] = [];
  readonly setbacks: Failure[] = [];
  url: string | undefined;
  private readonly noted = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly table: string,
    private readonly templates: Templates,
    private readonly audience: Audience,
  ) {}

  /** The note only guards against a failure, so its refusal must not cause one. */
  async note(commit: string): Promise<void> {
    const ref = (await refsFor(this.store, this.table)).notice(commit);
    await this.store.setRef(ref, commit).then(
      () => this.noted.add(commit),
      ifDenied(({ message }) => this.warnings.push(message)),
    );
  }

  /** What earlier runs left owing. A noted commit that never landed is dropped. */
  async findOwed(noted: readonly string[], head: string): Promise<OwedIssue[]> {
    const { store, table } = this;
    const log = noted.length > 0 ? await store.log(head, tableScope(table), COMMITS_TO_SEARCH) : [];
    return noted.flatMap((commit) => {
      this.noted.add(commit);
      const at = log.findIndex(({ sha }) => sha === commit);
      if (at < 0) return [];
      const snapshot = log.slice(at, at + 5).filter(({ authoredAt }) => authoredAt === log[at].authoredAt);
      const alerts = factsFor(table, ...snapshot.map(({ message }) => message).reverse())?.alerts ?? [];
      return alerts.length > 0 ? { alerts, commit, writtenAt: log[at].committedAt } : [];
    });
  }

  async raise(owed: readonly OwedIssue[]): Promise<void> {
    const gitHost = this.store.gitHost!;
    for (const { alerts, commit, writtenAt } of owed) {
      const text = issueText(this.templates, this.table, alerts, commit);
      // With no commit, an open issue that says the same is enough.
      const mark = commit ?? createHash('sha1').update(text.body).digest('hex');
      const issue = await gitHost.openIssue(mark, text, commit === null ? undefined : writtenAt - CLOCK_SLACK_MS);
      if (issue === null) {
        const message = `Issues are off in ${this.store.location}, so none was opened for the alert on ${this.table}. They are under Settings → General → Features.`;
        return void this.setbacks.push({ code: 'ACCESS_DENIED', message });
      }
      this.warnings.push(...(await gitHost.address(issue, 'issue', this.audience)));
      this.url = issue.url;
    }
  }

  async clear(): Promise<void> {
    for (const sha of this.noted) await this.store.setRef((await refsFor(this.store, this.table)).notice(sha), null);
  }
}
