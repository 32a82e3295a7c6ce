import { DriftdbError } from '../errors.js';
import { parseCsv } from '../sources/csv/parse-csv.js';
import { blobId } from '../store/blob-id.js';
import { partPath } from '../store/layout.js';
import { loadVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { counted } from '../text/display.js';
import type { Budget } from './budget.js';

/** A person's mistake, which a later commit may have mended. */
export class NotATable extends Error {}

/** Reads versions back, each file once. */
export class VersionChecker {
  private readonly rows = new Map<string, number>();
  readonly seen = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly budget: Budget,
  ) {}

  async check(commit: string, name: string): Promise<void> {
    if (!this.budget.spend(2)) return;
    try {
      const stored = await openTable(this.store, commit, name);
      if (!stored.exists || this.seen.has(stored.identity)) return;
      if (!this.budget.spend([...stored.files.values()].filter((id) => !this.rows.has(id)).length)) return;
      await this.read(stored);
      this.seen.add(stored.identity);
    } catch (error) {
      const isEdit = error instanceof DriftdbError && error.code === 'STORE_CORRUPT' && !error.details.missing;
      throw isEdit ? new NotATable(error.message) : error;
    }
  }

  private async read(stored: StoredTable): Promise<void> {
    const { store, rows } = this;
    if (stored.writer !== 'driftdb') return void (await loadVersion(store, stored));
    let total = 0;
    store.expectBlobs?.([...stored.files.values()].filter((id) => !rows.has(id)));
    for (const [part, id] of stored.files) {
      if (!rows.has(id)) {
        const [[bytes], path] = [await store.readBlobs([id]), partPath(stored.name, part)];
        if (blobId(bytes, store.hashAlgorithm) !== id) throw new Error(`${path} is not what was stored.`);
        rows.set(id, parseCsv(bytes, path).table.length);
      }
      total += rows.get(id)!;
    }
    if (total !== stored.record!.rows)
      throw new Error(`It has ${counted(total, 'row')}, and ${stored.record!.rows} were recorded.`);
  }
}
