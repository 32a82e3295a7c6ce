import { DriftdbError } from '../../errors.js';
import type { TableSettings } from '../../store/settings.js';
import type { Store } from '../../store/store.js';
import type { StoredTable } from '../../store/stored-table.js';
import { shellWord } from '../../text/display.js';
import { settingsLike } from '../follow-renames.js';
import { readRebasedReviews } from './rebased-reviews.js';
import type { ReviewCase } from './review-case.js';

/** Held and rejected changes are known by their keys and values, so under a new key, date or mask they would pass as fresh. Returns warnings. */
export async function checkRekeying(
  store: Store,
  { name, record }: StoredTable,
  { reviewBase }: ReviewCase,
): Promise<string[]> {
  const asked = reviewBase.start.record;
  const keyingOf = ({ key, date, mask }: TableSettings): string => JSON.stringify([key, date, mask]).toLowerCase();
  if (record === null || keyingOf(settingsLike(record, asked)) === keyingOf(asked)) return [];
  const { open, rejected } = await readRebasedReviews(store, name);
  if (open !== null) {
    throw new DriftdbError(
      'INVALID_OPTION',
      `${name} has an open review, so its key, date and masked columns cannot change yet. First run: driftdb review accept|reject ${shellWord(name)}`,
    );
  }
  return rejected.length > 0
    ? [`With the new key, date or mask, changes to ${name} that were rejected may be judged again.`]
    : [];
}
