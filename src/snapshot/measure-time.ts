import { parseMoment } from '../diff/windows.js';
import { DriftdbError } from '../errors.js';
import type { StoredTable } from '../store/stored-table.js';
import { shellWord } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';
import { TimeZone } from '../values/dates/time-zone.js';

// Two machines' clocks may differ by this much without either being wrong.
const CLOCK_SKEW_MS = 5 * 60_000;

export function measureTime(at: string | Date | undefined, now: number, timezone: string | null | undefined): number {
  if (at === undefined) return now;
  const zone = TimeZone.of(timezone);
  const measuredAt = zone.startOf(parseMoment('--at', at, zone));
  if (measuredAt < 0)
    throw new DriftdbError('INVALID_OPTION', '--at must be in 1970 or later: Git cannot date a commit before that.');
  return measuredAt;
}

/**
 * Refuses to go back in time. Without `--at`, being a little behind only means that a run which started later
 * finished first; that is a lost race, not an error. Returns warnings.
 */
export function checkMeasureTime(
  stored: Pick<StoredTable, 'name' | 'measuredAt'>,
  measuredAt: number,
  wasGiven: boolean,
): string[] {
  const future = Date.now() + CLOCK_SKEW_MS;
  if (measuredAt < stored.measuredAt && (wasGiven || stored.measuredAt > future)) {
    const [ours, theirs] = [formatInstant(measuredAt), formatInstant(stored.measuredAt)];
    throw new DriftdbError(
      'MEASURE_TIME_TOO_EARLY',
      `${wasGiven ? `--at ${ours}` : `The time now, ${ours},`} is earlier than the last snapshot of ${stored.name}, at ${theirs}. ` +
        (wasGiven ? 'Snapshots must be taken in order.' : "Check this machine's clock, or pass a later --at.") +
        (stored.measuredAt > future ? ` If that time was a mistake, run: driftdb undo ${shellWord(stored.name)}` : ''),
      { measuredAt: ours, lastMeasuredAt: theirs },
    );
  }
  return measuredAt > future
    ? ['--at is in the future; until then, snapshots of this table will need a later --at.']
    : [];
}
