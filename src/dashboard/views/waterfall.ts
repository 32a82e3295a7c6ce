import { restatedBy } from '../../history/explain/noted-steps.js';
import type { ExplainStep, Explanation } from '../../history/explain/types.js';
import type { amountFormatter } from '../../messages/describe-metric.js';
import { groupDigits } from '../../text/display.js';
import { decimal, ZERO } from '../../values/numbers/decimal.js';
import type { Chart, WaterfallBar } from '../chart-data.js';

const MOST_SINGLE_BARS = 14;

const isDrift = ({ counts }: ExplainStep): boolean => counts.added + counts.modified + counts.deleted > 0;

function describeCounts({ newData, added, modified, deleted }: ExplainStep['counts']): string {
  const parts = [
    newData && `${groupDigits(newData)} new`,
    added && `${groupDigits(added)} late`,
    modified && `${groupDigits(modified)} modified`,
    deleted && `${groupDigits(deleted)} deleted`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** The largest restatements each keep a bar. Too many others share one with their neighbours. */
function grouped(steps: readonly ExplainStep[]): ExplainStep[][] {
  if (steps.length <= MOST_SINGLE_BARS + 6) return steps.map((step) => [step]);
  const single = new Set(
    steps
      .filter(isDrift)
      .sort((a, b) => restatedBy(b) - restatedBy(a))
      .slice(0, MOST_SINGLE_BARS / 2),
  );
  const groups: ExplainStep[][] = [];
  for (const step of steps) {
    const last = groups.at(-1);
    const joins =
      last && !single.has(step) && !single.has(last[0]) && last[0].counts.newData > 0 === step.counts.newData > 0;
    if (joins) last.push(step);
    else groups.push([step]);
  }
  return groups;
}

export function waterfall(
  { first, firstAt, last, steps }: Explanation,
  { plain, signed }: ReturnType<typeof amountFormatter>,
  link: (steps: ExplainStep[]) => string | null,
): Chart {
  const total = (label: string, value: string): WaterfallBar => ({
    label,
    kind: 'total',
    from: Number(value),
    to: Number(value),
    amount: plain(value),
    tooltip: `${label}: ${plain(value)}`,
    href: null,
  });
  const bars = grouped(steps).map((group): WaterfallBar => {
    const [start, end] = [group[0], group.at(-1)!];
    const from = decimal(start.value).minus(start.delta);
    const delta = decimal(end.value).minus(from);
    const fresh = group.reduce((sum, step) => sum.plus(step.newData), ZERO);
    const amount = signed(delta) || '0';
    const what =
      group.length > 1
        ? `${group.length} snapshots, ${start.at.slice(0, 10)} to ${end.at.slice(0, 10)}`
        : `${start.at.slice(0, 10)}: ${describeCounts(start.counts)}`;
    return {
      label: group.length > 1 ? `${group.length} snapshots` : start.at.slice(0, 10),
      kind: fresh.abs().gt(delta.minus(fresh).abs()) ? 'new' : delta.lt(0) ? 'down' : 'up',
      from: Number(from),
      to: Number(end.value),
      amount,
      tooltip: `${what}\n${amount}, to ${plain(end.value)}`,
      href: link(group),
    };
  });
  return { type: 'waterfall', bars: [total(firstAt.slice(0, 10), first), ...bars, total('Latest', last)] };
}
