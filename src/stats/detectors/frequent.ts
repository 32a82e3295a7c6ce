// How the default detector treats hourly values and finer. At the daily limits they would alarm every few days, and
// machine metrics are too spiky for any bell curve, so the series' own records (records.ts) and shape (shape.ts) have a say.
import { rangeOf } from './candidate.js';
import type { Range, Verdict } from './detector.js';
import type { Expectation, Limits } from './expectation.js';
import { followIncident, type Incident, isNews, isResting, startIncident, type Symptom } from './incident.js';
import { PLAIN_OUTLOOK } from './precedents.js';
import {
  learnRecords,
  type Novelty,
  noveltyOf,
  type Records,
  startRecords,
  type UnfadingRecords,
  upgradeRecords,
} from './records.js';
import { followShape, type Oddness, type Shape, startShape } from './shape.js';
import { STEPS_TO_CONFIRM, track } from './tracker.js';
import type { Tracker } from './tracker-state.js';
import { holds, judgeRange, missing, quietly, scoreOf } from './verdicts.js';

export interface Frequent {
  records: Records;
  shape: Shape;
  incident: Incident | null;
}

/** As version 1 of the state has it. */
interface ShapelessFrequent {
  records: UnfadingRecords;
  incident: { time: number } | null;
}

interface Finding {
  symptom: Symptom;
  verdict: Verdict;
}

/** A value within one standard deviation of the forecast sets no record, and within this many reports no odd stretch. */
const CLOSE = 0.5;
/** Rare events come in clusters by chance, so a count of up to these is left to a trusted forecast. */
const FEW_EVENTS = 3;
/** A forecast that was badly wrong twice in this many seasons is not trusted. */
const PROBATION = 14;
/** The largest gain of a model whose level counts as steady. */
const STEADY = 0.1;
/** The better the forecast, the less records and shape can add but false alarms, so their limits are this much wider. */
const DOUBT = { untrusted: 1, trusted: 1.1, steady: 1.6 };
/** Evidence that just alarms, despite rounding. */
const JUST_ENOUGH = 1 + 1e-9;

export function startFrequent(season: number): Frequent {
  return { records: startRecords(season), shape: startShape(), incident: null };
}

/** Brings a state that has no shape up to date, in place. Its records are kept, and shape is learnt from here on. */
export function upgradeFrequent(memory: Frequent | ShapelessFrequent): void {
  if ('shape' in memory) return;
  const { records, incident } = memory;
  Object.assign(memory, {
    records: upgradeRecords(records),
    shape: startShape(),
    // Which way it went was not kept, and a second alarm is better than a hidden one.
    incident: incident && startIncident(incident.time, 0, {}),
  } satisfies Frequent);
}

export function warmFrequent({ records, shape }: Frequent, time: number, value: number): void {
  learnRecords(records, time, value);
  followShape(shape, value, records.phases.length, 1);
}

/** No count can be nearer to a forecast of 0.1 than 0 is. */
function asCounts({ low, high }: Range): Range {
  return { low: Math.floor(low), high: high >= 0 ? Math.max(high, FEW_EVENTS) : high };
}

function judgeNovelty(value: number, { expected, evidence, lasting }: Novelty, near: Range): Verdict {
  // What was forecast is never news, though on a trend it is always a record.
  const verdict = judgeRange(value, {
    low: Math.min(expected.low, near.low),
    high: Math.max(expected.high, near.high),
  });
  if (!verdict.anomaly) return { ...verdict, score: scoreOf(Math.min(evidence, 1)) / (holds(near, value) ? 2 : 1) };
  const reason = lasting
    ? 'The latest values are further from the usual than any lately.'
    : 'The value is further from the usual than any lately.';
  return { ...verdict, score: scoreOf(Math.max(evidence, JUST_ENOUGH)), kind: lasting ? 'change' : 'blip', reason };
}

/** Either may alarm, so the range is what they share. */
function either(forecast: Verdict, novel: Verdict): Verdict {
  const [a, b] = [forecast.expected!, novel.expected!];
  const expected = { low: Math.max(a.low, b.low), high: Math.min(a.high, b.high) };
  // The forecast alone knows of a return to an earlier level, where the two ranges may share nothing.
  if (expected.low > expected.high) return forecast;
  return { ...(forecast.score >= novel.score ? forecast : novel), expected };
}

function judgeShape(value: number, { strange, still }: Oddness, doubt: number, close: Range): Finding[] {
  const judge = (evidence: number, reason: string): Verdict => ({
    score: scoreOf(evidence / doubt),
    anomaly: evidence / doubt > JUST_ENOUGH,
    reason,
    ready: true,
    kind: 'change',
  });
  // An odd stretch waits for a value that was not forecast, so that its alarm has a range and a direction.
  const odd = judge(holds(close, value) ? 0 : strange, 'The latest values are unlike any stretch before.');
  return [
    { symptom: 'strange', verdict: { ...odd, expected: close } },
    // No range can say that a value should have differed from the last.
    { symptom: 'still', verdict: judge(still, 'The values have all but stopped moving.') },
  ];
}

export function judgeFrequent(
  memory: Frequent,
  tracker: Tracker,
  time: number,
  value: number,
  limits: Limits,
  at: Expectation,
): Verdict {
  const { records, shape, incident } = memory;
  const [{ season, width }, best] = [limits, at.model];
  const trusted = time - (tracker.alarms.at(-2)?.time ?? -Infinity) > PROBATION * season;
  const doubt = !trusted ? DOUBT.untrusted : best.gain <= STEADY ? DOUBT.steady : DOUBT.trusted;
  const [near, close] = [at.near, rangeOf(best, time, CLOSE, CLOSE)].map((range) =>
    trusted && tracker.counts.whole ? asCounts(range) : range,
  );
  const novelty = noveltyOf(records, time, value, width, doubt);
  const novel = judgeNovelty(value, novelty, near);
  const forecast = track(tracker, time, value, limits, PLAIN_OUTLOOK, at);
  const verdict = trusted ? either(forecast, novel) : novel;
  if (Number.isNaN(value)) return missing(true, verdict.expected);
  learnRecords(records, time, value);

  const findings: Finding[] = [
    { symptom: value < verdict.expected!.low ? 'below' : 'above', verdict },
    ...judgeShape(value, followShape(shape, value, season, width), doubt, close),
  ];
  const { departure } = novelty;
  if (incident) followIncident(incident, time, departure);
  const resting = isResting(incident, time, season);
  const alarms = findings.filter((finding) => finding.verdict.anomaly);
  const news = alarms.filter(({ symptom }) => !incident || isNews(incident, time, season, symptom, departure));
  const score = Math.max(...findings.map((finding) => finding.verdict.score));
  if (news.length > 0) {
    const told = { ...(resting && incident.told), [news[0].symptom]: Math.abs(departure) };
    memory.incident = startIncident(time, departure, told);
    return { ...news[0].verdict, score };
  }
  if (!resting && alarms.length === 0) return { ...verdict, score: Math.min(score, scoreOf(1)) };
  if (resting && forecast.kind === 'change' && time - incident.time <= STEPS_TO_CONFIRM)
    return { ...quietly({ ...verdict, score }, forecast.reason), kind: 'change' };
  return quietly({ ...verdict, score }, alarms.length > 0 ? 'This continues the last alarm.' : verdict.reason);
}
