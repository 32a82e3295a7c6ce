import { expect, test } from 'vitest';
import { scoreUnusual } from '../../support/planted-faults.js';
import { HELD_ASIDE, USED_IN_DESIGN } from '../../support/revised-histories.js';
import { SWEEP } from '../../support/sweep.js';

// A seed plants 26 faults. Slow reports hide 3% of them, which is too near the bound for one seed to tell.
const seedsOf = (name) =>
  (process.env.HISTORY_SEEDS ?? (name === 'slow reports' ? '1,2,3,4' : '1')).split(',').map(Number);

test.for(Object.entries({ ...HELD_ASIDE, ...USED_IN_DESIGN }))(
  'faults planted in %s are caught, and few other nights alert',
  { ...SWEEP, timeout: 600_000 },
  async ([name, history], { annotate }) => {
    const scores = [];
    for (const seed of seedsOf(name)) scores.push(await scoreUnusual(history(seed), seed));
    const sum = (count) => scores.reduce((total, score) => total + count(score), 0);
    const [faults, missed] = [sum((score) => score.faults), sum((score) => score.missed.length)];
    const alerting = (100 * sum((score) => score.otherAlerts.length)) / sum((score) => score.others);
    await annotate(`${faults - missed} of ${faults} caught; ${alerting.toFixed(1)}% of other nights alert`);
    expect(missed / faults).toBeLessThan(0.05);
    // Days go missing from the sales and come back, which alerts as it should.
    expect(alerting).toBeLessThan(name === 'sales' ? 10 : 5);
  },
);
