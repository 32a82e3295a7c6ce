import { seededRandom } from '../../src/stats/random.ts';

export const dayAt = (n) => new Date(Date.UTC(2024, 0, 1 + n)).toISOString().slice(0, 10);
export const morningAfter = (n) => `${dayAt(n + 1)}T06:00:00Z`;

/** A row for each country and day from Monday 1 January, with a trend, quiet weekends and noise. `factor` scales chosen rows. */
export function dailyRows(days, factor = () => 1) {
  const random = seededRandom(3);
  return Array.from({ length: days }, (_, n) =>
    ['DE', 'FR'].map((country) => {
      const amount = (30_000 + 30 * n) * (n % 7 >= 5 ? 0.6 : 1) + 1200 * (random() + random() + random() - 1.5);
      return {
        unique_key: `${dayAt(n)}_${country}`,
        date: dayAt(n),
        country,
        amount: Math.round(amount * factor(n, country)),
      };
    }),
  ).flat();
}
