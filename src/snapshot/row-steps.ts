import type { Comparison } from '../diff/compare.js';
import { applyDrift } from '../diff/drift.js';
import type { RowChanges } from '../diff/row-changes.js';
import { DriftAccount } from '../messages/describe-drift.js';
import type { Measures } from '../messages/measures.js';
import type { Version } from '../table/version.js';

/** The table after each row step. Handlers and commits share these, so that each is built once. */
export interface RowSteps extends RowChanges {
  before: Version;
  afterNewData: Version;
  afterDrift: Version;
  account: DriftAccount;
}

/** `lastDay` is for changes that were found earlier; see `Setting`. */
export function rowSteps(
  before: Comparison['before'],
  { newRows, drift, initial }: RowChanges & Pick<Comparison, 'initial'>,
  measures: Measures,
  lastDay?: number,
): RowSteps {
  const afterNewData = initial ?? before.patch([], [newRows]);
  return {
    newRows,
    drift,
    before,
    afterNewData,
    afterDrift: applyDrift(afterNewData, drift),
    account: new DriftAccount(afterNewData, drift, measures, { stored: before, newRows, lastDay }),
  };
}
