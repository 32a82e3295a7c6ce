import { compareCategories } from './compare-categories.js';
import { compareNumbers } from './compare-numbers.js';
import { totalOf } from './contingency.js';
import { type Evidence, type Findings, shareMovement } from './evidence.js';
import { fisherPValue } from './fisher.js';
import { holm } from './holm.js';
import type { ColumnShift, Sample, ShiftOptions } from './types.js';

export type { ColumnShift, Sample, ShiftOptions, TestResult } from './types.js';

type Size = ColumnShift['reference'];

const NO_STATISTICS = {
  meanShift: null,
  ks: null,
  approxKs: null,
  chiSquared: null,
  wasserstein: null,
  psi: null,
  tvDistance: null,
  lInfinityDistance: null,
  jsDistance: null,
};

function sizeOf(sample: Sample): Size {
  const count = sample.kind === 'numeric' ? sample.values.length : totalOf(sample.counts.values());
  return { count, missing: sample.missing };
}

function missingEvidence(a: Size, b: Size): Evidence[] {
  const [n, m] = [a.count + a.missing, b.count + b.missing];
  if (n === 0 || m === 0 || a.missing + b.missing === 0) return [];
  return [
    {
      pValue: fisherPValue(a.missing, n, b.missing, m),
      effect: Math.abs(a.missing * m - b.missing * n) / (n * m),
      describe: () => `missing values ${shareMovement(a.missing / n, b.missing / m)}`,
    },
  ];
}

function compareValues(a: Sample, b: Sample): Findings {
  if (a.kind === 'numeric' && b.kind === 'numeric') return compareNumbers(a, b);
  if (a.kind === 'categorical' && b.kind === 'categorical') return compareCategories(a.counts, b.counts);
  throw new TypeError('The samples of a pair must be of one kind.');
}

/** Both samples of a pair have the same kind. The verdict is corrected across the pairs given. */
export function compareSamples(
  pairs: readonly (readonly [reference: Sample, current: Sample])[],
  { alpha = 0.01, minEffect = 0.1 }: ShiftOptions = {},
): ColumnShift[] {
  const columns = pairs.map(([a, b]) => {
    const [reference, current] = [sizeOf(a), sizeOf(b)];
    const found = reference.count > 0 && current.count > 0 ? compareValues(a, b) : null;
    return {
      measures: { kind: a.kind, reference, current, ...NO_STATISTICS, ...found?.statistics },
      evidence: [...(found?.evidence ?? []), ...missingEvidence(reference, current)],
    };
  });
  const tests = columns.flatMap(({ evidence }) => evidence);
  const pValues = tests.map(({ pValue }) => pValue);
  const significant = holm(pValues, alpha);
  const convincing = new Set(tests.filter(({ effect }, i) => significant[i] && effect >= minEffect));
  return columns.map(({ measures, evidence }) => {
    const [strongest] = evidence.filter((test) => convincing.has(test)).sort((a, b) => b.effect - a.effect);
    return {
      ...measures,
      effect: Math.max(0, ...evidence.map(({ effect }) => effect)),
      shifted: strongest !== undefined,
      reason: strongest?.describe() ?? null,
    };
  });
}
