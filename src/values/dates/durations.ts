import { DAY_MS } from './calendar.js';

const UNIT_MS: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  min: 60_000,
  h: 3_600_000,
  d: DAY_MS,
  w: 7 * DAY_MS,
};

/** In milliseconds. An age takes hours or more, so that nobody's 3m is read as minutes where months were meant. */
export function parseDuration(text: string, kind: 'age' | 'any' = 'age'): number | null {
  const form = kind === 'age' ? /^(\d{1,5})\s*([hdw])$/i : /^(\d{1,9}(?:\.\d+)?)\s*(ms|s|min|m|h|d|w)$/;
  const match = form.exec(text.trim());
  return match && Number(match[1]) * UNIT_MS[match[2].toLowerCase()];
}
