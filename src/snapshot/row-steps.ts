import type { Comparison } from '../diff/compare.js';
import { applyDrift } from '../diff/drift.js';
import type { RowChanges } from '../diff/row-changes.js';
import { lazy } from '../lazy.js';
import { describeDrift, type DriftDescription } from '../messages/describe-drift.js';
import type { Measures } from '../messages/measures.js';

import type { Version } from '../table/version.js';

/** The table after each row step. Handlers and commits share these, so that each is built once. */
export interface RowSteps extends RowChanges {
  before: Version;
  afterNewData: Version;
  afterDrift: Version;
  describeDrift: () => DriftDescription;
}

export function rowSteps(
  before: Comparison['before'],
  { newRows, drift, initial }: RowChanges & Pick<Comparison, 'initial'>,
  measures: Measures,
): RowSteps {
  const afterNewData = initial ?? before.patch([], [newRows]);
  return {
    newRows,
    drift,
    before,
    afterNewData,
    afterDrift: applyDrift(afterNewData, drift),
    describeDrift: lazy(() => describeDrift(afterNewData, drift, measures)),
  };
}
