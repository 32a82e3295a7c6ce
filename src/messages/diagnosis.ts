import { findCauses, type Incident } from '../diff/causes/find-causes.js';
import type { Cause, Unexplained } from '../diff/causes/types.js';
import type { Effects } from '../diff/effects.js';
import type { MetricFacts } from '../metrics/metric.js';
import { oneLine } from '../text/display.js';
import { causeText } from './describe-cause.js';
import { amountFormatter, labelOf } from './describe-metric.js';

export interface Diagnosis {
  /** Largest effect first. */
  causes: Cause[];
  /** Null where there is no drift. */
  unexplained: Unexplained | null;
}

export function diagnose(incident: Incident, effects: Effects): Diagnosis {
  const { found, unexplained } = findCauses(incident, effects);
  const { label: metric, facts } = effects.metric;
  const causes = found.map(({ finding, effect }) => {
    const text = causeText(finding, amountFormatter([effect], facts).signed(effect));
    return { ...finding, effect: effect.toFixed(), metric, text };
  });
  return { causes, unexplained: { rows: unexplained.rows, effect: unexplained.effect.toFixed(), metric } };
}

/** What templates are given of a diagnosis. */
export interface CauseLines {
  /** What the effects are on. */
  metric: string;
  /** `effect` is empty where there is none. `isSaid` is true if the text has it. */
  shown: { text: string; rows: number; effect: string; isSaid: boolean }[];
  more: number;
  unexplained: { rows: number; effect: string } | null;
}

const SHOWN_CAUSES = 5;

/** Null if no cause was found. `facts` are those of the metric that the effects are on. */
export function causeLines({ causes, unexplained }: Diagnosis, facts: MetricFacts): CauseLines | null {
  if (causes.length === 0 || unexplained === null) return null;
  // The only changed row needs no pointing out.
  if (causes.length === 1 && causes[0].kind === 'single-row' && unexplained.rows === 0) return null;
  const { signed } = amountFormatter(
    [unexplained, ...causes].map(({ effect }) => effect),
    facts,
  );
  return {
    metric: oneLine(labelOf(unexplained.metric, facts), 100),
    shown: causes
      .slice(0, SHOWN_CAUSES)
      .map(({ text, rows, effect, kind }) => ({ text, rows, effect: signed(effect), isSaid: kind === 'single-row' })),
    more: Math.max(0, causes.length - SHOWN_CAUSES),
    unexplained: unexplained.rows > 0 ? { rows: unexplained.rows, effect: signed(unexplained.effect) } : null,
  };
}
