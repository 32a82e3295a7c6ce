import { newStore } from '../../support/index.js';

const [START, DAY] = [Date.parse('2024-07-01'), 864e5];
export const dateOf = (night) => new Date(START + night * DAY).toISOString().slice(0, 10);
export const atNight = (night) => `${dateOf(night)}T06:00:00Z`;

/** Daily sales since January, as known on a night. A day grows by 2% a night until it is five days old. */
export function sales(night) {
  return Array.from({ length: 182 + night }, (_, i) => {
    const [date, age] = [dateOf(i - 182), 182 + night - i];
    return { unique_key: date, date, amount: 10_000 + 200 * Math.min(age, 5), status: 'paid' };
  });
}

/** A fault: edits the rows whose date starts so, or deletes those for which `change` gives null. */
export const edit = (prefix, change) => (rows) =>
  rows.flatMap((row) => (row.date.startsWith(prefix) ? (change(row) ?? []) : row));
export const scale = (prefix, factor, column = 'amount') =>
  edit(prefix, (row) => ({ ...row, [column]: Math.round(row[column] * factor) }));

/** A table that is snapshotted night by night. Faults last. */
export function nightly({ store = newStore(), source = sales, ...options } = {}) {
  const table = {
    store,
    night: -1,
    faults: [],
    data: () => table.faults.reduce((rows, fault) => fault(rows), source(table.night)),
    next(fault, more) {
      table.night++;
      if (fault) table.faults.push(fault);
      return store.snapshot(table.data(), { at: atNight(table.night), unusual: true, ...options, ...more });
    },
    /** Gives the nights that alerted. */
    async run(nights, more) {
      const alerted = [];
      for (let i = 0; i < nights; i++) if ((await table.next(null, more)).alerts.length > 0) alerted.push(table.night);
      return alerted;
    },
  };
  return table;
}

/** One that has just enough history. */
export async function warmed(options) {
  const table = nightly(options);
  await table.run(15);
  return table;
}

/** What the next snapshot would say of a fault that then goes away. */
export async function probe(table, fault, more) {
  const result = await table.next(fault, { dryRun: true, ...more });
  table.night--;
  table.faults.pop();
  return result;
}

export const firstLine = ({ alerts }) => alerts[0]?.message.split('\n')[0];
