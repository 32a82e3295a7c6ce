import { DriftdbError } from '../../errors.js';
import type { Audience, GitHost, PullRequest, Ticket, TicketText } from '../../store/git-host.js';
import { listed } from '../../text/display.js';
import type { Api } from './api.js';
import { hasStatus } from './failures.js';

interface GithubTicket {
  number: number;
  html_url: string;
  title: string;
  body: string | null;
}

interface GithubPull extends GithubTicket {
  state: 'open' | 'closed';
  merged_at: string | null;
  merge_commit_sha: string | null;
  head: { sha: string; ref: string };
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
    return pull?.merged_at ? pull.merge_commit_sha : null;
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
      return pull.merged_at ? { sha: pull.merge_commit_sha! } : null;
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

  async openIssue(mark: string, { title, body }: TicketText, since?: number): Promise<Ticket> {
    const among =
      since === undefined
        ? { state: 'open' }
        : { state: 'all', since: new Date(since).toISOString().replace(/\.\d+/, '') };
    const find = (): Promise<GithubTicket | null> =>
      this.api.find<GithubTicket>('GET /issues', among, (found) => !!found.body?.includes(hidden(mark)));
    const issue =
      (await find()) ??
      (await this.api.createOnce('POST /issues', { title, body: `${body}\n\n${hidden(mark)}` }, find));
    return { number: issue.number, url: issue.html_url };
  }

  /** These are separate requests, so that a bad name cannot keep the ticket from being opened. */
  async address({ number, url }: Ticket, kind: 'pull' | 'issue', audience: Audience): Promise<string[]> {
    const names = (role: keyof Audience): string[] =>
      [...(audience[role] ?? this.audience[role] ?? [])].map((name) =>
        role === 'labels' ? name : name.replace(/^@/, ''),
      );
    const [assignees, labels] = [names('assignees'), names('labels')];
    const warnings: string[] = [];
    if (assignees.length > 0) {
      const route = 'POST /issues/{issue_number}/assignees';
      const issue = await this.api.attempt<{ assignees?: { login: string }[] }>(
        route,
        { issue_number: number, assignees },
        403,
        404,
        422,
      );
      // GitHub drops the ones it cannot assign without a word.
      const dropped = assignees.filter(
        (name) => !issue?.assignees?.some(({ login }) => login.toLowerCase() === name.toLowerCase()),
      );
      if (dropped.length > 0)
        warnings.push(
          `GitHub did not assign ${listed(dropped)} to ${url}. --assignees must be users with access to the repository.`,
        );
    }
    const refused = kind === 'pull' ? await this.requestReviews(number, names('reviewers')) : [];
    if (refused.length > 0)
      warnings.push(
        `GitHub did not ask ${listed(refused)} to review ${url}. --reviewers must be collaborators or teams, and not the token's own account.`,
      );
    const route = 'POST /issues/{issue_number}/labels';
    if (labels.length > 0 && (await this.api.attempt(route, { issue_number: number, labels }, 403, 404, 422)) === null)
      warnings.push(
        `GitHub did not label ${url} with ${listed(labels)}. Check --labels, and the "issues: write" permission.`,
      );
    return warnings;
  }

  /** One bad name fails the whole request, so then each is tried alone. Returns those refused. */
  private async requestReviews(number: number, names: readonly string[]): Promise<string[]> {
    if (names.length === 0) return [];
    const request = {
      pull_number: number,
      reviewers: names.filter((name) => !name.includes('/')),
      team_reviewers: names.filter((name) => name.includes('/')).map((name) => name.split('/')[1]),
    };
    if ((await this.api.attempt('POST /pulls/{pull_number}/requested_reviewers', request, 403, 404, 422)) !== null)
      return [];
    const refused: string[] = [];
    for (const name of names) refused.push(...(names.length === 1 ? names : await this.requestReviews(number, [name])));
    return refused;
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
