import { ifDenied } from '../../errors.js';
import type { Templates } from '../../messages/templates.js';
import type { Store } from '../../store/store.js';
import { type Review, WITHDRAWN_MARK } from './stored-reviews.js';
import { commentText } from './ticket-text.js';

/** Removes a review's branch, which `kept` refs make safe, unless a person has committed to it. Returns warnings. */
export async function removeBranch(store: Store, { latest, branchAt, edited }: Review): Promise<string[]> {
  if (branchAt === null || edited) return [];
  const { branch } = latest.mark;
  return store.setRef(`refs/heads/${branch}`, null, branchAt).then(
    () => [],
    ifDenied(({ message }) => [`${branch} is finished with, but was not deleted. ${message}`]),
  );
}

/** Ends a review whose changes need no decision any more. Returns warnings. */
export async function withdraw(
  store: Store,
  review: Review,
  templates: Templates,
  why: 'withdrawn' | 'undone' | 'dropped' = 'withdrawn',
): Promise<string[]> {
  const { pull } = review;
  if (pull?.state === 'open') {
    await store.gitHost!.comment(pull, 'withdrawn', commentText(templates, why));
    await store.gitHost!.editPull(pull, { state: 'closed', body: `${WITHDRAWN_MARK}\n${pull.body}`.slice(0, 65_000) });
  }
  return removeBranch(store, review);
}
