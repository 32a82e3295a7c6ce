import type { Metric } from '../../metrics/metric.js';
import { decimal, type Decimal, ZERO } from '../../values/numbers/decimal.js';
import type { Movement } from '../movements.js';
import { valuesReader } from './segments.js';
import type { Segment } from './types.js';

type Pair = [numerator: number, denominator: number];

/** One segment's part in a quotient's change. `drift` is the part of both that is not new data. */
export interface Share {
  values: string[];
  mix: Decimal;
  rate: Decimal;
  drift: Decimal;
}

/** Floats find the shares, and have more digits than these to spare. */
const DIGITS = 10;

const quotient = ([numerator, denominator]: Pair): number | null =>
  denominator === 0 ? null : numerator / denominator;

/**
 * Splits a quotient's changes by segment. With w a segment's share of the denominator and r its own quotient, R = Σ w·r.
 * Taking each at its midpoint, ΔR = Σ Δw·(r − R), the mix, plus Σ w·Δr, the rate.
 */
export class MixAndRate {
  private readonly segments = new Map<string, { values: string[]; now: Pair }>();

  constructor(
    private readonly metric: Metric,
    private readonly by: readonly string[],
  ) {}

  /** `byTerm` has each term's movements. */
  add(byTerm: readonly (readonly Movement[])[]): this {
    this.metric.terms.forEach((term, i) => {
      for (const [table, sign] of byTerm[i].flatMap(({ out, into }) => [[into, 1] as const, [out, -1] as const])) {
        const [read, shareOf] = [valuesReader(this.metric, table, this.by), term.sharesFor(table)];
        for (let row = 0; row < table.length; row++) {
          const values = read(row);
          const id = values.length === 1 ? values[0] : JSON.stringify(values);
          const { now } = this.segments.get(id) ?? this.segments.set(id, { values, now: [0, 0] }).get(id)!;
          // A sum of floats that should be zero would otherwise be divided by.
          const sum = now[i] + sign * shareOf(row);
          now[i] = Math.abs(sum) < Math.abs(now[i]) * 1e-12 ? 0 : sum;
        }
      }
    });
    return this;
  }

  /** Adds the movements, and gives each segment's part in the change, and its share of the denominator. */
  roughSplit(
    byTerm: readonly (readonly Movement[])[],
  ): { values: string[]; mix: number; rate: number; weight: number; size: number }[] {
    const earlier = new Map([...this.segments].map(([id, { now }]): [string, Pair] => [id, [...now]]));
    const pairs = [...this.add(byTerm).segments].map(([id, { values, now }]) => ({
      values,
      was: earlier.get(id) ?? ([0, 0] as Pair),
      now,
    }));
    const [before, after] = (['was', 'now'] as const).map((side) =>
      pairs.reduce((sum: Pair, pair): Pair => [sum[0] + pair[side][0], sum[1] + pair[side][1]], [0, 0]),
    );
    const [first, last] = [quotient(before), quotient(after)];
    const size = Math.max(Math.abs(first ?? 0), Math.abs(last ?? 0));
    return pairs.map(({ values, was, now }) => {
      const part = (quotient([now[0], after[1]]) ?? 0) - (quotient([was[0], before[1]]) ?? 0);
      if (first === null || last === null) return { values, mix: 0, rate: part, weight: 0, size };
      const middle = (first + last) / 2;
      // A segment that comes or goes has one rate.
      const own = ((quotient(was) ?? quotient(now) ?? middle) + (quotient(now) ?? quotient(was) ?? middle)) / 2;
      const shift = now[1] / after[1] - was[1] / before[1];
      return { values, mix: shift * (own - middle), rate: part - shift * own, weight: now[1] / after[1], size };
    });
  }

  /** The same, as decimals that add up to exactly `delta`: the largest takes what rounding leaves. */
  split(byTerm: readonly (readonly Movement[])[], delta: Decimal, isDrift: boolean): Share[] {
    if (byTerm.every((movements) => movements.length === 0)) return [];
    const shares = this.roughSplit(byTerm).map(({ values, mix, rate, size }) => {
      const places = Math.max(0, DIGITS - 1 - Math.floor(Math.log10(size || 1)));
      return { values, mix: decimal(mix).round(places), rate: decimal(rate).round(places) };
    });
    const parts = shares.flatMap((share) => (['rate', 'mix'] as const).map((field) => ({ share, field })));
    if (parts.length === 0) return [];
    const { share, field } = parts.reduce((a, b) => (b.share[b.field].abs().gt(a.share[a.field].abs()) ? b : a));
    share[field] = shares.reduce((rest, { mix, rate }) => rest.minus(mix).minus(rate), delta.plus(share[field]));
    return shares.map((own) => ({ ...own, drift: isDrift ? own.mix.plus(own.rate) : ZERO }));
  }
}

export function totalsOf(shares: readonly Share[]): { mix: string; rate: string } {
  const [mix, rate] = (['mix', 'rate'] as const).map((field) =>
    shares.reduce((sum, share) => sum.plus(share[field]), ZERO).toFixed(),
  );
  return { mix, rate };
}

/** Adds up each segment's shares. Largest drift first, then largest change. */
export function segmentsOfShares(shares: readonly Share[], by: readonly string[]): Segment[] {
  const sums = new Map<string, Share>();
  for (const share of by.length > 0 ? shares : []) {
    const id = JSON.stringify(share.values);
    const { mix = ZERO, rate = ZERO, drift = ZERO } = sums.get(id) ?? {};
    sums.set(id, {
      values: share.values,
      mix: mix.plus(share.mix),
      rate: rate.plus(share.rate),
      drift: drift.plus(share.drift),
    });
  }
  return [...sums.values()]
    .filter(({ mix, rate, drift }) => ![mix, rate, drift].every((amount) => amount.eq(0)))
    .map((share) => ({ ...share, delta: share.mix.plus(share.rate) }))
    .sort((a, b) => b.drift.abs().cmp(a.drift.abs()) || b.delta.abs().cmp(a.delta.abs()))
    .map(({ values, delta, drift, mix, rate }) => ({
      values: Object.fromEntries(by.map((name, i) => [name, values[i]])),
      delta: delta.toFixed(),
      drift: drift.toFixed(),
      mix: mix.toFixed(),
      rate: rate.toFixed(),
    }));
}

/** How much of the change a column explains: by its mix, or by one segment's rate beyond that of the others. */
export function mixScore(metric: Metric, name: string, earlier: Movement[][], later: Movement[][]): number {
  const shares = new MixAndRate(metric, [name]).add(earlier).roughSplit(later);
  const [mix, rate] = (['mix', 'rate'] as const).map((field) => shares.reduce((sum, share) => sum + share[field], 0));
  return shares.reduce((most, share) => Math.max(most, Math.abs(share.rate - rate * share.weight)), Math.abs(mix));
}
