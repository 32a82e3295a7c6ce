import type { Audience, Ticket } from '../../store/git-host.js';
import { listed } from '../../text/display.js';
import type { Api } from './api.js';

/** These are separate requests, so that a bad name cannot keep the ticket from being opened. */
export async function addressTicket(api: Api, { number, url }: Ticket, audience: Audience): Promise<string[]> {
  const names = (role: keyof Audience): string[] =>
    [...(audience[role] ?? [])].map((name) => (role === 'labels' ? name : name.replace(/^@/, '')));
  const [assignees, labels] = [names('assignees'), names('labels')];
  const warnings: string[] = [];
  if (assignees.length > 0) {
    const route = 'POST /issues/{issue_number}/assignees';
    const issue = await api.attempt<{ assignees?: { login: string }[] }>(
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
  const refused = await requestReviews(api, number, names('reviewers'));
  if (refused.length > 0)
    warnings.push(
      `GitHub did not ask ${listed(refused)} to review ${url}. --reviewers must be collaborators or teams, and not the token's own account.`,
    );
  const route = 'POST /issues/{issue_number}/labels';
  if (labels.length > 0 && (await api.attempt(route, { issue_number: number, labels }, 403, 404, 422)) === null)
    warnings.push(
      `GitHub did not label ${url} with ${listed(labels)}. Check --labels, and the "issues: write" permission.`,
    );
  return warnings;
}

/** One bad name fails the whole request, so then each is tried alone. Returns those refused. */
async function requestReviews(api: Api, number: number, names: readonly string[]): Promise<string[]> {
  if (names.length === 0) return [];
  const request = {
    pull_number: number,
    reviewers: names.filter((name) => !name.includes('/')),
    team_reviewers: names.filter((name) => name.includes('/')).map((name) => name.split('/')[1]),
  };
  if ((await api.attempt('POST /pulls/{pull_number}/requested_reviewers', request, 403, 404, 422)) !== null) return [];
  const refused: string[] = [];
  for (const name of names) refused.push(...(names.length === 1 ? names : await requestReviews(api, number, [name])));
  return refused;
}
