// ADWIN2: Bifet and Gavaldà, "Learning from Time-Changing Data with Adaptive Windowing", 2007. The paper's values lie
// in [0, 1]; here the window's range stands in for that 1.
import type { Method, Sensitive } from './detector.js';
import { type Moments, spreadOf } from './moments.js';
import { judgeChange, learning, leniency, missing, WARM_UP } from './verdicts.js';

export interface AdwinOptions extends Sensitive {
  /** The accepted chance of a false alarm at each step; 0.002 if left out. */
  delta?: number;
}

type Bucket = Moments & { min: number; max: number };

const BUCKETS_OF_A_SIZE = 5;
const MOST_BUCKETS = 80;
const SHORTEST_SIDE = 5;
const DEFAULT_DELTA = 0.002;

function merged(a: Bucket, b: Bucket): Bucket {
  const [count, gap] = [a.count + b.count, b.mean - a.mean];
  return {
    count,
    mean: a.mean + (gap * b.count) / count,
    squares: a.squares + b.squares + (gap * gap * a.count * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/** Oldest first, so sizes never rise along the list. */
function append(buckets: Bucket[], value: number): void {
  buckets.push({ count: 1, mean: value, squares: 0, min: value, max: value });
  for (let last = buckets.length - 1; last >= BUCKETS_OF_A_SIZE; last -= BUCKETS_OF_A_SIZE) {
    const first = last - BUCKETS_OF_A_SIZE;
    if (buckets[first].count !== buckets[last].count) break;
    buckets.splice(first, 2, merged(buckets[first], buckets[first + 1]));
  }
  if (buckets.length > MOST_BUCKETS) buckets.shift();
}

function strongestCut(buckets: Bucket[], delta: number): { ratio: number; rose: boolean; at: number } {
  const all = buckets.reduce(merged);
  const log = Math.log((2 * Math.log(all.count)) / delta);
  let best = { ratio: 0, rose: false, at: 0 };
  let [older, excess] = [0, 0];
  buckets.forEach(({ count, mean }, i) => {
    older += count;
    excess += count * (mean - all.mean);
    if (Math.min(older, all.count - older) < SHORTEST_SIDE) return;
    const inverse = 1 / older + 1 / (all.count - older);
    const bound = spreadOf(all) * Math.sqrt(2 * inverse * log) + (2 / 3) * inverse * log * (all.max - all.min);
    const ratio = (Math.abs(excess) * inverse) / bound;
    if (ratio > best.ratio) best = { ratio, rose: excess < 0, at: i + 1 };
  });
  return best;
}

export const adwin: Method<AdwinOptions, { seen: number; buckets: Bucket[] }> = {
  start: () => ({ seen: 0, buckets: [] }),
  step(memory, value, options) {
    if (Number.isNaN(value)) return missing(memory.seen >= WARM_UP);
    append(memory.buckets, value);
    if (memory.seen++ < WARM_UP) return learning();
    const { ratio, rose, at } = strongestCut(memory.buckets, options.delta ?? DEFAULT_DELTA);
    const verdict = judgeChange(ratio / leniency(options), rose);
    // Dropping the whole older side, and not a bucket at a time, makes one change one alarm.
    if (verdict.anomaly) memory.buckets.splice(0, at);
    return verdict;
  },
};
