import { DriftdbError } from '../../errors.js';
import { isRecord } from '../../options/checks.js';
import { adwin } from './adwin.js';
import { dayGiven } from './calendar/days.js';
import { cusum } from './cusum.js';
import { defaultMethod } from './default.js';
import type { Detector, DetectorState, Method } from './detector.js';
import { ensembleOf } from './ensemble.js';
import { ewma } from './ewma.js';
import { forecastMethod } from './forecast.js';
import { halfSpaceTrees } from './half-space-trees.js';
import { pageHinkley } from './page-hinkley.js';
import { checkSpec, type DetectorSpec } from './spec.js';
import { clamp } from './verdicts.js';
import { zScore } from './z-score.js';

export type { Detector, DetectorState, Verdict } from './detector.js';
export type { DetectorSpec } from './spec.js';

const [FIRST_VERSION, STATE_VERSION] = [1, 2];
// Sums of squares of such values stay finite, as JSON needs.
const LARGEST = 1e100;

const METHODS: Record<DetectorSpec['type'], Method<never, unknown, never>> = {
  default: defaultMethod,
  'z-score': zScore,
  ewma,
  cusum,
  'page-hinkley': pageHinkley,
  adwin,
  'half-space-trees': halfSpaceTrees,
  forecast: forecastMethod,
  ensemble: ensembleOf(methodOf),
};

function methodOf(spec: DetectorSpec): Method<DetectorSpec, unknown, unknown> {
  return METHODS[spec.type];
}

const copy = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value)) as Value;

function observation(value: unknown): number {
  // Adding 0 turns -0, which JSON loses, into 0.
  if (typeof value === 'number') return clamp(value, -LARGEST, LARGEST) + 0;
  throw new DriftdbError(
    'INVALID_OPTION',
    `update: expected a number, or NaN for a missing one, not ${value === null ? 'null' : typeof value}.`,
  );
}

function observations(row: unknown): number[] {
  if (Array.isArray(row) && row.length > 0) return Array.from(row, observation);
  throw new DriftdbError('INVALID_OPTION', 'update: half-space-trees takes a list of numbers.');
}

function detectorOf(spec: DetectorSpec, memory: unknown): Detector<unknown> {
  const method = methodOf(spec);
  const read = spec.type === 'half-space-trees' ? observations : observation;
  return {
    // `values.map(detector.update)` passes an index and the list, which are no date.
    update: (value, date, ...rest: unknown[]) =>
      method.step(memory, read(value), spec, date === undefined || rest.length > 0 ? undefined : dayGiven(date)),
    save: () => copy({ version: STATE_VERSION, spec, memory }),
  };
}

export function createDetector(
  spec: 'half-space-trees' | Extract<DetectorSpec, { type: 'half-space-trees' }>,
): Detector<number[]>;
export function createDetector(spec?: DetectorSpec | DetectorSpec['type']): Detector;
export function createDetector(given: DetectorSpec | DetectorSpec['type'] = 'default'): Detector<unknown> {
  const spec = (typeof given === 'string' ? { type: given } : given) as DetectorSpec;
  checkSpec(spec);
  return detectorOf(copy(spec), methodOf(spec).start(spec));
}

/** Continues from `save()`, with the verdicts that the saved detector would have given. */
export function restoreDetector<Input = number>(state: DetectorState): Detector<Input> {
  const refuse = (cause: string): never => {
    throw new DriftdbError('INVALID_OPTION', `restoreDetector: ${cause}.`);
  };
  if (!isRecord(state) || typeof state.version !== 'number') refuse("expected what a detector's save() returned");
  if (state.version !== FIRST_VERSION && state.version !== STATE_VERSION)
    refuse(`the state has version ${state.version}, and this driftdb reads versions up to ${STATE_VERSION}`);
  const { spec, memory } = copy(state) as { spec: DetectorSpec; memory: object };
  checkSpec(spec);
  try {
    if (state.version === FIRST_VERSION) methodOf(spec).upgrade?.(memory, spec);
  } catch {
    refuse('the state is incomplete');
  }
  const parts = Object.keys(methodOf(spec).start(spec) as object);
  if (!parts.every((part) => Object.hasOwn(memory ?? {}, part))) refuse('the state is incomplete');
  return detectorOf(spec, memory);
}
