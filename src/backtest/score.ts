import { parseMoment } from '../diff/windows.js';
import { DriftdbError } from '../errors.js';
import { rowsWhere } from '../table/select.js';
import { quoted } from '../text/display.js';
import { compareDates, DAY_MS, isInstant } from '../values/dates/calendar.js';
import type { Period } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import type { AlertScore, BacktestOptions } from './types.js';

const DAYS_IN = { day: 1, week: 7, month: 365.25 / 12, quarter: 365.25 / 4, year: 365.25 };

export interface Goal {
  incidents: { from: number; to: number }[];
  /** Alerts a month. */
  budget: number | null;
  /** Each snapshot is then at the end of its period, and knows nothing of what starts at that instant. */
  byDate: boolean;
}

export function goalOf({ incidents = [], budget }: BacktestOptions, zone: TimeZone, byDate: boolean): Goal {
  const spans = incidents.map((incident) => {
    const [first, last = first] =
      typeof incident === 'string'
        ? incident.split('..')
        : incident instanceof Date
          ? [incident]
          : [incident.from, incident.to];
    const [from, to] = [first, last].map((end) => parseMoment('--incidents', end, zone));
    const span = { from: zone.startOf(from), to: zone.startOf(to) + (isInstant(to) ? Number(byDate) : DAY_MS) };
    if (span.to < span.from || compareDates(to, from) < 0)
      throw new DriftdbError('INVALID_OPTION', `The incident from ${from} ends before it starts.`);
    return span;
  });
  const [, count, unit = 'month'] =
    /^(\d+(?:\.\d+)?)(?: ?\/ ?(day|week|month|quarter|year))?$/.exec(budget ?? '0') ?? [];
  if (count === undefined)
    throw new DriftdbError(
      'INVALID_OPTION',
      `--budget ${quoted(budget!)} must be a number of alerts, such as 2/month or 1/week.`,
    );
  return {
    incidents: spans,
    byDate,
    budget: budget === undefined ? null : (Number(count) * DAYS_IN.month) / DAYS_IN[unit as Period],
  };
}

/**
 * Scores the snapshots from `start` up to `end`. An incident can be caught from its start until the first snapshot after
 * its end, and belongs to the stretch that has that snapshot. `times[0]` is the first snapshot, which nothing judges.
 */
export function scoreAlerts(
  times: readonly number[],
  alerted: readonly boolean[],
  { incidents, budget, byDate }: Goal,
  start = 1,
  end = times.length,
): AlertScore {
  const spans = incidents.flatMap(({ from, to }) => {
    const first = times.findIndex((time) => (byDate ? time > from : time >= from));
    const after = times.findIndex((time) => time >= to);
    return first < 0 ? [] : { from, first, last: after < 0 ? times.length - 1 : after };
  });
  const alerts = rowsWhere(end, (i) => i >= start && alerted[i]);
  const own = spans.filter(({ last }) => last >= start && last < end);
  const delays = own.flatMap(({ from, first, last }) =>
    times
      .filter((_, i) => i >= first && i <= last && alerted[i])
      .slice(0, 1)
      .map((time) => (time - from) / DAY_MS),
  );
  const months = end > start ? (times[end - 1] - times[start - 1]) / DAY_MS / DAYS_IN.month : 0;
  const alertsPerMonth = months > 0 ? alerts.length / months : 0;
  return {
    snapshots: Math.max(0, end - start),
    alerts: alerts.length,
    alertsPerMonth,
    incidents: own.length,
    caught: delays.length,
    delayDays: delays.length > 0 ? delays.reduce((sum, delay) => sum + delay) / delays.length : null,
    falseAlerts:
      incidents.length > 0
        ? alerts.filter((i) => !spans.some(({ first, last }) => i >= first && i <= last)).length
        : null,
    withinBudget: budget === null || alertsPerMonth <= budget,
  };
}

/** Three false alerts cost as much as a missed incident, or alerting on everything would always win. */
export function alertCosts({ withinBudget, alerts, incidents, caught, delayDays, falseAlerts }: AlertScore): number[] {
  // With only a budget, the most watchful setting that keeps to it is best.
  if (falseAlerts === null) return withinBudget ? [0, -alerts] : [1, alerts];
  return [Number(!withinBudget), 3 * (incidents - caught) + falseAlerts, -caught, delayDays ?? 0];
}
