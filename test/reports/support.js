import { newStore } from '../support/index.js';

export const SALES = 'id,date,amount\nA,2024-01-05,1000\nB,2024-01-17,300\n';

/** A first snapshot: its warnings as one text, and the stored rows without their keys. */
export async function read(data, options) {
  const store = newStore();
  const { warnings, rows } = await store.snapshot(data, { at: '2024-06-01', ...options });
  const lines = (await store.stored()).trimEnd().split('\n');
  const [header, ...stored] = lines.map((line) => line.replace(/^("[^"]*"|[^,]*),/, ''));
  return { said: warnings.join('\n'), rows, header, stored, store };
}
