import { beforeAll, expect, test } from 'vitest';
import { newStore } from '../support/index.js';

let store;
const explain = (where) => store.connector.explain('t', { column: 'v', period: '2024', where });

beforeAll(async () => {
  store = newStore();
  // In New York, the first two are on 15 January, and the last is on the 31st.
  const data = `unique_key,date,paid,name,v
a,2024-01-15T15:00:00Z,2024-01-20T23:00:00-05:00,x ,1
b,2024-01-16T00:00:00Z,2024-01-20,'x',2
c,2024-01-16T15:00:00Z,2024-01-21T09:00:00Z,x,4
d,2024-02-01T03:00:00Z,,=x,8
`;
  await store.snapshot(data, { timezone: 'America/New_York' });
});

test.for([
  ['date=2024-01-15', '3'],
  ['date<=2024-01-15', '3'],
  ['date>2024-01-15', '12'],
  ['date!=2024-01-15', '12'],
  ['date<=2024-01', '15'],
  ['date=2024-W03', '7'],
  ['date<2024-01-15 19:00', '1'],
  ['date>=2024-01-16T16:00:00+01:00', '12'],
  ['paid=2024-01-20', '3'],
  ['paid>2024-01-20', '4'],
  ['paid=', '8'],
])('%s sums to %s', async ([where, sum]) => {
  expect((await explain(where)).last).toBe(sum);
});

test.for(['date>15/01/2024', 'date=2024-02-30', 'v>1,000'])('%s is refused, not compared as text', async (where) => {
  await expect(explain(where)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});

test.for([
  ['x ', '1'],
  ["'x'", '2'],
  ['=x', '8'],
])('the segment %j can be asked for again', async ([name, last]) => {
  expect(await explain((await explain({ name })).where)).toMatchObject({ last });
});
