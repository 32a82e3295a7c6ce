import { setTimeout as sleep } from 'node:timers/promises';
import { hasStatus, isFinal } from './failures.js';

const WINDOW_MS = 60_000;
const WAITS_S = [0.5, 1, 2, 4, 8];

/** GitHub answers from replicas, which for a moment may deny that what was just written exists. */
export class Lag {
  private wroteAt = -Infinity;
  /** The refs that were made here, without "refs/". */
  private readonly made = new Set<string>();

  constructor(private readonly second = 1000) {}

  /** Sends a request, and again while its 404 or 422 may be such a denial. */
  async outlast<Reply>(route: string, { ref = '' }: { ref?: string }, send: () => Promise<Reply>): Promise<Reply> {
    // For these, that the ref is missing is an everyday answer.
    const mayBeAbsent = /^(GET|DELETE) \/git\/refs?\//.test(route) && !this.made.has(ref);
    for (let attempt = 0; ; attempt++) {
      try {
        const reply = await send();
        this.note(route, ref);
        return reply;
      } catch (error) {
        const mayPass = hasStatus(error, 404, 422) && !isFinal(error) && Date.now() - this.wroteAt < WINDOW_MS;
        if (!mayPass || mayBeAbsent) throw error;
        if (attempt === WAITS_S.length) {
          this.made.delete(ref);
          throw error;
        }
        await sleep(WAITS_S[attempt] * this.second);
      }
    }
  }

  private note(route: string, ref: string): void {
    if (!route.startsWith('GET')) this.wroteAt = Date.now();
    if (route === 'POST /git/refs') this.made.add(ref.replace(/^refs\//, ''));
    if (route.startsWith('DELETE')) this.made.delete(ref);
  }
}
