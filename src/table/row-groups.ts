const CACHE_SIZE = 1 << 17;

/** Each row's group, asking `groupOf` about once for each day. */
export function mapDays(days: Int32Array, groupOf: (day: number) => number): Int32Array {
  const groupByRow = new Int32Array(days.length);
  // Pairs of day + 1 and group, placed by the day's low bits: much faster than a Map.
  const cache = new Int32Array(CACHE_SIZE * 2);
  for (let row = 0; (row = lookUpDays(days, cache, groupByRow, row)) < days.length;)
    cache.set([days[row] + 1, groupOf(days[row])], (days[row] & (CACHE_SIZE - 1)) * 2);
  return groupByRow;
}

/** Each group's rows, in order. A row of group -1 is in none. */
export function rowsByGroup(groupByRow: Int32Array, groups: number): Uint32Array[] {
  const next = countGroups(groupByRow, groups);
  const rows = new Uint32Array(groupByRow.length);
  let start = 0;
  const lists = [...next].map((size, group) => rows.subarray((next[group] = start), (start += size)));
  dealRows(groupByRow, next, rows);
  return lists;
}

/** Returns the first row whose day is not in the cache. */
function lookUpDays(days: Int32Array, cache: Int32Array, groupByRow: Int32Array, from: number): number {
  let row = from;
  for (; row < days.length; row++) {
    const place = (days[row] & (CACHE_SIZE - 1)) * 2;
    if (cache[place] !== days[row] + 1) break;
    groupByRow[row] = cache[place + 1];
  }
  return row;
}

function countGroups(groupByRow: Int32Array, groups: number): Int32Array {
  const sizes = new Int32Array(groups);
  for (let row = 0; row < groupByRow.length; row++) if (groupByRow[row] >= 0) sizes[groupByRow[row]]++;
  return sizes;
}

function dealRows(groupByRow: Int32Array, next: Int32Array, rows: Uint32Array): void {
  for (let row = 0; row < groupByRow.length; row++) if (groupByRow[row] >= 0) rows[next[groupByRow[row]]++] = row;
}
