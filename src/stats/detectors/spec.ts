import { DriftdbError } from '../../errors.js';
import {
  anything,
  type Check,
  checkOptions,
  expecting,
  isRecord,
  oneOf,
  requireOption,
  wholeNumber,
} from '../../options/checks.js';
import type { AdwinOptions } from './adwin.js';
import { LONGEST_SEASON } from './cadence.js';
import type { CusumOptions } from './cusum.js';
import type { DefaultOptions } from './default.js';
import type { EwmaOptions } from './ewma.js';
import type { ForecastOptions } from './forecast.js';
import type { HalfSpaceTreesOptions } from './half-space-trees.js';
import type { PageHinkleyOptions } from './page-hinkley.js';
import { WATCH_CHECKS } from './watch-options.js';
import type { ZScoreOptions } from './z-score.js';

export type DetectorSpec =
  | ({ type: 'default' } & DefaultOptions)
  | ({ type: 'z-score' } & ZScoreOptions)
  | ({ type: 'ewma' } & EwmaOptions)
  | ({ type: 'cusum' } & CusumOptions)
  | ({ type: 'page-hinkley' } & PageHinkleyOptions)
  | ({ type: 'adwin' } & AdwinOptions)
  | ({ type: 'half-space-trees' } & HalfSpaceTreesOptions)
  | ({ type: 'forecast' } & ForecastOptions)
  | { type: 'ensemble'; members: { detector: DetectorSpec; weight?: number }[]; quorum?: number };

const FORECAST_MODELS = ['seasonal-naive', 'holt-winters', 'kalman', 'croston'] as const;

const number = (expected: string, test: (value: number) => boolean): Check =>
  expecting(expected, (value) => Number.isFinite(value) && test(value as number));
const whole = (least: number, most: number): Check =>
  number(
    `a whole number from ${least} to ${most}`,
    (value) => Number.isInteger(value) && value >= least && value <= most,
  );
const positive = number('a number above 0', (value) => value > 0);
const chance = number('a number above 0 and below 1', (value) => value > 0 && value < 1);
const share = number('a number above 0, and at most 1', (value) => value > 0 && value <= 1);
const slack = number('a number of zero or more', (value) => value >= 0);
const [season, window, sensitivity, threshold] = [whole(1, LONGEST_SEASON), whole(20, 10_000), positive, positive];

export const DETECTOR_CHECKS: Record<DetectorSpec['type'], Record<string, Check>> = {
  default: { season, sensitivity, ...WATCH_CHECKS },
  'z-score': { threshold, sensitivity },
  ewma: { alpha: share, threshold, sensitivity },
  cusum: { slack, threshold, sensitivity },
  'page-hinkley': { slack, threshold, sensitivity },
  adwin: { delta: chance, sensitivity },
  'half-space-trees': { trees: whole(1, 200), depth: whole(1, 15), window, seed: wholeNumber, sensitivity },
  forecast: { model: oneOf(FORECAST_MODELS), season, alpha: chance, window, sensitivity },
  ensemble: {
    members: expecting(
      'a list of at least one { detector, weight }',
      (value) => Array.isArray(value) && value.length > 0,
    ),
    quorum: share,
  },
};

export function checkSpec(spec: DetectorSpec): void {
  checkOptions(isRecord(spec) ? { type: spec.type } : spec, { type: oneOf(Object.keys(DETECTOR_CHECKS)) }, 'detector');
  requireOption(spec, 'type', 'detector');
  const owner = `${spec.type} detector`;
  checkOptions(spec, { type: anything, ...DETECTOR_CHECKS[spec.type] }, owner);
  if (spec.type === 'forecast') requireOption(spec, 'model', owner);
  if (spec.type !== 'ensemble') return;
  requireOption(spec, 'members', owner);
  for (const member of spec.members) {
    checkOptions(member, { detector: anything, weight: positive }, 'ensemble member');
    requireOption(member, 'detector', 'ensemble member');
    checkSpec(member.detector);
    if (member.detector.type === 'half-space-trees')
      throw new DriftdbError('INVALID_OPTION', `${owner}: half-space-trees takes rows, so it cannot be a member.`);
  }
}
