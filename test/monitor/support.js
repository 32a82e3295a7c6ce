import { seededRandom } from '../../src/stats/random.ts';

/** `size` rows for each day of January, from `first` to `last`. */
export function days(first, last, { size = 200, mean = 50, seed = 1 } = {}) {
  const random = seededRandom(seed, first);
  return Array.from({ length: (last - first + 1) * size }, (_, i) => {
    const day = first + Math.floor(i / size);
    const amount = (mean + 10 * (random() + random() + random() - 1.5)).toFixed(2);
    return {
      unique_key: `${day}-${i % size}`,
      date: `2024-01-${String(day).padStart(2, '0')}`,
      amount,
      seats: Math.floor(random() * 4),
      country: random() < 0.5 ? 'FR' : 'DE',
    };
  });
}

/** The one row of a metric table that has these cells. By default it is of a whole window. */
export async function metricRow({ connector }, kind, cells) {
  const wanted = Object.entries({ slice_key: '', model_id: '*', ...cells });
  const found = (await connector.show(`t_${kind}_metrics`))
    .toRows()
    .filter((row) => wanted.every(([name, cell]) => row[name] === cell));
  if (found.length !== 1) throw new Error(`${found.length} rows have ${JSON.stringify(cells)}`);
  return found[0];
}
