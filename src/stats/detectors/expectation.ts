// What the default detector expects of the next value.
import { type Candidate, forecastOf, rangeOf } from './candidate.js';
import { bestCandidate } from './candidates.js';
import { allowForCounts } from './counts.js';
import type { Range } from './detector.js';
import { hull, type Outlook, type Precedent, repeated } from './precedents.js';
import { lingering, unrestOf } from './temper.js';
import type { Tracker } from './tracker-state.js';

export interface Limits {
  season: number;
  /** In standard deviations, before they are multiplied by `width`. */
  below: number;
  above: number;
  width: number;
  /** Whether a run of slightly low values alarms (slide.ts). */
  watchesSlides?: boolean;
}

export interface Expectation {
  model: Candidate;
  forecast: number;
  /** One standard deviation either way. */
  near: Range;
  /** By the forecast alone; with the calendar's precedents; and with those of the last few values. */
  plain: Range;
  usual: Range;
  expected: Range;
  /** By the forecast from before a recent change of level. */
  earlier: Range | null;
}

/** An alarm's errors go on while their mean is this share of its own. */
const LASTING = 1 / 3;
/**
 * A new level is known from few values. For a season, and at least these steps, the old pattern scaled to it is expected
 * too, and so is the way back.
 */
const FEWEST_STEPS_OF_DOUBT = 7;

/** The last alarm, while the values since have stayed near it. */
export function openAlarm({ alarms, since }: Tracker): Precedent | null {
  if (!since) return null;
  const { value, forecast } = alarms[alarms.length - 1];
  const total = since.reduce((sum, error) => sum + error / (value - forecast), 0);
  return total >= LASTING * since.length ? { value, forecast } : null;
}

export function expectationOf(
  tracker: Tracker,
  time: number,
  { season, below, above, width }: Limits,
  { precedents, isCertain }: Outlook,
): Expectation {
  const { counts, temper, change } = tracker;
  const spread = width * unrestOf(temper);
  const rangeFor = (model: Candidate): Range =>
    allowForCounts(counts, rangeOf(model, time, below * spread, above * spread), width);
  const model = bestCandidate(tracker.models, time);
  const [forecast, plain, near] = [forecastOf(model, time), rangeFor(model), rangeOf(model, time, 1, 1)];
  const again = (precedent: Precedent): Range => repeated(plain, forecast, precedent);
  const before = change && bestCandidate(change.before, time);
  const earlier = before && rangeFor(before);
  const usual = hull([...(isCertain ? [] : [plain]), ...precedents.map(again)]);
  const alarm = openAlarm(tracker);
  const recent = [...(alarm ? [alarm] : []), ...(isCertain ? [] : lingering(temper))].map(again);
  if (before && earlier && change.age <= Math.max(season, FEWEST_STEPS_OF_DOUBT))
    recent.push(earlier, repeated(earlier, forecastOf(before, time), change));
  return { model, forecast, near, plain, usual, expected: hull([usual, ...recent]), earlier };
}
