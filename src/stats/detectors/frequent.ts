// How the default detector treats hourly values and finer. At the daily limits they would alarm every few days, and
// machine metrics are too spiky for any bell curve, so the series' own records (records.ts) have a say.
import { rangeOf } from './candidate.js';
import { bestCandidate } from './candidates.js';
import type { Range, Verdict } from './detector.js';
import { learnRecords, type Novelty, noveltyOf, type Records, startRecords } from './records.js';
import { STEPS_TO_CONFIRM, track, type Tracker } from './tracker.js';
import { holds, judgeRange, missing, quietly, scoreOf } from './verdicts.js';

export interface Frequent {
  records: Records;
  /** When the last alarm was, and the highest score since. */
  incident: { time: number; peak: number } | null;
}

/** In standard deviations. */
const LIMIT = 4.5;
/** A forecast that was badly wrong twice in this many seasons is not trusted. */
const PROBATION = 14;
/** The largest gain of a model whose level counts as steady. */
const STEADY = 0.1;
/** After an alarm the detector rests for this share of a season, and these steps more. */
const [REST_SEASONS, REST_STEPS] = [0.25, 30];
/** Evidence that grows by this factor cuts the rest to this share. */
const [WORSE_EVIDENCE, SHORTENED_REST] = [2, 0.125];

export function startFrequent(season: number): Frequent {
  return { records: startRecords(season), incident: null };
}

/** One incident is one alarm, unless its evidence doubles. */
function once(memory: Frequent, time: number, verdict: Verdict, season: number): Verdict {
  if (!verdict.anomaly) return verdict;
  const { incident } = memory;
  const rest = season * REST_SEASONS + REST_STEPS;
  // The odds of a score are its evidence.
  const worse = incident && verdict.score * (1 - incident.peak) > WORSE_EVIDENCE * incident.peak * (1 - verdict.score);
  if (incident && time - incident.time <= (worse ? rest * SHORTENED_REST : rest)) {
    incident.peak = Math.max(incident.peak, verdict.score);
    return quietly(verdict, 'This continues the last alarm.');
  }
  memory.incident = { time, peak: verdict.score };
  return verdict;
}

function judgeNovelty(value: number, { expected, excess, lasting }: Novelty, near: Range): Verdict {
  // What was forecast is never news, though on a trend it is always a record.
  const verdict = judgeRange(value, {
    low: Math.min(expected.low, near.low),
    high: Math.max(expected.high, near.high),
  });
  if (!verdict.anomaly)
    return { ...verdict, score: Math.max(holds(expected, value) ? scoreOf(excess) : 0, verdict.score / 2) };
  const reason = lasting
    ? 'The latest values are unlike any stretch before.'
    : 'The value is further from the usual than any before.';
  return { ...verdict, score: scoreOf(excess), kind: lasting ? 'change' : 'blip', reason };
}

/** Either may alarm, so the range is what they share. */
function either(forecast: Verdict, novel: Verdict): Verdict {
  const [a, b] = [forecast.expected!, novel.expected!];
  const expected = { low: Math.max(a.low, b.low), high: Math.min(a.high, b.high) };
  // The forecast alone knows of a return to an earlier level, where the two ranges may share nothing.
  if (expected.low > expected.high) return forecast;
  return { ...(forecast.anomaly && forecast.score > novel.score ? forecast : novel), expected };
}

export function judgeFrequent(memory: Frequent, tracker: Tracker, time: number, value: number, width: number): Verdict {
  const { records } = memory;
  const season = records.phases.length;
  const best = bestCandidate(tracker.models, time);
  const trusted = time - (tracker.alarms.at(-2)?.time ?? -Infinity) > PROBATION * season;
  const near = rangeOf(best, time, 1, 1);
  const novel = judgeNovelty(value, noveltyOf(records, time, value, width), near);
  const forecast = track(tracker, time, value, { season, width, below: LIMIT, above: LIMIT });
  const verdict = !trusted ? novel : best.gain <= STEADY ? forecast : either(forecast, novel);
  if (Number.isNaN(value)) return missing(true, verdict.expected);
  learnRecords(records, time, value);
  if (forecast.kind === 'change' && time - (memory.incident?.time ?? -Infinity) <= STEPS_TO_CONFIRM)
    return { ...quietly(verdict, forecast.reason), kind: 'change' };
  return once(memory, time, verdict, season);
}
