// Made-up histories of a daily series that is revised every night. Each yields [today, values], in days since 1970,
// where `values` maps a day to its value as known that evening.
import { seededRandom } from '../../src/stats/random.ts';

const [FIRST_NIGHT, NIGHTS, PAST] = [19_000, 365, 330];
const weekdayOf = (day) => (day + 4) % 7;
const isWeekend = (day) => weekdayOf(day) % 6 === 0;

function dice(...seeds) {
  const random = seededRandom(...seeds);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const count = (mean) => {
    if (mean > 30) return Math.max(0, Math.round(mean + Math.sqrt(mean) * normal()));
    let events = 0;
    for (let left = random(); left > Math.exp(-mean); left *= random()) events++;
    return events;
  };
  const phase = random() * 6;
  return {
    random,
    normal,
    count,
    chance: (share) => random() < share,
    between: (low, high) => low + Math.floor(random() * (high - low + 1)),
    spread: (sigma) => Math.exp(sigma * normal()),
    // Student's t with three degrees of freedom.
    heavy: () => normal() / Math.sqrt((normal() ** 2 + normal() ** 2 + normal() ** 2) / 3),
    wave: (day, swing) => swing ** Math.sin(day / 37 + phase),
  };
}

/** `tonight` gives a function from a day's value, age and date to its next value, or null to leave it out that night. */
function* history({ settled, first, tonight, skips = () => false, dropsZeros = false }) {
  const values = new Map();
  for (let day = FIRST_NIGHT - PAST; day < FIRST_NIGHT - 60; day++) values.set(day, settled(day));
  for (let today = FIRST_NIGHT - 59, nights = 0; nights < NIGHTS; today++) {
    const [revise, shown] = [tonight(today), new Map()];
    for (const [day, value] of values) {
      const next = revise(value, today - day, day);
      if (next === null) continue;
      values.set(day, Math.max(0, next));
      if (!dropsZeros || values.get(day) > 0) shown.set(day, Math.round(values.get(day)));
    }
    values.set(today - 1, first(today - 1));
    if (today < FIRST_NIGHT || skips(today)) continue;
    nights++;
    yield [today, shown.set(today - 1, Math.round(values.get(today - 1)))];
  }
}

/** Counts that are reported late, less at weekends, with duplicates removed and backlogs cleared. It starts from zero. */
const reports = (level, backlogs) => (seed) => {
  const { count, chance, between, spread, wave } = dice(seed, level);
  const size = (day) =>
    level * wave(day, 5) * (isWeekend(day) ? 0.5 : 1) * Math.min(1, 1.2 ** (day - FIRST_NIGHT + PAST - 55));
  return history({
    settled: (day) => count(size(day)),
    first: (day) => count(size(day) * 0.3),
    skips: () => chance(0.04),
    dropsZeros: true,
    tonight: (today) => {
      const [pace, cleaning] = [(isWeekend(today) ? 0.3 : 1.2) * spread(0.5), 3e-5 * spread(1)];
      const [from, span, backlog] = [between(2, 150), between(3, 120), chance(backlogs) ? 5e-4 * spread(1.3) : 0];
      return (value, age, day) =>
        value +
        count(size(day) * (pace * (1.2 * 0.5 ** age + 0.3 / age ** 2) + (age > from && age < from + span) * backlog)) -
        count(value * cleaning + (value < 3 ? 0.001 : 0)) +
        count(value < 3 ? 0.001 : 0);
    },
  });
};

/** A model's estimates, refitted nightly with heavy-tailed errors that grow fourfold over the year. */
function estimates(seed) {
  const { normal, heavy, wave } = dice(seed, 2);
  const size = (day) => 8000 * wave(day, 6);
  return history({
    settled: size,
    first: size,
    tonight: (today) => {
      const [scale, shared] = [4 ** ((today - FIRST_NIGHT) / NIGHTS), heavy()];
      return (value, age) => value * Math.exp(scale * (shared + heavy() / 2) * (0.3 / age ** 2) + 2e-5 * normal());
    },
  });
}

/** Sales with refunds, a weekly reconciliation, a monthly close, rare corrections, and recent days that go missing. */
function sales(seed) {
  const { chance, between, spread, normal } = dice(seed, 3);
  const size = (day) => 50_000 * spread(0.2) * (isWeekend(day) ? 0.4 : 1);
  return history({
    settled: size,
    first: size,
    tonight: (today) => {
      const [corrected, missing] = [chance(0.06) && between(30, 300), chance(0.02) && between(2, 4)];
      const closes = new Date(today * 864e5).getUTCDate() === 5;
      return (value, age) => {
        if (age === missing) return null;
        const refund = age < 30 && chance(3 / age) ? 150 * spread(0.8) : 0;
        const reconciled = weekdayOf(today) === 1 && age < 60 ? value * 0.001 * normal() : 0;
        const closed = closes && age >= 5 && age < 35 ? value * 0.01 * spread(0.3) : 0;
        return value - refund + reconciled + closed + (age === corrected ? 20 * normal() * spread(1) : 0);
      };
    },
  });
}

