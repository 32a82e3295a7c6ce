import { readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Cache } from '../../src/store/cache.ts';
import { scratch } from '../support/index.js';

test('a bounded cache drops what was used longest ago, across processes', () => {
  const [folder, most] = [scratch(), 64 * 4096];
  const paths = () => readdirSync(join(folder, 'v1')).map((name) => join(folder, 'v1', name));
  const fill = (cache, from, to) => {
    for (let i = from; i < to; i++) cache.put(`${i}`, [Buffer.alloc(4000)]);
  };
  fill(new Cache(folder, most), 0, 60);
  for (const path of paths()) utimesSync(path, 1, 1);

  const cache = new Cache(folder, most);
  expect(cache.get('0')).toHaveLength(4000);
  fill(cache, 60, 110);
  cache.put('huge', [Buffer.alloc(most)]);
  expect(paths().reduce((sum, path) => sum + statSync(path).size, 0)).toBeLessThanOrEqual(most);
  expect(['0', '60', '109', 'huge'].map((key) => cache.has(key))).toEqual([true, true, true, false]);
});
