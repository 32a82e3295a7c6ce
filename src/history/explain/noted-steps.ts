import { type CauseLines, causeLines } from '../../messages/diagnosis.js';
import { decimal } from '../../values/numbers/decimal.js';
import type { ExplainStep, Explanation } from './types.js';

const MOST_STEPS = 8;

export const restatedBy = ({ delta, newData }: ExplainStep): number => Math.abs(Number(decimal(delta).minus(newData)));

/** The steps with a cause, a note or other code behind them, in order. Of many, those that restated most. */
export function notedSteps(explanation: Explanation): { step: ExplainStep; causes: CauseLines | null }[] {
  const noted = explanation.steps.filter(
    ({ causes, note, pipeline }) => causes.length > 0 || note || pipeline?.changedFrom,
  );
  const largest = new Set(noted.toSorted((a, b) => restatedBy(b) - restatedBy(a)).slice(0, MOST_STEPS));
  return noted
    .filter((step) => largest.has(step))
    .map((step) => {
      const countsRows = step.unexplained?.metric === 'rows' && explanation.metric !== 'rows';
      return { step, causes: causeLines(step, countsRows ? { column: null, aggregate: 'count' } : explanation) };
    });
}
