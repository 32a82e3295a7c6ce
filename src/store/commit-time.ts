// A commit's time is its author date, unless it has a trailer for it: GitHub signs no commit that is given a date.

import { formatInstant } from '../values/dates/calendar.js';
import { parseCommitFacts, subjectOf } from './commit-message.js';

const TRAILER = /^Driftdb-Measured-At: "(.*)"\r?$/m;

/** In whole seconds, as Git keeps dates. A message with no trailers is of no table, and stays as it is. */
export function withTime(message: string, at: number): string {
  if (parseCommitFacts(message).length === 0) return message;
  return `${message.trimEnd()}\nDriftdb-Measured-At: "${formatInstant(at - (at % 1000))}"\n`;
}

/** A squash quotes the trailers of the commits that it joins, under another subject, and keeps its own date. */
export function commitTime(message: string, authorDate: number): number {
  const stated = Date.parse(TRAILER.exec(message)?.[1] ?? '');
  if (Number.isNaN(stated)) return authorDate;
  const blocks = parseCommitFacts(message);
  return blocks.length === 1 && message.split(/\r?\n/, 1)[0] === subjectOf(blocks[0]) ? stated : authorDate;
}
