import { expect, test } from 'vitest';
import * as library from '../src/index.ts';

// A name added here is promised to every later release.
test('the public names', () => {
  expect(Object.keys(library).sort()).toEqual([
    'DriftdbError',
    'GithubConnector',
    'LocalConnector',
    'alertDriftHandler',
    'anomalyHandler',
    'compareDistributions',
    'createDetector',
    'defineConfig',
    'detectOutlierHandler',
    'diffCells',
    'diffTables',
    'distributionShiftHandler',
    'duplicateKeyHandler',
    'evaluateUpdates',
    'readTable',
    'restoreDetector',
    'schemaChangeHandler',
    'thresholdDriftHandler',
    'unusualDriftHandler',
  ]);
});
