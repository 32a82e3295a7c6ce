import { oneLine } from '../../text/display.js';
import { chiSquaredTest } from './chi-squared.js';
import { type Contingency, contingencyOf, withoutRare } from './contingency.js';
import { type Evidence, type Findings, shareMovement } from './evidence.js';
import { fisherPValue } from './fisher.js';
import { jensenShannon } from './jensen-shannon.js';
import { lInfinity } from './l-infinity.js';
import { totalVariation, totalVariationByChance } from './total-variation.js';

// Cochran's rule. With fewer, one row of a rare category makes chi-squared significant.
const FEWEST_EXPECTED = 5;

/** The smallest exact p-value of one category against the rest, with Bonferroni's correction. */
function singleCategoryPValue({ a, b, n, m }: Contingency): number {
  let least = 1;
  for (let i = 0; i < a.length; i++) {
    const share = (a[i] + b[i]) / (n + m);
    // Most categories are within a standard error, and not worth the exact test.
    if ((a[i] / n - b[i] / m) ** 2 > share * (1 - share) * (1 / n + 1 / m))
      least = Math.min(least, fisherPValue(a[i], n, b[i], m));
  }
  // Two categories are one test.
  return Math.min(1, least * (a.length === 2 ? 1 : a.length));
}

/** Both samples have values. */
export function compareCategories(
  reference: ReadonlyMap<string, number>,
  current: ReadonlyMap<string, number>,
): Findings {
  const table = contingencyOf(reference, current);
  const { names, a, b, n, m } = table;
  const { distance, category } = lInfinity(table);
  const tvDistance = totalVariation(table);
  const describe = (): string => {
    const largest = `share of ${oneLine(names[category], 40)} ${shareMovement(a[category] / n, b[category] / m)}`;
    return distance >= tvDistance / 4 ? largest : `many shares moved, most of all the ${largest}`;
  };
  const evidence: Evidence[] = [{ pValue: singleCategoryPValue(table), effect: distance, describe }];
  const joined = withoutRare(table, FEWEST_EXPECTED);
  if (joined.a.length > 2) {
    const effect = Math.max(distance, totalVariation(joined) - totalVariationByChance(joined));
    evidence.push({ pValue: chiSquaredTest(joined).pValue, effect, describe });
  }
  const statistics = {
    chiSquared: chiSquaredTest(table),
    tvDistance,
    lInfinityDistance: distance,
    jsDistance: jensenShannon(table),
  };
  return { statistics, evidence };
}
