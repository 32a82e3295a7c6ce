import { expect, test } from 'vitest';
import { decimal } from '../../../src/values/numbers/decimal.ts';
import { diff } from '../../support/index.js';
import { SWEEP } from '../../support/sweep.js';
import { FAULTS, isFound, PAIRS, plant, scatter, toCsv } from './planted.js';

const SETS = [...Object.keys(FAULTS).map((kind) => [kind]), ...PAIRS];
const compare = ({ before, after }) => diff(toCsv(before), toCsv(after));
const total = (amounts) => amounts.reduce((sum, amount) => sum.plus(amount || 0), decimal(0));

async function shareFound(rounds, size) {
  let right = 0;
  for (let i = 0; i < SETS.length * rounds; i++) {
    const { trial, faults } = plant(i, SETS[i % SETS.length], size);
    const { causes, unexplained, newRows } = await compare(trial);
    right += Number(faults.every((fault) => isFound(trial, fault, causes)));
    const [before, after] = [trial.before, trial.after].map((rows) => total(rows.map(({ amount }) => amount)));
    if (newRows === 0 && unexplained.metric === 'amount')
      expect(total([...causes, unexplained].map(({ effect }) => effect)).toFixed()).toBe(after.minus(before).toFixed());
  }
  return right / (SETS.length * rounds);
}

async function shareClaimed(tables) {
  let claimed = 0;
  for (let seed = 0; seed < tables; seed++) claimed += Number((await compare(scatter(seed))).causes.length > 0);
  return claimed / tables;
}

test('planted faults are found, and their effects add up', async () => {
  expect(await shareFound(3, 400)).toBeGreaterThanOrEqual(0.95);
});

test('random edits have no cause', async () => {
  expect(await shareClaimed(40)).toBe(0);
});

test('so it is in tables of every size', { ...SWEEP, timeout: 300_000 }, async () => {
  expect(await shareFound(20)).toBeGreaterThanOrEqual(0.95);
  expect(await shareClaimed(600)).toBeLessThan(0.01);
});

test('and in tables that are sampled first', { ...SWEEP, timeout: 300_000 }, async () => {
  expect(await shareFound(1, 30_000)).toBeGreaterThanOrEqual(0.94);
});
