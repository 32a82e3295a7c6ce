// One snapshot's drift, set against all of a table's tracks. Past snapshots and tonight's take the same way.

import { driftSize } from '../../diff/drift.js';
import { historyMoves } from './history.js';
import { isIncident, remember, weigh, type Weighed } from './learn.js';
import { dayNumber, type MeasuredMove, measureSubject, type Restatement } from './moves.js';
import { type Night, nightOf } from './nights.js';
import type { Subject } from './subjects.js';
import { newTrack, type Track, type Tracks } from './track.js';

/** A snapshot, as far as it tells how history moves. */
export interface Sighting extends Restatement {
  measuredAt: number;
  previousMeasure: number;
  hasBatch: boolean;
}

export interface Assessment {
  subject: Subject;
  track: Track;
  night: Night;
  weighed: Weighed<MeasuredMove>[];
  unread: number;
  isAmount: boolean;
}

export function assess(tracks: Tracks, subjects: readonly Subject[], sighting: Sighting): Assessment[] {
  const { measuredAt, previousMeasure, hasBatch, measures, drift } = sighting;
  // A first snapshot has no previous measure time.
  const [day, previousDay] = [measuredAt, previousMeasure || measuredAt].map((at) =>
    dayNumber(measures.zone.dayAt(at)),
  );
  return subjects.map((subject) => {
    const track = tracks[subject.id] ?? newTrack(previousDay);
    const night = nightOf(track, { day, previousDay, hasBatch });
    const { moves, ...rest } =
      driftSize(drift) > 0 ? measureSubject(sighting, subject) : { moves: [], unread: 0, isAmount: false };
    return {
      subject,
      track,
      night,
      weighed: weigh(track, [...moves, ...historyMoves(moves, night.start)], night),
      ...rest,
    };
  });
}

/** The tracks of these subjects afterwards. A night that only `repeats` a known incident is counted, but teaches nothing. */
export function tracksAfter(assessments: readonly Assessment[], repeats = false): Tracks {
  const incident = isIncident(
    assessments.flatMap(({ weighed }) => weighed),
    assessments.some(({ isAmount }) => isAmount),
  );
  return Object.fromEntries(
    assessments.map(({ subject, track, night, weighed }) => [
      subject.id,
      remember(track, repeats ? [] : weighed, night, incident),
    ]),
  );
}