/** Conversions that are credited to earlier days for four weeks, with fraud taken out in batches. */
function conversions(seed) {
  const { count, chance, between, spread, wave } = dice(seed, 4);
  const size = (day) => 900 * wave(day, 1.5) * 1.002 ** (day - FIRST_NIGHT);
  return history({
    settled: (day) => count(size(day)),
    first: (day) => count(size(day) * 0.6),
    tonight: () => {
      const [pace, reach, fraud] = [chance(0.05) ? 0 : spread(0.6), between(5, 45), chance(0.1) * 0.004 * spread(0.9)];
      return (value, age, day) =>
        value +
        (age <= 28 ? count((size(day) * pace * 0.25) / age ** 1.5) : 0) -
        (age < reach ? count(value * fraud) : 0);
    },
  });
}

/** A register published on weekdays, whose records move between dates, and which is audited further back from midyear. */
function register(seed) {
  const { count, chance, between, spread, heavy, wave } = dice(seed, 5);
  const size = (day) => 2500 * wave(day, 4) * (weekdayOf(day) === 0 ? 0.15 : 1);
  return history({
    settled: (day) => count(size(day)),
    first: (day) => count(size(day) * 0.1),
    skips: (today) => isWeekend(today) || chance(0.03),
    tonight: (today) => {
      const churn = 1e-4 * spread(0.8) * (today > FIRST_NIGHT + 200 && weekdayOf(today) === 3 ? 8 : 1);
      const [pace, odd] = [spread(0.4), chance(0.15) && between(10, 400)];
      return (value, age, day) =>
        value +
        count(size(day) * pace * 0.6 * 0.62 ** age) +
        count(value * churn) -
        count(value * churn) +
        (age === odd ? 4 * heavy() : 0);
    },
  });
}

/** Metered use: estimates are replaced in runs at set ages, and now and then a whole stretch is billed again. */
function meters(seed) {
  const { chance, between, spread, heavy, wave } = dice(seed, 6);
  const size = (day) => 400_000 * wave(day, 1.3) * spread(0.05);
  const RUNS = { 2: 0.03, 7: 0.01, 24: 0.004, 80: 0.001, 160: 0.0003 };
  return history({
    settled: size,
    first: size,
    skips: () => chance(0.08),
    tonight: () => {
      const [from, rebilled] = [between(20, 300), chance(0.04) * 2e-4 * heavy()];
      return (value, age) => value * (1 + (RUNS[age] ?? 0) * heavy() + (age > from && age < from + 40) * rebilled);
    },
  });
}

/** Reports of few events with long delays, so that a day still grows by some percent a night in its second week. */
function slowReports(seed) {
  const { count, spread, wave } = dice(seed, 7);
  const size = (day) => 250 * wave(day, 3);
  return history({
    settled: (day) => count(size(day)),
    first: (day) => count(size(day) * 0.2),
    tonight: (today) => {
      const pace = (isWeekend(today) ? 0.2 : 1.2) * spread(0.4);
      return (value, age, day) => value + count((size(day) * pace * 0.8) / (age + 1) ** 1.7) - count(value * 1e-4);
    },
  });
}

/** Counts in tall waves, where stray records come and go at any date, and long stretches are sometimes recounted. */
const strays = (level, swing, rate, recounts, sigma) => (seed) => {
  const { count, chance, between, spread, wave } = dice(seed, level, 9);
  const size = (day) =>
    level * wave(day, swing) * (isWeekend(day) ? 0.6 : 1) * Math.min(1, 1.2 ** (day - FIRST_NIGHT + PAST - 40));
  return history({
    settled: (day) => count(size(day)),
    first: (day) => count(size(day) * 0.8),
    dropsZeros: true,
    tonight: () => {
      const [pace, stray, churn] = [spread(0.7), rate * spread(1), 5e-5 * spread(1.2)];
      const [share, sign] = chance(recounts) ? [1e-3 * spread(sigma), chance(0.6) ? 1 : -1] : [0, 0];
      const [from, span] = [between(1, 300), between(1, 200)];
      return (value, age, day) =>
        value +
        count((size(day) * pace * 0.15) / age ** 2) +
        count(stray + value * churn) -
        count(stray + value * churn) +
        (age > from && age < from + span ? sign * count(value * share) : 0);
    },
  });
};

export const USED_IN_DESIGN = {
  reports: reports(5000, 0.03),
  backlogs: reports(20_000, 0.12),
  'small counts': reports(500, 0.03),
  'slow reports': slowReports,
  strays: strays(2000, 10, 0.03, 0.04, 1),
  'many strays': strays(1000, 6, 0.1, 0.03, 1.5),
  estimates,
  sales,
};
export const HELD_ASIDE = { conversions, register, meters };
