import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { restoreDetector } from '../../../src/index.ts';
import { ROOT } from '../../support/index.js';
import { alarmsOf, daily, stream } from './streams.js';

// States of version 1, saved part of the way through the series below. `first` is of the first release, and its own series.
const states = JSON.parse(gunzipSync(readFileSync(join(ROOT, 'test/fixtures/detector-states-1.json.gz'))));
const DAILY = daily(2, 200);
const HOURLY = stream(1, 600, (hour, noise) => 1000 + 300 * Math.sin((hour * Math.PI) / 12) + 20 * noise);

test.each([
  ['warming', DAILY.slice(10)],
  ['daily', DAILY.slice(100)],
  ['blip', DAILY.slice(100)],
  ['halved', DAILY.slice(100).map((value) => value / 2)],
  ['halved', DAILY.slice(100)],
  ['stopped', DAILY.slice(100)],
  ['ensemble', DAILY.slice(100)],
  ['hourlyWarming', HOURLY.slice(30)],
  ['hourly', HOURLY.slice(400)],
  // Which way its incident went was not saved, so the rest of that may alarm again.
  ['hourlyBlip', HOURLY.slice(400), 8],
])('a state of version 1 (%s) goes on, and alarms only at a fault', (name, values, from = 0) => {
  const last = values.length - 1;
  for (const factor of [0, 0.5]) {
    expect(states[name].version).toBe(1);
    const detector = restoreDetector(states[name]);
    expect(alarmsOf(detector, values.with(last, factor * values[last])).filter((step) => step >= from)).toEqual([last]);
    expect(restoreDetector(detector.save()).update(900)).toEqual(detector.update(900));
  }
});

test('a state that was saved in an outage goes on counting it', () => {
  expect(restoreDetector(states.stopped).update(0)).toMatchObject({ anomaly: false, zeros: 4 });
});

test("the first release's state keeps its history, and takes dates", () => {
  const { ready, expected } = restoreDetector(states.first).update(NaN, '2024-03-31');
  expect(ready).toBe(true);
  const judge = (value) => restoreDetector(states.first).update(value, '2024-03-31').anomaly;
  expect([(expected.low + expected.high) / 2, expected.low / 2, 0].map(judge)).toEqual([false, true, true]);
});
