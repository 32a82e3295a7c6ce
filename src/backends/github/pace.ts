import { setTimeout as sleep } from 'node:timers/promises';

// GitHub allows 80 requests that create content in a minute, and 500 in an hour. The rest is left for retries and refs.
const MOST_WRITES = { minute: 75, hour: 450 };

/** Follows the rate limits. A server that states none, as Enterprise Server by default, is written to at full speed. */
export class Pace {
  /** Of the hourly allowance of REST requests. */
  remaining = Infinity;
  /** When each of the latest writes was sent, or is due to be. */
  private readonly writes: number[] = [];

  constructor(private readonly second = 1000) {}

  note(headers: Record<string, string | undefined>): void {
    const remaining = headers['x-ratelimit-remaining'];
    if (remaining !== undefined) this.remaining = Number(remaining);
  }

  async beforeWrite(): Promise<void> {
    if (this.remaining === Infinity) return;
    const now = Date.now();
    const due = Math.max(now, (this.writes.at(-MOST_WRITES.minute) ?? -Infinity) + 60 * this.second);
    if (this.writes.push(due) > MOST_WRITES.hour) this.writes.shift();
    if (due > now) await sleep(due - now);
  }

  /** Null while this hour has writes left. */
  get writesSpentUntil(): number | null {
    const hour = 3600 * this.second;
    const isSpent = this.writes.length === MOST_WRITES.hour && this.writes[0] + hour > Date.now();
    return isSpent ? this.writes.at(-1)! + hour : null;
  }
}
