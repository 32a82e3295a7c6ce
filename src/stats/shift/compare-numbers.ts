import { approxKsStatistic, type Sketch, sketchOf } from './approx-ks.js';
import { type Evidence, type Findings, movement, shareMovement } from './evidence.js';
import { ksPValue, ksStatistic } from './ks.js';
import { type Moments, momentsOf } from './moments.js';
import { psi } from './psi.js';
import { rankOf } from './rank.js';
import { chiSquaredTail } from './tails.js';
import type { Sample } from './types.js';
import { wasserstein } from './wasserstein.js';
import { pooledPValue, welchTest } from './welch.js';

type Numbers = Extract<Sample, { kind: 'numeric' }>;
type Summary = Moments & { values: Float64Array; sketch: Sketch };

// Fewer values make a t-test's far tail depend on their being normal.
const FEWEST_FOR_MEAN = 30;

// A window is the current sample of one pair and the reference of the next.
const summaries = new WeakMap<Numbers, Summary>();

function summaryOf(sample: Numbers): Summary {
  const { values } = sample;
  if (!summaries.has(sample)) summaries.set(sample, { ...momentsOf(values), values, sketch: sketchOf(values) });
  return summaries.get(sample)!;
}

const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** The KS distance of two normal curves whose means are as far apart, 2Φ(d / 2) − 1, so that one threshold fits both. */
function meanEffect(a: Moments, b: Moments): number {
  const d = ((a.mean - b.mean) / Math.hypot(a.deviation, b.deviation)) * Math.SQRT2;
  return Number.isNaN(d) ? 0 : 1 - chiSquaredTail((d / 2) ** 2, 1);
}

/** Names the mean if it explains most of the `distance`, else the spread, else where the two differ most. */
function describe(a: Summary, b: Summary, distance: number): string {
  if (meanEffect(a, b) >= distance / 2) return `mean ${movement(a.mean, b.mean)}`;
  const ratio = a.deviation / b.deviation;
  if (Number.isFinite(a.deviation + b.deviation) && (ratio > 1.25 || ratio < 0.8))
    return `standard deviation ${movement(a.deviation, b.deviation)}`;
  const share = ({ values }: Summary, edge: number): number => rankOf(values, edge, true) / values.length;
  const gap = (edge: number): number => Math.abs(share(a, edge) - share(b, edge));
  const edge = [...a.sketch.values, ...b.sketch.values].reduce((best, next) => (gap(next) > gap(best) ? next : best));
  return `share up to ${Number(edge.toPrecision(6))}: ${shareMovement(share(a, edge), share(b, edge))}`;
}

/** Both samples have values. */
export function compareNumbers(reference: Numbers, current: Numbers): Findings {
  const [a, b] = [summaryOf(reference), summaryOf(current)];
  const statistic = ksStatistic(a.values, b.values);
  const approximate = approxKsStatistic(a.sketch, b.sketch);
  const pValue = ksPValue(statistic, a.count, b.count);
  const meanShift = welchTest(a, b);
  const evidence: Evidence[] = [{ pValue, effect: statistic, describe: () => describe(a, b, statistic) }];
  if (Math.min(a.count, b.count) >= FEWEST_FOR_MEAN) {
    // On skewed data, Welch's test is fooled by a small sample that lacks the tail, and Student's by one that has it.
    const both = Math.max(meanShift.pValue ?? 1, pooledPValue(a, b));
    evidence.push({ pValue: both, effect: meanEffect(a, b), describe: () => describe(a, b, 0) });
  }
  const statistics = {
    meanShift,
    ks: { statistic, pValue },
    approxKs: {
      statistic: approximate,
      pValue: Math.abs(approximate - statistic) < 1e-15 ? pValue : ksPValue(approximate, a.count, b.count),
    },
    wasserstein: finite(wasserstein(a.values, b.values)),
    psi: finite(psi(a.values, b.values)),
  };
  return { statistics, evidence };
}
