// Made-up tables, and faults to plant in them. Each fault says what should be found.
import { createHash } from 'node:crypto';

const COUNTRIES = ['FR', 'US', 'GB', 'DE', 'ES', 'IT', 'JP', 'BR', 'NL', 'PL'];
const PLANS = ['free', 'pro', 'max', 'team'];
const CHANNELS = ['web', 'app', 'shop'];
const DAY = 86_400_000;
const COLUMNS = ['unique_key', 'date', 'customer', 'country', 'plan', 'channel', 'seats', 'discount_pct', 'amount'];

const dayText = (ms) => new Date(ms).toISOString().slice(0, 10);
export const toCsv = (rows) => [COLUMNS, ...rows.map((row) => COLUMNS.map((name) => row[name]))].join('\n');

/** Lehmer's generator, as in the workload. The benchmark imports this file, so it cannot use the source's. */
function seededRandom(seed) {
  let state = 1 + (createHash('sha1').update(String(seed)).digest().readUInt32BE() % 2147483646);
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

class Trial {
  constructor(seed, size) {
    const random = (this.random = seededRandom(seed));
    this.size = size ?? Math.round(150 * 20 ** random());
    this.countries = COUNTRIES.slice(0, 3 + this.below(8));
    this.plans = PLANS.slice(0, 2 + this.below(3));
    this.days = 30 * (3 + this.below(10));
    this.skew = 1 + random() / 2;
    this.spread = 0.3 + random();
    this.places = this.pick([0, 2, 2, 2]);
    this.made = 0;
    this.before = Array.from({ length: this.size }, () => this.newRow());
    this.after = structuredClone(this.before);
  }

  below(count) {
    return Math.floor(this.random() * count);
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  amount() {
    const normal = Math.sqrt(-2 * Math.log(1 - this.random())) * Math.cos(2 * Math.PI * this.random());
    return (20 + 400 * Math.exp(normal * this.spread)).toFixed(this.places);
  }

  newRow() {
    return {
      unique_key: `INV-${1000 + this.made++}`,
      date: dayText(Date.UTC(2023, 0, 1 + this.below(this.days))),
      customer: `c${this.below(this.size / 3)}`,
      country: this.countries[Math.floor(this.random() ** this.skew * this.countries.length)],
      plan: this.pick(this.plans),
      channel: this.pick(CHANNELS),
      seats: 1 + this.below(30),
      discount_pct: this.pick([0, 0, 5, 10, 15]),
      amount: this.amount(),
    };
  }

  /** One of these forms of segment, with at least a dozen rows. `date` is checked by the rows that it takes. */
  segment(forms = ['all', 'one', 'one', 'two', 'month', 'days']) {
    for (;;) {
      const { country, plan, date } = this.pick(this.before);
      const last = dayText(Date.parse(date) + (7 + this.below(30)) * DAY);
      const [where, holds] = {
        all: [{}, () => true],
        one: this.pick([
          [{ country }, (row) => row.country === country],
          [{ plan }, (row) => row.plan === plan],
        ]),
        two: [{ country, plan }, (row) => row.country === country && row.plan === plan],
        month: [{ date: date.slice(0, 7) }, (row) => row.date.startsWith(date.slice(0, 7))],
        days: [{ date: `${date}..${last}` }, (row) => row.date >= date && row.date <= last],
      }[this.pick(forms)];
      if (this.before.filter(holds).length >= 12) return { where, holds };
    }
  }

  edit(kind, column, change, segment = this.segment()) {
    for (const row of this.after.filter(segment.holds)) row[column] = change(row[column]);
    return { kind, column, ...segment };
  }

  /** Edits, deletions and late rows that have nothing to do with each other. */
  scatter(count) {
    for (let i = 0; i < count; i++) {
      const row = this.pick(this.after);
      this.pick([
        () => (row.amount = this.amount()),
        () => (row.amount = (row.amount * (0.7 + this.random() * 0.6)).toFixed(this.places)),
        () => (row.amount = (Number(row.amount) + 1 + this.below(50)).toFixed(this.places)),
        () => (row.seats = Math.max(1, row.seats + this.pick([-2, -1, 1, 2]))),
        () => (row.plan = this.pick(this.plans)),
        () => (row.country = this.pick(this.countries)),
        () => (row.date = dayText(Date.parse(row.date) - (1 + this.below(9)) * DAY)),
        () => (row.amount = ''),
        () => this.after.splice(this.after.indexOf(row), 1),
        () => this.after.push(this.newRow()),
      ])();
    }
  }
}

const PART = ['one', 'one', 'two', 'month', 'days'];
const changing = (trial, change) => (cell) => (cell === '' ? '' : change(Number(cell)).toFixed(trial.places));

export const FAULTS = {
  scaled(trial) {
    const factor = trial.pick([1.2, 100, 0.9, 1 / 1.2, -1, 1.0834, 2]);
    return trial.edit(
      'scaled',
      'amount',
      changing(trial, (value) => value * factor),
    );
  },
  offset(trial) {
    const offset = trial.pick([5, -10, 250, 1]);
    return trial.edit(
      'offset',
      'amount',
      changing(trial, (value) => value + offset),
    );
  },
  rounded(trial) {
    const step = trial.places === 0 ? 10 : trial.pick([1, 10, 0.1]);
    return trial.edit(
      'rounded',
      'amount',
      changing(trial, (value) => Math.round(value / step) * step),
    );
  },
  emptied: (trial) => trial.edit('emptied', trial.pick(['customer', 'channel']), () => ''),
  filled(trial) {
    const segment = trial.segment();
    // Other rows lack a value too, or all that did would have been filled.
    trial.before.forEach((row, i) => {
      if (segment.holds(row)) row.customer = '';
      else if (i % 2 === 0)
        row.customer = trial.after.find(({ unique_key: key }) => key === row.unique_key).customer = '';
    });
    return { kind: 'filled', column: 'customer', ...segment };
  },
  recoded: (trial) =>
    trial.edit('recoded', 'channel', (cell) => (cell === 'web' ? 'Web' : cell), trial.segment(['all'])),
  'dates-moved'(trial) {
    const shift = trial.pick([-1, -1, -7]) * DAY;
    return trial.edit(
      'dates-moved',
      'date',
      (date) => dayText(Date.parse(date) + shift),
      trial.segment(['all', 'one', 'two']),
    );
  },
  rekeyed: (trial) => ({ ...trial.edit('rekeyed', 'unique_key', (key) => `N${key}`), column: null }),
  duplicated(trial) {
    const [segment, keepsKey] = [trial.segment(), trial.random() < 0.5];
    const copy = (row) => ({ ...row, unique_key: keepsKey ? row.unique_key : `${row.unique_key}b` });
    trial.after.push(...trial.after.filter(segment.holds).map(copy));
    return { kind: 'duplicated', column: null, ...segment };
  },
  deleted(trial) {
    const segment = trial.segment(PART);
    trial.after = trial.after.filter((row) => !segment.holds(row));
    return { kind: 'deleted', column: null, ...segment };
  },
  late(trial) {
    const latest = trial.before.reduce((a, b) => (a.date > b.date ? a : b));
    let segment;
    // Rows after the latest stored date would be a new batch.
    do segment = trial.segment(PART);
    while (segment.holds(latest));
    const all = trial.before;
    trial.before = all.filter((row) => !segment.holds(row));
    return { kind: 'late', column: null, ...segment, all };
  },
  'single-row'(trial) {
    const row = trial.pick(trial.after);
    row.amount = (Number(row.amount) + 100_000 + trial.below(1e6)).toFixed(trial.places);
    const { unique_key: key } = row;
    return {
      kind: 'single-row',
      column: 'amount',
      where: { unique_key: key },
      holds: (other) => other.unique_key === key,
    };
  },
};

/** The same columns and values; or, for dates, a range that takes nearly the same rows. */
export function isFound(trial, fault, causes) {
  const rows = fault.all ?? trial.before;
  const sameRows = (label) => {
    const [from, to = from] = label.split('..');
    const differing = rows.filter(
      (row) => fault.holds(row) !== (row.date >= from && row.date.slice(0, to.length) <= to),
    );
    return differing.length <= rows.filter(fault.holds).length / 10;
  };
  const isSame = (where) =>
    fault.where.date
      ? Object.keys(where).join() === 'date' && sameRows(where.date)
      : JSON.stringify(Object.entries(where).sort()) === JSON.stringify(Object.entries(fault.where).sort());
  return causes.some(({ kind, column, where }) => kind === fault.kind && column === fault.column && isSame(where));
}

/** Pairs that can stand in one table without hiding each other. */
export const PAIRS = [
  ['scaled', 'recoded'],
  ['offset', 'emptied'],
  ['rounded', 'dates-moved'],
  ['scaled', 'single-row'],
  ['deleted', 'recoded'],
  ['late', 'scaled'],
  ['offset', 'duplicated'],
];

export function plant(seed, kinds, size) {
  const trial = new Trial(seed, size);
  const faults = kinds.map((kind) => FAULTS[kind](trial));
  trial.scatter(trial.below(6));
  return { trial, faults };
}

export function scatter(seed, size) {
  const trial = new Trial(seed, size);
  trial.scatter(Math.ceil((trial.size / 4) ** trial.random()));
  return trial;
}
