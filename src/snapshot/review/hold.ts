import type { DuplicateKey } from '../../diff/duplicates.js';
import { changeCount, mergeChanges, type RowChanges, splitChanges, touches } from '../../diff/row-changes.js';
import type { RaisedAlert } from '../../handlers/run-handler.js';
import { tableOf } from '../../table/table-builder.js';
import type { Table } from '../../table/table.js';
import type { Sifted } from './sift.js';

/** What goes where, once handlers have spoken. */
export interface Holding {
  landing: RowChanges;
  held: RowChanges;
  /** How many of the held changes are new to the review. */
  gained: number;
  /** The alerts that hold rows. The others land with the snapshot. */
  alerts: RaisedAlert[];
}

/** A duplicate that is held or rejected is not stored, and would otherwise look new on every run. */
export function undecidedDuplicates(duplicates: DuplicateKey[], { held, rejected }: Sifted): DuplicateKey[] {
  if (changeCount(held) + changeCount(rejected) === 0) return duplicates;
  const isUndecided = (key: string): boolean =>
    ![held, rejected].some((set) => touches(set, tableOf([''], [[key]]), 0));
  return duplicates.map((duplicate) => ({ ...duplicate, newKeys: duplicate.newKeys.filter(isUndecided) }));
}

/** Pure. `alerts` are those that may hold rows: none, unless alerts go to a review. */
export function hold({ fresh, held, grown }: Sifted, alerts: readonly RaisedAlert[]): Holding {
  if (alerts.length === 0 && grown.size === 0) return { landing: fresh, held, gained: 0, alerts: [] };
  const claims = alerts.map((alert) => {
    const keys = alert.keys();
    return { alert, keys: keys && new Set(keys), used: false };
  });
  const isHeld = (table: Table, row: number): boolean => {
    const key = table.key(row);
    const stage = table === fresh.newRows ? 'newDataHandler' : 'driftHandler';
    let claimed = grown.has(key);
    for (const claim of claims) if (claim.keys?.has(key) ?? claim.alert.stage === stage) claimed = claim.used = true;
    return claimed;
  };
  const [gained, landing] = splitChanges(fresh, isHeld);
  return {
    landing: changeCount(gained) === 0 ? fresh : landing,
    held: mergeChanges(held, gained),
    gained: changeCount(gained),
    alerts: claims.filter(({ used }) => used).map(({ alert }) => alert),
  };
}
