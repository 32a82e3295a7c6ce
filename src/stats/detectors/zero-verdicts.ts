// What the default detector says at zero and below it. zeros.ts tells an outage from an ordinary zero.
import type { Range, Verdict } from './detector.js';
import { holds, judgeRange, quietly, scoreOf } from './verdicts.js';

/** An outage scores as a value this many times as far out as the range's end, at least. */
const OUTAGE_EVIDENCE = 3;
/** Where zero is an outage, the range ends no lower than this share of the forecast. */
const LEAST_SHARE = 0.001;

/** The lowest value to expect of a series that has never been negative. */
export function floorOf(isOutage: boolean, forecast: number, isWhole: boolean): number {
  if (!isOutage) return 0;
  return isWhole ? 0.5 : Math.max(LEAST_SHARE * forecast, Number.MIN_VALUE);
}

/** Keeps a verdict's range from `floor` up. The first negative value is then an alarm. */
export function withFloor(verdict: Verdict, value: number, floor: number): Verdict {
  if (!verdict.expected || verdict.expected.low >= floor) return verdict;
  const expected = { low: floor, high: Math.max(verdict.expected.high, floor) };
  if (value < 0 && !verdict.anomaly) return judgeRange(value, expected);
  return { ...(verdict.anomaly && holds(expected, value) ? quietly(verdict, '') : verdict), expected };
}

/** `age` counts the zeros since the alarm, and `zeros` all of the run. */
export function judgeOutage(range: Range, forecast: number, age: number, zeros: number): Verdict {
  // A series of both signs may have zero in its range, and then no range says why a run of them alarms.
  const known = { ready: true, ...(!holds(range, 0) && { expected: range }), zeros };
  const score = Math.max(judgeRange(0, range, forecast).score, scoreOf(OUTAGE_EVIDENCE));
  if (age > 0)
    return {
      score: score / 2,
      anomaly: false,
      reason: 'The value is still zero.',
      ...known,
      ...(age === 1 && { kind: 'change' }),
    };
  const reason = zeros > 1 ? 'The value has been zero for longer than usual.' : 'The value has fallen to zero.';
  return { score, anomaly: true, reason, ...known, kind: zeros > 1 ? 'change' : 'blip' };
}

export function expectedZero({ low, high }: Range): Verdict {
  const expected = { low: Math.min(low, 0), high: Math.max(high, 0) };
  return { score: 0, anomaly: false, reason: 'The value has been zero at such times before.', ready: true, expected };
}
