import type { Table } from '../../table/table.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import { type Candidate, candidatesIn, isWhole, sizeOf, WHOLE_SHARE } from './candidates.js';
import { type Census, type Count, HIT, UNTOUCHED } from './census.js';
import { BEYOND_CHANCE, surprise } from './chance.js';
import type { Rows } from './types.js';

/** When a pattern counts though it leaves many rows of its segment alone. */
export interface Partly {
  fewest: number;
  /** The least share of a segment that it must reach, if it keeps to one; and of all rows, if it does not. */
  inSegment: number;
  anywhere: number;
}

/** Where is this pattern? */
export interface Question {
  hits: Rows;
  /** Rows that it would have changed, but that changed in another way. */
  others?: Rows;
  /** Whether a stored row is one that it would have changed, and did not. Null if there can be none. */
  isUntouched: ((table: Table, row: number) => boolean) | null;
  /** True if the hits are not among the stored rows. */
  areLate?: boolean;
  /** Columns that cannot define its segment. */
  except?: readonly number[];
  /** How many cells of its column changed in any way. */
  changed?: number;
  /** What the new values add to the case against chance, as −ln p. */
  evidence?: number;
  partly: Partly;
}

/** So many rows that change alike are no accident, however few could have. */
const ENOUGH_ALIKE = 8;
/** Most faults take a whole value of one column, and a small table cannot show that as surely as a large one. */
const ONE_COLUMN_CREDIT = Math.log(5);
const MOST_OF_HITS = 0.8;

/** The likeliest segment, if chance cannot account for it. `unseen` rows were not counted, and `doubt` is how many rows a sampled one stands for. */
export function choose(census: Census, question: Question, stored: number, unseen = 0, doubt = 0): Candidate | null {
  const { total, traits } = census;
  const { hits, evidence = 0, changed = total[HIT], partly } = question;
  const all: Candidate = { sets: [], count: total, alike: 1 };
  const generous = ([hit, untouched, other]: Count): Count => [hit, Math.max(0, untouched - doubt * 2), other];
  const scored = candidatesIn(census, hits.table.columns.length).map((candidate) => {
    const count = generous(candidate.count);
    // Of two that name the same rows, a label says more than a number.
    const isNumber = traits.some(({ value }, i) => candidate.sets.includes(1 << i) && isQuantity(value));
    const score = surprise(count[HIT], sizeOf(count), total[HIT], sizeOf(total) + unseen, candidate.alike);
    return { ...candidate, count, score: score - Number(isNumber) / 100 };
  });
  const credit = ({ count, sets, days }: Candidate): number =>
    isWhole(count) ? evidence + (sets.length === 1 && !days ? ONE_COLUMN_CREDIT : 0) : 0;
  const significant = scored.filter((candidate) => candidate.score + credit(candidate) > BEYOND_CHANCE);
  const [best] = significant.sort((a, b) => b.score - a.score);
  if (best && isWhole(best.count)) {
    // Where two causes overlap, a range would only cut the shared rows off.
    const plainer = scored.find(({ sets, days }) => !days && String(sets) === String(best.sets));
    return plainer && isWhole(plainer.count) && plainer.count[UNTOUCHED] <= best.count[UNTOUCHED] ? plainer : best;
  }
  const size = sizeOf(total);
  const isTelling =
    total[HIT] >= Math.min(ENOUGH_ALIKE, WHOLE_SHARE * stored) ||
    surprise(total[HIT], size, changed, stored, 1) + evidence > BEYOND_CHANCE;
  if (isWhole(generous(total)) && isTelling) return all;
  const reaches = ({ count }: Candidate, share: number): boolean =>
    count[HIT] >= Math.max(partly.fewest, share * sizeOf(count));
  if (best && best.count[HIT] >= MOST_OF_HITS * total[HIT] && reaches(best, partly.inSegment)) return best;
  return reaches(all, partly.anywhere) ? all : null;
}
