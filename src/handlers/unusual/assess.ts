// One snapshot's drift, set against all of a table's tracks. Past snapshots and tonight's take the same way.

import { driftSize } from '../../diff/drift.js';
import type { Version } from '../../table/version.js';
import { dayNumber } from '../../values/dates/calendar.js';
import { expiryMoves, splitExpired } from './expiry.js';
import { historyMoves } from './history.js';
import { isIncident, remember, weigh, type Weighed } from './learn.js';
import { type MeasuredMove, measureSubject, type Restatement } from './moves.js';
import { type Night, nightOf } from './nights.js';
import { strayTest } from './strays.js';
import type { Subject } from './subjects.js';
import { newTrack, ROWS_TRACK, type Track, type Tracks } from './track.js';

/** A snapshot, as far as it tells how history moves. */
export interface Sighting extends Restatement {
  measuredAt: number;
  previousMeasure: number;
  hasBatch: boolean;
  /** The table as the source has it, with the changes that reviews keep out. */
  observed: () => Version;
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
  const { measuredAt, previousMeasure, hasBatch, measures } = sighting;
  const [expired, drift] = splitExpired(sighting.drift, sighting.observed);
  // A first snapshot has no previous measure time.
  const [day, previousDay] = [measuredAt, previousMeasure || measuredAt].map((at) =>
    dayNumber(measures.zone.dayAt(at)),
  );
  const isStray = strayTest({ ...sighting, drift });
  return subjects.map((subject) => {
    const track = tracks[subject.id] ?? newTrack(previousDay);
    const night = nightOf(track, { day, previousDay, hasBatch });
    const { moves, ...rest } =
      driftSize(drift) > 0
        ? measureSubject({ ...sighting, drift }, subject)
        : { moves: [], unread: 0, isAmount: false };
    const expiry = subject.id === ROWS_TRACK ? expiryMoves(sighting, expired) : [];
    return {
      subject,
      track,
      night,
      weighed: weigh(track, [...moves, ...historyMoves(moves, night.start), ...expiry], night, isStray),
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
