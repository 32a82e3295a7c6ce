export const CONTEXT = { store: 'acme/metrics', measuredAt: Date.UTC(2024, 2, 1, 8) };

export const review = (state, rest) => ({
  state,
  branch: 'driftdb/review/revenue',
  url: 'https://github.example/acme/metrics/pull/7',
  held: 2,
  rejected: 0,
  ...rest,
});

export const notice = (rest) => ({
  table: 'kpi/revenue',
  status: 'changed',
  rows: 1200,
  newRows: 3,
  added: 0,
  modified: 2,
  deleted: 0,
  columnsAdded: [],
  columnsRemoved: [],
  warnings: [],
  alerts: [{ handler: 'threshold', message: '2024-01 amount: 2,000.50 → 1,900.00' }],
  review: null,
  ...rest,
});
