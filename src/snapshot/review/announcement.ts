import { randomUUID } from 'node:crypto';
import type { Store } from '../../store/store.js';
import { withCommits } from '../../store/writing.js';
import type { OpenReview } from './plan-review.js';
import { readRef, type ReviewRefs } from './refs.js';
import { readMark } from './review-version.js';

const MAX_ATTEMPTS = 5;

/** Records that people are being told of this revision. False if another run has recorded that already. */
export async function claimAnnouncement(
  store: Store,
  refs: ReviewRefs,
  { mark, commits }: OpenReview,
  head: string,
): Promise<boolean> {
  // Two runs can write the same commits, and would both seem to win a swap to them. This empty commit is one run's alone.
  const message = commits.at(-1)!.message.replace(/.*/, `ANNOUNCED: ${randomUUID()}`);
  return withCommits(store, head, [{ message, authoredAt: Date.now(), files: [] }], async ([claim]) => {
    for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      const sha = await readRef(store, refs.announced);
      const told = sha === null ? undefined : await readMark(store, refs.table, sha);
      if (told && (told.number - mark.number || told.revision - mark.revision) >= 0) return false;
      if (await store.setRef(refs.announced, claim, sha)) break;
    }
    return true;
  });
}
