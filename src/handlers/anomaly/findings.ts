// What the anomaly handler says of the detector's verdicts.
import { formatCell } from '../../messages/amounts.js';
import type { Verdict } from '../../stats/detectors/detector.js';
import { STEPS_TO_CONFIRM } from '../../stats/detectors/tracker.js';
import { counted, listed, oneLine } from '../../text/display.js';
import { grouped } from '../grouped.js';
import type { Cadence } from './cadence.js';
import { formatExpected, type Series } from './series.js';

const NAMED_OUTAGES = 5;

export interface Finding {
  series: Series;
  at: number;
  verdict: Verdict;
  /** Whether later steps have confirmed a new level, returned to the old one, or not come yet. */
  outcome: 'change' | 'blip' | 'open';
  /** For a fall to zero: how many steps it has lasted, and whether it has ended. */
  outage: { steps: number; isOver: boolean } | null;
}

export interface Judged {
  series: Series;
  verdicts: (Verdict | undefined)[];
}

export function findingsIn(series: Series, verdicts: readonly (Verdict | undefined)[], from: number): Finding[] {
  return verdicts.flatMap((verdict, at): Finding[] => {
    if (at < from || !verdict?.anomaly) return [];
    const later = verdicts.slice(at + 1);
    // A change after another alarm is that one's.
    const next = later.findIndex((other) => other?.anomaly);
    const own = later.slice(0, next < 0 ? STEPS_TO_CONFIRM : Math.min(next, STEPS_TO_CONFIRM));
    const isChange = [verdict, ...own].some((other) => other?.kind === 'change');
    const outcome = isChange ? 'change' : later.length >= STEPS_TO_CONFIRM ? 'blip' : 'open';
    const end = series.values.findIndex((value, step) => step > at && step < verdicts.length && Boolean(value));
    const steps = verdicts.slice(at, end < 0 ? undefined : end).findLast((other) => other?.zeros)?.zeros;
    return [{ series, at, verdict, outcome, outage: steps ? { steps, isOver: end >= 0 } : null }];
  });
}

const nameOf = ({ group, currency }: Series, joiner = ', '): string =>
  [...group.map(formatCell), currency].filter(Boolean).join(joiner);

export const metricOf = ({ column }: Series): string => (column === null ? 'row count' : oneLine(column));

/** Names the series that are too short to have been judged. */
export function withoutHistory(judged: readonly Judged[], { unit }: Cadence, steps: number): string[] {
  const short = judged.filter(({ verdicts }) => !verdicts.at(-1)?.ready).map(({ series }) => series);
  if (short.length === 0) return [];
  if (short.length === judged.length) return [`this batch: too little history, ${counted(steps, unit)} so far`];
  const names = new Set(short.map((series) => nameOf(series, '/') || series.column!));
  return [`${listed([...names], 5)}: too little history`];
}

export function describeFinding({ series, at, verdict, outcome, outage }: Finding, cadence: Cadence): object {
  const { value, low, high } = formatExpected(series, at, verdict.expected ?? { low: 0, high: 0 });
  return {
    name: cadence.name(cadence.steps[at]),
    period: cadence.label(cadence.steps[at]),
    metric: metricOf(series),
    group: nameOf(series),
    value,
    expected: verdict.expected && (low === high ? low : `${low} to ${high}`),
    // Such an alarm is about a stretch of values, which one range does not explain.
    reason: verdict.kind === 'change' && verdict.reason,
    outage: outage && { length: counted(outage.steps, cadence.unit), isOver: outage.isOver },
    isChange: outcome === 'change',
    isBlip: outcome === 'blip',
  };
}

/** A warning for each series that is still at zero, unless this run's alert says so. */
export function stillZero(judged: readonly Judged[], findings: readonly Finding[], cadence: Cadence): string[] {
  const lines = judged.flatMap(({ series, verdicts }) => {
    const last = verdicts.findLastIndex((_, at) => !Number.isNaN(series.values[at]));
    const zeros = verdicts[last]?.zeros;
    if (!zeros || findings.some((finding) => finding.series === series && finding.at > last - zeros)) return [];
    const group = nameOf(series);
    const since = cadence.label(
      cadence.steps[series.values.findLastIndex((value, at) => at <= last && Boolean(value)) + 1],
    );
    return `${series.column === null ? 'The ' : ''}${metricOf(series)}${group && ` for ${group}`} is still zero: ${counted(zeros, cadence.unit)} since ${since}.`;
  });
  const more = lines.length - NAMED_OUTAGES;
  return [
    ...lines.slice(0, NAMED_OUTAGES),
    ...(more > 0 ? [`${more} more series ${more > 1 ? 'are' : 'is'} still zero.`] : []),
  ];
}

/** Names the columns and metrics that had rows but no value in some new step, as a mean of empty cells has none. */
export function withoutValues(all: readonly Series[], { unit }: Cadence, from: number, to: number): string[] {
  const steps = Array.from({ length: Math.max(0, to - from) }, (_, i) => from + i);
  const gaps = new Map<string, Set<number>>();
  for (const members of grouped(all, ({ groupId }) => groupId).values()) {
    const rows = members.find(({ column }) => column === null)!.values;
    for (const { column, start } of members) {
      // Each currency is a series of its own, and one is enough.
      const isBlank = (at: number): boolean =>
        members.every((other) => other.column !== column || Number.isNaN(other.values[at]));
      const blank = steps.filter((at) => at >= start && rows[at] > 0 && isBlank(at));
      if (blank.length > 0) gaps.set(column!, new Set([...(gaps.get(column!) ?? []), ...blank]));
    }
  }
  return [...gaps].map(
    ([column, blank]) => `${oneLine(column)} in ${counted(blank.size, unit)}: the rows give it no value`,
  );
}
