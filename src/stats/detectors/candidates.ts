// Several small models run side by side, and the one that has lately predicted best is believed. After Raftery, Kárný
// and Ettler, "Online Prediction Under Model Uncertainty via Dynamic Model Averaging", 2010.
import { type Candidate, canTake, forecastOf, learnValue, moveLevel } from './candidate.js';
import { knowsPhase, startTrend } from './seasonal-trend.js';

const SCALES = ['add', 'multiply', 'root', 'log'] as const;
const PACES = [
  { memory: 400, gain: 0 },
  { memory: 100, gain: 0.1 },
  { memory: 100, gain: 0.3 },
  { memory: 60, gain: 0.9 },
];
/** A model with a higher gain follows a lasting fault at once, so it must lead by this much loss to be believed. */
export const HASTY_GAIN = 0.5;
const HASTE_COST = 12;
/** Hourly and half-hourly values also get models of the whole week. For finer ones those would be too large. */
const WEEKLY_SEASONS = [24, 48];
/** In steps, unless there are models of the week: a weekend's errors must still count on the next Friday. */
const LOSS_MEMORY = 50;
// No one value decides the contest, unless a model holds it to be impossible.
const [LARGEST_LOSS, IMPOSSIBLE] = [8, 500];
const FEWEST_ERRORS = 6;
const FEWEST_SEASONS_REMEMBERED = 5;
/** What fitted the old level says less about a new one. */
const LOSS_KEPT_AT_CHANGE = 0.25;

/** The first is the plainest: it has no season, and takes any value. */
export function startCandidates(season: number): Candidate[] {
  return [...new Set([1, season, WEEKLY_SEASONS.includes(season) ? 7 * season : 1])].flatMap((phases) =>
    SCALES.flatMap((scale) =>
      PACES.map(({ memory, gain }) => ({
        scale,
        memory: Math.max(memory, FEWEST_SEASONS_REMEMBERED * phases),
        gain,
        trend: startTrend(phases, scale === 'multiply'),
        level: 0,
        variance: 0,
        errors: 0,
        loss: 0,
      })),
    ),
  );
}

const costOf = ({ loss, gain }: Candidate): number => loss + (gain > HASTY_GAIN ? HASTE_COST : 0);

export function bestCandidate(models: Candidate[], time: number): Candidate {
  let best = models[0];
  for (const model of models)
    if (costOf(model) < costOf(best) && model.errors >= FEWEST_ERRORS && knowsPhase(model.trend, time)) best = model;
  return best;
}

/** The models of a whole week come after those with no season and those of a day. */
const FIRST_WEEKLY = 2 * SCALES.length * PACES.length;

export const weeklyOf = (models: readonly Candidate[]): Candidate[] => models.slice(FIRST_WEEKLY);

/** The steps in a week, if there are models of one. */
export const weekOf = (models: readonly Candidate[]): number | undefined => models.at(FIRST_WEEKLY)?.trend.means.length;

export function learnCandidates(models: Candidate[], time: number, value: number, settling = 0): void {
  const losses = models.map((model) => (canTake(model, value) ? learnValue(model, time, value, settling) : Infinity));
  const least = losses.reduce((least, loss) => (loss < least ? loss : least), Infinity);
  const discount = 1 - 1 / (weekOf(models) ?? LOSS_MEMORY);
  models.forEach((model, i) => {
    // A model with nothing to forecast neither gains nor loses on the best.
    const behind = Math.min(losses[i] - least, LARGEST_LOSS) || 0;
    model.loss = canTake(model, value) ? model.loss * discount + behind : IMPOSSIBLE;
  });
}

/** Moves every model to a level at which it would have forecast `value`. */
export function moveCandidates(models: Candidate[], time: number, value: number): void {
  const usual = forecastOf(bestCandidate(models, time), time);
  for (const model of models) {
    moveLevel(model, usual, value);
    model.loss = canTake(model, value) ? model.loss * LOSS_KEPT_AT_CHANGE : IMPOSSIBLE;
  }
}
