import { expect, test } from 'vitest';
import { isIncident, remember, weigh } from '../../../src/handlers/unusual/learn.ts';
import { nightOf } from '../../../src/handlers/unusual/nights.ts';
import { newTrack } from '../../../src/handlers/unusual/track.ts';

/** The nights that alert, where `sizeOn` gives how far a month of 100 days' age moves on each. */
function alertsOver(nights, sizeOn) {
  let track = newTrack(0);
  const alerted = [];
  for (let day = 1; day <= nights; day++) {
    const night = nightOf(track, { day, previousDay: day - 1, hasBatch: true });
    const moves = sizeOn(day) ? [{ kind: 'total', span: 'month', end: day - 100, size: sizeOn(day) }] : [];
    const weighed = weigh(track, moves, night);
    if (weighed.some(({ alerts }) => alerts)) alerted.push(day);
    track = remember(track, weighed, night, isIncident(weighed, true));
  }
  return alerted;
}

const NOISE = 0.0002;
const on = (sizes) => (day) => sizes[day] ?? NOISE;

test('incidents and their repairs do not blunt it', () => {
  const sizes = { 20: -0.3, 21: 0.4, 25: -0.3, 26: 0.4, 33: -0.3, 34: 0.4, 40: -0.005 };
  expect(alertsOver(60, on(sizes))).toEqual(Object.keys(sizes).map(Number));
  expect(alertsOver(400, (day) => (day > 20 && day % 12 === 0 ? -0.01 : NOISE))).toHaveLength(32);
});

test('nor does one that came before it could judge', () => {
  expect(alertsOver(40, on({ 5: -0.3, 6: 0.4, 30: -0.01 }))).toEqual([30]);
});

test('a bad week is forgotten in four', () => {
  expect(alertsOver(70, (day) => ((day >= 20 && day < 27) || day === 60 ? 0.1 : NOISE))).toEqual([20, 21, 22, 23, 60]);
});

test.for([
  ['every night', (day) => day >= 30, 4],
  ['every week', (day) => day >= 30 && day % 7 === 0, 4],
  ['every fortnight', (day) => day >= 30 && day % 14 === 0, 3],
  ['every month', (day) => day >= 30 && new Date(day * 864e5).getUTCDate() === 5, 3],
])('a new habit stops alerting: %s', ([, isDue, alerts]) => {
  expect(alertsOver(500, (day) => (isDue(day) ? 0.02 : NOISE))).toHaveLength(alerts);
});

test('a monthly habit excuses no other night', () => {
  expect(alertsOver(200, (day) => (day % 30 === 0 || day === 195 ? 0.02 : NOISE))).toEqual([30, 60, 90, 195]);
});

test('rare, slight corrections alert twice', () => {
  expect(alertsOver(300, (day) => (day % 37 === 0 ? 0.0001 : 0))).toEqual([37, 74]);
});

test('a table that has calmed down is judged so', () => {
  expect(alertsOver(200, (day) => (day < 50 || day === 190 ? 0.02 : NOISE))).toEqual([190]);
});
