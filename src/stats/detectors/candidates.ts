// Several small models run side by side, and the one that has lately predicted best is believed. After Raftery, Kárný
// and Ettler, "Online Prediction Under Model Uncertainty via Dynamic Model Averaging", 2010.
import { type Candidate, canTake, forecastOf, learnValue, moveLevel } from './candidate.js';
import { knowsPhase, startTrend } from './seasonal-trend.js';

const PACES = [
  { memory: 400, gain: 0 },
  { memory: 60, gain: 0.1 },
  { memory: 60, gain: 0.4 },
  { memory: 60, gain: 0.9 },
];
const LOSS_DISCOUNT = 0.98;
// No one value decides the contest, unless a model holds it to be impossible.
const [LARGEST_LOSS, IMPOSSIBLE] = [8, 500];
const FEWEST_ERRORS = 6;
const FEWEST_SEASONS_REMEMBERED = 5;
/** What fitted the old level says less about a new one. */
const LOSS_KEPT_AT_CHANGE = 0.25;

/** The first is the plainest: it has no season, and takes any value. */
export function startCandidates(season: number): Candidate[] {
  return [...new Set([1, season])].flatMap((phases) =>
    (['add', 'multiply', 'root', 'log'] as const).flatMap((scale) =>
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

export function bestCandidate(models: Candidate[], time: number): Candidate {
  let best = models[0];
  for (const model of models)
    if (model.loss < best.loss && model.errors >= FEWEST_ERRORS && knowsPhase(model.trend, time)) best = model;
  return best;
}

export function learnCandidates(models: Candidate[], time: number, value: number, settling = 0): void {
  const losses = models.map((model) => (canTake(model, value) ? learnValue(model, time, value, settling) : Infinity));
  const least = losses.reduce((least, loss) => (loss < least ? loss : least), Infinity);
  models.forEach((model, i) => {
    // A model with nothing to forecast neither gains nor loses on the best.
    const behind = Math.min(losses[i] - least, LARGEST_LOSS) || 0;
    model.loss = canTake(model, value) ? model.loss * LOSS_DISCOUNT + behind : IMPOSSIBLE;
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
