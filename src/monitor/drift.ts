import { compareSamples } from '../stats/shift/compare-samples.js';
import { totalOf } from '../stats/shift/contingency.js';
import { fourierMmd } from '../stats/shift/fourier-mmd.js';
import type { Sample, TestResult } from '../stats/shift/types.js';
import { listed } from '../text/display.js';
import type { Pair } from './custom-metrics.js';
import type { Group, Metrics } from './groups.js';
import { WHOLE_TABLE } from './options.js';
import { rounded } from './profile.js';

const TESTS = { meanShift: 'mean_shift', ks: 'ks', approxKs: 'approx_ks', chiSquared: 'chi_squared' } as const;
const DISTANCES = {
  wasserstein: 'wasserstein_distance',
  psi: 'population_stability_index',
  tvDistance: 'tv_distance',
  lInfinityDistance: 'l_infinity_distance',
  jsDistance: 'js_distance',
} as const;
const DELTAS = ['count', 'percent_null', 'percent_zeros', 'percent_distinct', 'avg', 'stddev', 'median'];

const testColumns = (name: string): string[] => [`${name}_statistic`, `${name}_p_value`];
const testMetrics = (name: string, test: TestResult | null): Metrics => ({
  [`${name}_statistic`]: test?.statistic ?? null,
  [`${name}_p_value`]: test?.pValue ?? null,
});
const deltasOf = (quality: readonly string[]): string[] => [
  ...DELTAS,
  ...quality.filter((name) => !/_macro|_weighted|matrix|labelled/.test(name)),
];

export function driftMetrics(quality: readonly string[]): string[] {
  return [
    'shifted',
    'effect',
    'reason',
    ...deltasOf(quality).map((name) => `${name}_delta`),
    ...Object.values(TESTS).flatMap(testColumns),
    ...Object.values(DISTANCES),
    ...testColumns('fourier_mmd'),
  ];
}

/** Values that hardly repeat, such as sessions. Two windows of them always differ, which is no shift. */
const isSparse = (sample: Sample): boolean =>
  sample.kind === 'categorical' && sample.counts.size >= Math.max(100, totalOf(sample.counts.values()) / 2);

/** A label that has not arrived yet is not a missing value. */
export function compareGroups(
  current: Group,
  base: Group,
  type: Pair['type'],
  quality: readonly string[],
  label: string | undefined,
  skipped: readonly string[],
): Pair {
  const metrics = new Map<string, Metrics>();
  for (const [column, now] of current.metrics) {
    if (skipped.includes(column)) continue;
    const then = base.metrics.get(column)!;
    const deltas = deltasOf(quality).flatMap((name) =>
      typeof now[name] === 'number' && typeof then[name] === 'number'
        ? [[`${name}_delta`, rounded(now[name]) - rounded(then[name])]]
        : [],
    );
    metrics.set(column, Object.fromEntries(deltas) as Metrics);
  }
  const columns = [...current.samples.keys()].filter(
    (column) => !skipped.includes(column) && ![base, current].every(({ samples }) => isSparse(samples.get(column)!)),
  );
  const sampleOf = ({ samples }: Group, column: string): Sample =>
    column === label ? { ...samples.get(column)!, missing: 0 } : samples.get(column)!;
  const shifts = compareSamples(columns.map((column) => [sampleOf(base, column), sampleOf(current, column)] as const));
  shifts.forEach((shift, i) => {
    const { shifted, effect, reason } = shift;
    const tests = Object.entries(TESTS).map(([field, name]) => testMetrics(name, shift[field as keyof typeof TESTS]));
    const distances = Object.entries(DISTANCES).map(([field, name]) => ({
      [name]: shift[field as keyof typeof DISTANCES],
    }));
    Object.assign(metrics.get(columns[i])!, { shifted, effect, reason }, ...tests, ...distances);
  });
  const moved = columns.filter((_, i) => shifts[i].shifted);
  const whole = {
    shifted: moved.length > 0,
    effect: Math.max(0, ...shifts.filter(({ shifted }) => shifted || moved.length === 0).map(({ effect }) => effect)),
    reason: listed(moved),
  };
  Object.assign(
    metrics.get(WHOLE_TABLE)!,
    whole,
    testMetrics('fourier_mmd', current.matrix.length > 0 ? fourierMmd(base.matrix, current.matrix) : null),
  );
  return { current, base, type, metrics };
}
