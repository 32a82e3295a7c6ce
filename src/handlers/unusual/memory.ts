import type { Table } from '../../table/table.js';
import type { Sighting } from './assess.js';
import type { Tracks } from './track.js';

/** Where the handler keeps what it learns from one snapshot to the next. */
export interface Memory {
  /** As the last snapshot left them. */
  readonly tracks: Tracks | null;
  /** The tracks that this snapshot has brought up to date. */
  readonly learnt: Tracks;
  /** Recent snapshots, oldest first, under today's column names. This reads old versions. */
  past: () => AsyncIterable<Sighting> | Iterable<Sighting>;
  /** Whether a review holds, or has rejected, another change to this row. */
  isDisputed: (table: Table, row: number) => boolean;
}

export const tracksLeftIn = ({ tracks, learnt }: Memory): Tracks | null =>
  Object.keys(learnt).length > 0 ? { ...tracks, ...learnt } : tracks;
