import { seasonFor, usualStep } from './cadence.js';
import type { Verdict } from './detector.js';
import { createDetector } from './index.js';
import { DETECTOR_CHECKS, type DetectorSpec } from './spec.js';
import { learning, missing } from './verdicts.js';

// No detector is ready within this many values, so waiting for them to show the cadence changes no verdict.
const CADENCE_ROWS = 12;
const LONGEST_GAP = 1000;

/**
 * Judges each value by the earlier ones alone. A detector that takes a season and was given none gets the one that the
 * first times (ms) suggest. A gap counts as missing values, which keeps the season's phase.
 */
export function* judgeTimed(
  times: readonly number[],
  values: readonly number[],
  spec: DetectorSpec,
  dayOf: (row: number) => string | number = (row) => times[row],
): Generator<Verdict> {
  const step = usualStep(times.slice(0, CADENCE_ROWS));
  const natural = seasonFor(step);
  const seasonal = 'season' in DETECTOR_CHECKS[spec.type];
  const season = (spec as { season?: number }).season ?? natural;
  const detector = createDetector(seasonal ? ({ ...spec, season } as DetectorSpec) : spec);
  // A season that the calendar does not explain, such as 5 for weekdays, counts rows.
  const keepsTime = seasonal && natural > 1 && season % natural === 0;
  let position = 0;
  for (let row = 0; row < values.length; row++) {
    // Counted from the first row, so that a repeated time borrows its step from the next gap.
    const gap = keepsTime ? Math.max(Math.round((times[row] - times[0]) / step) - position, 0) : 0;
    for (let left = gap > LONGEST_GAP ? gap % season : gap; left > 0; left--) detector.update(NaN);
    position += gap + 1;
    const verdict = detector.update(values[row], dayOf(row));
    yield row >= CADENCE_ROWS ? verdict : Number.isNaN(values[row]) ? missing(false) : learning();
  }
}
