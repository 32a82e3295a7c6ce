import { setTimeout as sleep } from 'node:timers/promises';
import { TableHistory } from '../history/table-history.js';
import type { Store } from '../store/store.js';
import { outlineOf } from './views/outline.js';

const PATIENCE_MS = 2500;
const MOST_TABLES = 4;

interface Loading {
  head: string | null;
  history?: TableHistory;
  done: Promise<TableHistory>;
}

/** The histories of the tables that were looked at last. Each is read again when the store has moved. */
export class Histories {
  private readonly loading = new Map<string, Loading>();

  constructor(private readonly store: Store) {}

  /** While a long history is still being read for the first time, gives the share done instead. */
  async get(name: string, waits = false): Promise<TableHistory | number> {
    const head = await this.store.head();
    const known = this.loading.get(name);
    const entry = known?.head === head ? known : this.load(name, head);
    this.loading.delete(name);
    this.loading.set(name, entry);
    if (this.loading.size > MOST_TABLES) this.loading.delete(this.loading.keys().next().value!);
    const progress = (): number => (entry.history ? entry.history.reached / entry.history.entries.length : 0);
    return waits ? entry.done : Promise.race([entry.done, sleep(PATIENCE_MS, null, { ref: false }).then(progress)]);
  }

  private load(name: string, head: string | null): Loading {
    const read = async (): Promise<TableHistory> => {
      entry.history = await TableHistory.open(this.store, name);
      await outlineOf(entry.history);
      return entry.history;
    };
    const entry: Loading = { head, done: Promise.resolve().then(read) };
    // The next request tries again.
    entry.done.catch(() => this.loading.get(name) === entry && this.loading.delete(name));
    return entry;
  }
}
