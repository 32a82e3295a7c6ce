import { DriftdbError, hasCode } from '../../errors.js';
import type { Audience, GitHost, PullRequest, Ticket, TicketText } from '../../store/git-host.js';
import { addressTicket } from './address.js';
import type { Api } from './api.js';
import { hasStatus, issuesAreOff } from './failures.js';

interface GithubTicket {
  number: number;
  html_url: string;
  title: string;
  body: string | null;
}

interface GithubPull extends GithubTicket {
  state: 'open' | 'closed';
  merged_at: string | null;
  /** Absent from version 2026-03-10 of the API. */
  merge_commit_sha?: string | null;
  head: { sha: string; ref: string };
}

interface GithubEvent {
  event: string;
  actor: { login: string } | null;
  commit_id: string | null;
}

const MERGE_METHODS = ['merge', 'squash', 'rebase'];
const hidden = (mark: string): string => `<!-- driftdb: ${mark} -->`;

function pullOf({ number, html_url: url, title, body, state, merged_at: mergedAt, head }: GithubPull): PullRequest {
  return { number, url, title, body: body ?? '', state: mergedAt ? 'merged' : state, head: head.sha };
}

export class GithubHost implements GitHost {
  constructor(
    private readonly api: Api,
    private readonly baseBranch: () => Promise<string>,
    private readonly audience: Audience,
  ) {}

  async findPull(branch: string): Promise<PullRequest | null> {
    const pull = await this.latestPull(branch, 'all');
    return pull && pullOf(pull);
  }

  async mergeCommitOf(branch: string): Promise<string | null> {
    const pull = await this.latestPull(branch, 'closed');
    return pull?.merged_at ? this.mergeCommit(pull) : null;
  }

  async closerOf(pull: Ticket): Promise<string | null> {
    return (await this.lastEvent(pull, 'closed'))?.actor?.login ?? null;
  }

  async openPull(branch: string, text: TicketText): Promise<PullRequest> {
    const request = { ...text, head: branch, base: await this.baseBranch() };
    return pullOf(await this.api.createOnce('POST /pulls', request, () => this.latestPull(branch, 'open')));
  }

  async editPull({ number }: Ticket, changes: Partial<TicketText> & { state?: 'closed' }): Promise<void> {
    await this.api.call('PATCH /pulls/{pull_number}', { pull_number: number, ...changes });
  }

  /** By the first method that the repository allows. */
  async mergePull({ number, url }: Ticket, head: string): Promise<string> {
    const merged = async (): Promise<{ sha: string } | null> => {
      const pull = await this.api.call<GithubPull>('GET /pulls/{pull_number}', { pull_number: number });
      return pull.merged_at ? { sha: (await this.mergeCommit(pull)) ?? pull.head.sha } : null;
    };
    let refusal = '';
    for (const method of MERGE_METHODS) {
      try {
        const request = { pull_number: number, sha: head, merge_method: method };
        return (await this.api.createOnce('PUT /pulls/{pull_number}/merge', request, merged)).sha;
      } catch (error) {
        if (!hasStatus(error, 405, 409)) throw error;
        const said = String((error as DriftdbError).details.said);
        if (refusal === '' || !/not allowed/i.test(said)) refusal = said;
      }
    }
    throw new DriftdbError(
      'STORE_FAILED',
      `GitHub would not merge ${url}. After a conflict, the next snapshot rebuilds it.\n  ${refusal}`,
    );
  }

  async comment({ number }: Ticket, mark: string, body: string): Promise<void> {
    const ticket = { issue_number: number };
    const find = (): Promise<object | null> =>
      this.api.find<{ body?: string }>(
        'GET /issues/{issue_number}/comments',
        ticket,
        (found) => !!found.body?.includes(hidden(mark)),
      );
    if ((await find()) === null)
      await this.api.createOnce(
        'POST /issues/{issue_number}/comments',
        { ...ticket, body: `${body}\n\n${hidden(mark)}` },
        find,
      );
  }

  async openIssue(mark: string, { title, body }: TicketText, since?: number): Promise<Ticket | null> {
    const among =
      since === undefined
        ? { state: 'open' }
        : { state: 'all', since: new Date(since).toISOString().replace(/\.\d+/, '') };
    const find = (): Promise<GithubTicket | null> =>
      this.api.find<GithubTicket>('GET /issues', among, (found) => !!found.body?.includes(hidden(mark)));
    try {
      const issue =
        (await find()) ??
        (await this.api.createOnce('POST /issues', { title, body: `${body}\n\n${hidden(mark)}` }, find));
      return { number: issue.number, url: issue.html_url };
    } catch (error) {
      if (issuesAreOff(error)) return null;
      throw error;
    }
  }

  address(ticket: Ticket, kind: 'pull' | 'issue', audience: Audience): Promise<string[]> {
    const {
      assignees = this.audience.assignees,
      reviewers = this.audience.reviewers,
      labels = this.audience.labels,
    } = audience;
    return addressTicket(this.api, ticket, { assignees, labels, reviewers: kind === 'pull' ? reviewers : [] });
  }

  /** GitHub's manual leaves it open whether the event names the merge or what was merged. */
  private async mergeCommit(pull: GithubPull): Promise<string | null> {
    const sha = pull.merge_commit_sha ?? (await this.lastEvent(pull, 'merged'))?.commit_id ?? null;
    return sha === pull.head.sha ? null : sha;
  }

  /** Callers have a way on without it, so a refusal is no failure. */
  private async lastEvent({ number }: { number: number }, kind: string): Promise<GithubEvent | null> {
    let last: GithubEvent | null = null;
    try {
      for await (const found of this.api.list<GithubEvent>('GET /issues/{issue_number}/events', {
        issue_number: number,
      }))
        if (found.event === kind) last = found;
    } catch (error) {
      if (!hasStatus(error, 403, 404, 410) || hasCode(error, 'RATE_LIMITED')) throw error;
    }
    return last;
  }

  private latestPull(branch: string, state: string): Promise<GithubPull | null> {
    const head = `${this.api.access.owner}:${branch}`;
    return this.api.find<GithubPull>(
      'GET /pulls',
      { head, state, sort: 'created', direction: 'desc' },
      (pull) => pull.head.ref === branch,
    );
  }
}
