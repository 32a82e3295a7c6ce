import { describe, expect, test } from 'vitest';
import { seasonFor, usualStep } from '../../src/stats/detectors/cadence.ts';
import { judgeTimed } from '../../src/stats/detectors/timed.ts';
import { scratch } from '../support/index.js';
import { daily, stream } from '../stats/detectors/streams.js';
import { driftdbInProcess } from '../support/in-process.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const dayOf = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
const VALUES = daily(2, 120).with(100, 300).map(Math.round);
const LINES = VALUES.map((value, day) => `${dayOf(day)},${value}`);
const file = (lines, header = 'day,amount') => [header, ...lines, ''].join('\n');
const detect = (content, ...flags) =>
  driftdbInProcess(['detect', 'in.csv', ...flags], { cwd: scratch({ 'in.csv': content }) });
const alarms = (verdicts) => [...verdicts].flatMap(({ anomaly }, row) => (anomaly ? [row] : []));

describe('cadence', () => {
  test('suggests a season', () => {
    const steps = [
      1000,
      5 * MINUTE,
      HOUR,
      7 * HOUR,
      DAY,
      3 * DAY,
      7 * DAY,
      28 * DAY,
      31 * DAY,
      91 * DAY,
      365 * DAY,
      0,
      NaN,
    ];
    expect(steps.map(seasonFor)).toEqual([3600, 288, 24, 1, 7, 1, 52, 12, 12, 4, 1, 1, 1]);
  });

  test('looks past repeats, gaps and jitter', () => {
    expect(usualStep([0, 0, 299, 601, 900, 9000].map((second) => second * 1000))).toBe(5 * MINUTE);
  });

  test('keeps the phase over missing days and months', () => {
    const days = VALUES.map((_, day) => day).filter((day) => day % 17 !== 3);
    expect(
      alarms(
        judgeTimed(
          days.map((day) => day * DAY),
          days.map((day) => VALUES[day]),
          { type: 'default' },
        ),
      ),
    ).toEqual([days.indexOf(100)]);
    const months = stream(1, 90, (month, noise) => [
      Date.UTC(2010, month),
      (month % 12 === 11 ? 900 : 100) + noise,
    ]).toSpliced(65, 1);
    const verdicts = [
      ...judgeTimed(
        months.map(([time]) => time),
        months.map(([, value]) => value),
        { type: 'default' },
      ),
    ];
    expect(verdicts[70].expected.low).toBeGreaterThan(800);
  });

  test.each(['default', 'z-score'])('later rows never change what %s said of earlier ones', (type) => {
    // The usual step changes as the first rows arrive.
    const times = VALUES.map((_, row) =>
      row < 4 ? row * HOUR : row < 30 ? row * DAY : 30 * DAY + (row >> 1) * MINUTE,
    );
    const judge = (rows) => [...judgeTimed(times.slice(0, rows), VALUES.slice(0, rows), { type })];
    const all = judge(120);
    for (let rows = 0; rows < 120; rows++) expect(judge(rows)).toEqual(all.slice(0, rows));
  });
});

describe('driftdb detect', () => {
  test('prints a row for each row, and the same ones for a shorter file on stdin', async () => {
    const lines = LINES.with(50, `${dayOf(50)},`);
    const { stdout, stderr, code } = await detect(file(lines));
    const [header, ...rows] = stdout
      .trim()
      .split('\n')
      .map((line) => line.split(','));
    expect([code, stderr]).toEqual([0, '']);
    expect(header).toEqual(['day', 'amount', 'anomaly_score', 'anomaly', 'expected_low', 'expected_high']);
    expect(rows.map((cells) => cells.slice(0, 2).join())).toEqual(lines);
    expect(rows[0].slice(2)).toEqual(['0', 'false', '', '']);
    expect(rows.filter((cells) => cells[3] === 'true').map(([day]) => day)).toEqual([dayOf(100)]);
    const shorter = await driftdbInProcess(['detect', '-'], { input: file(lines.slice(0, 60)) });
    expect(shorter.stdout.split('\n')).toEqual([...stdout.split('\n').slice(0, 61), '']);
  });

  test('--json has whole verdicts, from any detector', async () => {
    const { json } = await detect(
      file(LINES),
      '--json',
      '--detector',
      'kalman',
      '--season',
      '7',
      '--sensitivity',
      '0.5',
    );
    expect(json).toHaveLength(120);
    expect(json[100]).toMatchObject({ date: dayOf(100), value: 300, anomaly: true, kind: 'blip', ready: true });
  });

  test('reads local numbers and named nulls, and warns of disorder', async () => {
    const content = file(['31.01.2024;north;1.234,5', '30.01.2024;north;NA'], 'Tag;Region;Umsatz');
    const { stdout, stderr } = await detect(content, '--null-values', 'NA');
    expect(stdout.split('\n').slice(1, 3)).toEqual(['31.01.2024,1234.5,0,false,,', '30.01.2024,,0,false,,']);
    expect(stderr).toContain('in.csv, line 3 is earlier');
  });

  test.each([
    [file(['2024-01-01,1', '2024-01-02,abc']), [], 'in.csv, line 3: "abc" in column "amount" is not a number'],
    [file(['2024-01-01,1', '2024-13-45,2']), ['--date', 'day'], 'in.csv, line 3: "2024-13-45"'],
    [file(['2024-01-01,1', ',2']), [], 'in.csv, line 3: column "day" has no date'],
    [file(['2024-01-01,1,2'], 'day,a,b'), [], 'Pass --value a or --value b'],
    [file(LINES), ['--value', 'amont'], 'Did you mean'],
    [file(LINES), ['--value', 'day'], 'both the date and the value'],
    [file(LINES), ['--detector', 'cusum', '--season', '7'], 'no option "season"'],
    [file(LINES), ['--sensitivity', '0'], 'above 0'],
  ])('refuses bad input %#', async (content, flags, message) => {
    expect(await detect(content, ...flags)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});

test('--holidays, --direction and --exclude-periods reach the detector', async () => {
  const found = async (...flags) => alarms(JSON.parse((await detect(file(LINES), '--json', ...flags)).stdout));
  expect(await found()).toEqual([100]);
  expect(await found('--holidays', `US,${dayOf(100)}`, '--sensitivity', '0.5')).toEqual([100]);
  expect(await found('--direction', 'up')).toEqual([]);
  expect(await found('--exclude-periods', '2024-01..2024-03')).toEqual([]);
  const halved = file(LINES.with(100, `${dayOf(100)},600`));
  expect((await detect(halved, '--holidays', dayOf(100))).stdout).not.toContain('true');
  expect(await detect(halved, '--holidays', 'US', '--detector', 'cusum')).toMatchObject({ code: 2 });
});
