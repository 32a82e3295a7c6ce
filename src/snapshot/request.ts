import type { Sighting } from '../handlers/unusual/assess.js';
import type { Origin } from '../messages/describe-origin.js';
import type { TableSettings } from '../store/settings.js';
import type { HashAlgorithm } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import type { Version } from '../table/version.js';
import type { Inputs } from './load-stored.js';
import type { AlertMode, TableOptions } from './options.js';
import type { Present } from './past-sightings.js';
import type { StoredReviews } from './review/stored-reviews.js';
import type { Rules } from './rules.js';

/** All that planning a snapshot may look at. It reaches the store and the source only through these functions. */
export interface SnapshotRequest {
  stored: StoredTable;
  reviews: StoredReviews;
  options: TableOptions;
  rules: Rules;
  mode: AlertMode;
  measuredAt: number;
  hashAlgorithm: HashAlgorithm;
  /** The label column that the table's monitor knows. */
  monitoredLabel: string | null;
  origin: Origin;
  readInputs: () => Promise<Inputs>;
  readBaseline: (name: string, settings: TableSettings) => Promise<Version>;
  readArrivals: () => Promise<number[]>;
  readPast: (now: Present, warnings: string[]) => AsyncIterable<Sighting>;
}
