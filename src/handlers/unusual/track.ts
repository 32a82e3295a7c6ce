// What a table's record remembers of how its history moves. It has shares and ages, but no key, period or value.

import { isRecord } from '../../options/checks.js';

/** The largest move of one night at one band of ages, as a signed share. */
export type Mark = [night: number, band: number, size: number];
/** A move that was past its limit. Its day, counted from 1970, tells whether it keeps to a schedule. */
export type Outlier = [...Mark, day: number];

/** The past of one metric, one column, or the rows themselves. */
export interface Track {
  /** The first and last days that it was watched on, counted from 1970. */
  since: number;
  last: number;
  nights: number;
  /** Both by series, such as "total month". */
  ordinary: Record<string, Mark[]>;
  outliers: Record<string, Outlier[]>;
}

export type Tracks = Record<string, Track>;

export const ROWS_TRACK = 'rows';
const COLUMN = 'column ';

export const columnTrack = (name: string): string => COLUMN + name;

export const newTrack = (day: number): Track => ({ since: day, last: day, nights: 0, ordinary: {}, outliers: {} });

const areNumbers = (list: unknown, length: number): boolean =>
  Array.isArray(list) && list.length === length && list.every(Number.isFinite);

const areMarks = (series: unknown, length: number): boolean =>
  isRecord(series) &&
  Object.values(series).every((marks) => Array.isArray(marks) && marks.every((mark) => areNumbers(mark, length)));

const isTrack = (track: unknown): track is Track =>
  isRecord(track) &&
  areNumbers([track.since, track.last, track.nights], 3) &&
  areMarks(track.ordinary, 3) &&
  areMarks(track.outliers, 4);

/** Stored tracks, under the names that `nameNow` gives their columns. One that cannot be read is left to be learnt again. */
export function tracksFrom(stored: object | null, nameNow: (column: string) => string | null): Tracks | null {
  const entries = Object.entries(stored ?? {}).flatMap(([id, track]): [string, Track][] => {
    const column = id.startsWith(COLUMN) ? nameNow(id.slice(COLUMN.length)) : undefined;
    return column === null || !isTrack(track) ? [] : [[column === undefined ? id : columnTrack(column), track]];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : null;
}
