import { hasCode, messageOf } from '../../errors.js';
import type { Templates } from '../../messages/templates.js';
import type { Store } from '../../store/store.js';
import { type Review, WITHDRAWN_MARK } from './stored-reviews.js';
import { commentText } from './ticket-text.js';

/** Removes a review's branch, which `kept` refs make safe, unless a person has committed to it. Returns warnings. */
export async function removeBranch(store: Store, { latest, branchAt, edited }: Review): Promise<string[]> {
  try {
    if (branchAt !== null && !edited) await store.setRef(`refs/heads/${latest.mark.branch}`, null, branchAt);
    return [];
  } catch (error) {
    if (!hasCode(error, 'ACCESS_DENIED')) throw error;
    return [`${latest.mark.branch} is finished with, but was not deleted. ${messageOf(error)}`];
  }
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
