import { localDayOf, storedDate } from '../values/dates/calendar.js';
import { UnstorableValue } from './cell-text.js';

const CACHE_LIMIT = 50_000;

/** Follows one column's `Date` values. At local midnight throughout, as `pg` returns a DATE, they mean calendar days. */
export class DateValues {
  /** Stored text to local day; null once a value has ruled that reading out. */
  private days: Map<string, string> | null = new Map();
  private readonly texts = new Map<number, string>();

  text(date: Date): string {
    const ms = date.getTime();
    const known = this.texts.get(ms);
    if (known !== undefined) return known;
    if (Number.isNaN(ms)) throw new UnstorableValue('is an invalid Date');
    const text = storedDate(ms);
    if (this.texts.size < CACHE_LIMIT) this.texts.set(ms, text);
    const day = this.days && localDayOf(date);
    this.days = day === null ? null : this.days!.set(text, day);
    return text;
  }

  /** The cells to respell now that the whole column is known, if any. */
  corrections(): ReadonlyMap<string, string> | null {
    return this.days && [...this.days].some(([text, day]) => text !== day) ? this.days : null;
  }
}
