import { expect, test } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { rows } from '../support/index.js';
import { receiver } from '../support/receiver.js';
import { SWEEP, sweep } from '../support/sweep.js';

const RULES = { onAlert: 'review', threshold: 0.1 };
const table = (a, b, ...more) => rows(`a,2024-01-01,${a}`, `b,2024-01-02,${b}`, ...more);

/** Alerts once `count` runs have reached it, so that each has read the store before any writes. */
function meetingHandler(count) {
  let release;
  const met = new Promise((resolve) => (release = resolve));
  return async () => {
    if (--count === 0) release();
    await met;
    return { shouldAlert: true };
  };
}

sweep.describe(BACKENDS)('%s', (_, open) => {
  /** `a` has moved from 100 to 50, and is held; `b` has moved a little, and landed. */
  async function withReview() {
    const store = await open();
    await store.snapshot(table(100, 100), { at: '2024-01-03' });
    let day = 3;
    const next = (data, options) =>
      store.snapshot(data, { ...RULES, at: `2024-01-${String(++day).padStart(2, '0')}`, ...options });
    const opened = await next(table(50, 101));
    return { store, next, opened, branch: opened.review.branch };
  }

  sweep.each(['merge', 'squash', 'rebase'])(
    'its branch is not rebuilt for other tables, and takes a %s',
    async (method) => {
      const { store, next, branch } = await withReview();
      const tip = store.git('rev-parse', branch);
      await store.snapshot(table(1, 1), { tableName: 'other' });
      expect((await next(table(50, 101))).review.state).toBe('pending');
      expect(store.git('rev-parse', branch)).toBe(tip);
      await store.merge(branch, method);
      expect(await next(table(50, 101))).toMatchObject({ status: 'unchanged', commits: [], review: null });
      expect((await store.connector.log('t')).map(({ modified }) => modified)).toEqual([1, 1, 0]);
    },
  );

  test('a review holds only what alerted, and is updated and then withdrawn as the source changes', async () => {
    const { store, next, opened, branch } = await withReview();
    expect(opened).toMatchObject({
      modified: 2,
      review: { state: 'opened', held: 1 },
      alerts: [{ handler: 'threshold' }],
    });
    expect(await store.stored()).toBe(table(100, 101));
    expect(store.git('show', `${branch}:t.csv`)).toBe(table(50, 101).trimEnd());
    const tips = [store.git('rev-parse', branch)];

    const pending = await next(table('50.0', 101), { threshold: undefined, onAlert: 'commit' });
    expect(pending).toMatchObject({ review: { state: 'pending', branch }, alerts: [], commits: [] });
    expect((await next(table(40, 101))).review).toMatchObject({ state: 'updated', held: 1, branch });
    tips.push(store.git('rev-parse', branch));
    expect((await next(table(40, 1))).review).toMatchObject({ state: 'updated', held: 2 });
    expect((await next(table(40, 101))).review).toMatchObject({ state: 'pending', held: 1 });
    expect(await store.connector.reviews()).toMatchObject([{ table: 't', state: 'open', modified: 1, branch }]);
    expect((await store.connector.showReview('t')).description.impacts).toMatchObject([
      { before: '201', after: '141' },
    ]);

    expect((await next(table(100, 101))).review).toMatchObject({ state: 'withdrawn', branch });
    expect(await next(table(100, 101))).toMatchObject({ status: 'unchanged', review: null });
    expect(store.git('branch', '--format=%(refname:short)')).toBe('main');
    for (const tip of tips) expect(store.git('for-each-ref', 'refs/driftdb/')).toContain(tip);
    expect((await next(table(50, 101))).review.state).toBe('opened');
  });

  test('through a week of batches, each lands and nobody is told twice', SWEEP, async () => {
    const { store, next, branch } = await withReview();
    const batches = [];
    for (let day = 4; day <= 10; day++) {
      batches.push(`n${day + 10},2024-01-${String(day).padStart(2, '0')},1`);
      expect(await next(table(50, 101, ...batches))).toMatchObject({
        newRows: 1,
        alerts: [],
        review: { state: 'pending' },
      });
      expect(store.git('rev-parse', `${branch}~1`)).toBe(store.git('rev-parse', 'main'));
    }
    expect(await store.stored()).toBe(table(100, 101, ...batches));
    if (store.hub) expect(store.hub.pulls).toMatchObject([{ state: 'open', comments: [] }]);
  });

  sweep.each(['merge', 'squash', 'rebase'])(
    'a %s accepts, and history shows the change from then on',
    async (method) => {
      const { store, next, branch } = await withReview();
      const source = table(50, 101, 'c,2024-01-04,9999');
      await next(source, { outliers: ['v'] });
      await store.snapshot(rows('z,2024-01-01,1'), { tableName: 'other' });
      await store.merge(branch, method, '2090-01-02T00:00:00Z');
      expect(await store.connector.reviews()).toEqual([]);
      expect(await next(source)).toMatchObject({ status: 'unchanged', review: null, alerts: [] });
      expect(await store.stored({ asOf: '2090-01-01' })).toBe(table(100, 101));
      expect(await store.stored({ asOf: '2090-01-02' })).toBe(source);

      const accepted = (await store.connector.log('t')).filter(({ review }) => review === branch);
      expect(new Set(accepted.map(({ at }) => at))).toEqual(new Set(['2090-01-02T00:00:00Z']));
      expect(['newRows', 'modified'].map((kind) => accepted.reduce((sum, entry) => sum + entry[kind], 0))).toEqual([
        1, 1,
      ]);
      expect((await next(table(100, 101, 'c,2024-01-04,9999'))).review.state).toBe('opened');
    },
  );

  test('closing rejects for as long as the source reports those values, and they can still be accepted', async () => {
    const { store, next, branch } = await withReview();
    await store.close(branch);
    expect(await next(table(50, 101))).toMatchObject({ alerts: [], commits: [], review: { state: 'rejected' } });
    const later = (await next(table(50, 1))).review;
    expect(later).toMatchObject({ state: 'opened', held: 1, rejected: 1 });
    expect(store.git('show', `${later.branch}:t.csv`)).toBe(table(100, 1).trimEnd());

    await store.close(later.branch);
    expect((await next(table(50, 1))).review).toMatchObject({ state: 'rejected', rejected: 2 });
    expect((await next(table(100, 1))).review).toMatchObject({ state: 'rejected', rejected: 1 });
    expect(await store.connector.reviews()).toEqual([]);
    expect(await store.connector.acceptReview('t')).toMatchObject({ state: 'accepted', modified: 1 });
    expect(await store.stored()).toBe(table(100, 1));
    expect((await next(table(50, 1))).review).toMatchObject({ state: 'opened', rejected: 0 });
  });

  test('accept and reject work as commands, and say when there is nothing to decide', async () => {
    const { store, next } = await withReview();
    expect(await store.connector.acceptReview('t')).toMatchObject({ state: 'accepted', modified: 1 });
    expect(await next(table(50, 101))).toMatchObject({ status: 'unchanged', review: null });
    expect(await store.stored({ asOf: '2024-06-01' })).toBe(table(100, 101));
    await expect(store.connector.rejectReview('t')).rejects.toMatchObject({ code: 'NO_REVIEW' });
    await next(table(5, 101));
    expect(await store.connector.rejectReview('t')).toMatchObject({ state: 'rejected' });
    expect(await store.connector.reviews({ all: true })).toMatchObject([{ state: 'rejected' }]);
    expect(await store.stored()).toBe(table(50, 101));
  });

  test('a branch that a person committed to is left alone', async () => {
    const { store, next, branch } = await withReview();
    await store.commitTo(branch, { 'note.txt': 'Looking into it' });
    const theirs = store.git('rev-parse', branch);
    const result = await next(table(50, 1, 'c,2024-01-04,1'));
    expect(result.warnings).toEqual([expect.stringContaining(`Someone has committed to ${branch}`)]);
    expect(await store.stored()).toBe(table(100, 101, 'c,2024-01-04,1'));
    await next(table(100, 101, 'c,2024-01-04,1'));
    expect(store.git('rev-parse', branch)).toBe(theirs);
  });

  test('an alert straight after a merge opens a new review', async () => {
    const { store, next, branch } = await withReview();
    await store.merge(branch, 'squash');
    const { review } = await next(table(50, 1));
    expect(review).toMatchObject({ state: 'opened', held: 1, branch: branch.replace(/1$/, '2') });
  });

  test(
    'merging a branch that a person committed to is logged, and what it lacked gets the next review',
    SWEEP,
    async () => {
      const { store, next, branch } = await withReview();
      await store.commitTo(branch, { 'note.txt': 'Looking into it' });
      await next(table(50, 1));
      await store.merge(branch, 'merge');
      expect((await store.connector.log('t'))[0]).toMatchObject({ kind: 'drift', modified: 1, review: branch });
      expect(await next(table(50, 1))).toMatchObject({ warnings: [], review: { state: 'opened', held: 1 } });
    },
  );

  test('two runs at once open one review, and tell people once', async () => {
    const [store, hook] = [await open(), await receiver()];
    await store.snapshot(table(100, 100), { at: '2024-01-03' });
    const driftHandler = meetingHandler(2);
    const run = () =>
      store.snapshot(table(50, 100), { onAlert: 'review', driftHandler, webhook: hook.url, at: '2024-01-04' });
    const results = await Promise.all([run(), run()]);
    expect(results.map(({ review }) => review.state).sort()).toEqual(['opened', 'pending']);
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(hook.requests).toHaveLength(1);
  });

  test('a run that is overtaken does not replace what a later one holds', SWEEP, async () => {
    const { store, branch } = await withReview();
    async function driftHandler() {
      await store.snapshot(table(30, 101), { ...RULES, at: '2024-01-09' });
      return { shouldAlert: true };
    }
    const overtaken = await store.snapshot(table(40, 101), { onAlert: 'review', driftHandler, at: '2024-01-08' });
    expect(overtaken).toMatchObject({ status: 'superseded', alerts: [] });
    expect(store.git('show', `${branch}:t.csv`)).toBe(table(30, 101).trimEnd());
    expect((await store.connector.reviews())[0].measuredAt).toBe('2024-01-09T00:00:00Z');
  });
});
