import { DriftdbError } from '../../errors.js';
import { keyPairs } from '../../history/key-changes.js';
import { isMasked, masksKey } from '../../shaping/mask.js';
import { factsFor } from '../../store/commit-message.js';
import { givenMaskKey, MASK_KEY, storedKeys } from '../../store/mask-key.js';
import type { TableRecord, TableSettings } from '../../store/settings.js';
import type { Store } from '../../store/store.js';
import { openTable } from '../../store/stored-table.js';
import { columnId, findColumn, presentIn } from '../../table/columns.js';
import { splitKey, withoutDuplicateSuffix } from '../../table/key-parts.js';
import { nameAfter, renamesBetween } from '../../table/renames.js';
import { KEY_COLUMN } from '../../table/table.js';
import { listed, quoted } from '../../text/display.js';
import { type Commit, parseRows, type Stored } from './versions.js';

const partsOf = (record: TableSettings | null): string[] => record?.key ?? [KEY_COLUMN];
/** Renaming a column changes no key. */
const firstNames = (record: TableSettings | null, names: string[]): string[] =>
  names.map((name) => columnId(nameAfter(name, renamesBetween(record?.renamedColumns, []))));
/** What a key is made of. */
const schemeOf = (record: TableSettings | null): string => JSON.stringify(firstNames(record, partsOf(record)));

/** How a version spells its keys. A row has one key for as long as this stays the same. */
export function keyingOf(record: TableSettings | null): string {
  const masked = firstNames(record, presentIn(record?.mask ?? [], partsOf(record)));
  return JSON.stringify([schemeOf(record), masked, masked.length > 0 && record!.maskCheck]);
}

/** One row's keys. The same text may be another row's key after --reconfigure, so each counts for one keying only. */
export class RowIdentity {
  readonly warnings: string[] = [];
  /** By keying: keys whose duplicates go too, and keys that stand for one row. */
  private readonly families = new Map<string, Set<string>>();
  private readonly single = new Map<string, Set<string>>();

  private constructor(private readonly store: Store) {}

  /**
   * `versions` are by commit, newest first. The key is read as the newest scheme that has it would; with `onlyLatest`,
   * as a repeated command must, only the latest is tried.
   */
  static async of(
    store: Store,
    key: string,
    latest: TableRecord | null,
    versions: ReadonlyMap<string, readonly Stored[]>,
    commits: readonly Commit[],
    onlyLatest: boolean,
  ): Promise<RowIdentity> {
    const identity = new RowIdentity(store);
    const all = [...versions.values()].flat();
    const schemes = [...new Set([latest, ...all.map(({ record }) => record)].map(schemeOf))];
    for (const [i, scheme] of (onlyLatest ? schemes.slice(0, 1) : schemes).entries()) {
      const own = all.filter(({ record }) => schemeOf(record) === scheme);
      identity.families.clear();
      for (const { record } of own) identity.seed(key, record);
      if (schemes.length > 1 && !(await identity.isInAny(own))) continue;
      if (i > 0)
        identity.warnings.push(
          `${quoted(key)} is no key of the table now. It was one while the key was ${listed(partsOf(own[0].record))}.`,
        );
      break;
    }
    const linked = await identity.followChanges(versions, commits);
    const apart = all.find(({ record }) => !linked.has(keyingOf(record)));
    if (apart) {
      identity.warnings.push(
        `The row cannot be followed into the versions whose key was ${listed(partsOf(apart.record))}. If they have it, erase it under that key too.`,
      );
    }
    return identity;
  }

  /** Every key that it is known by. */
  get keys(): string[] {
    return [...this.families.values(), ...this.single.values()].flatMap((keys) => [...keys]);
  }

  /** Tells the row's keys in a version. */
  testFor(record: TableRecord | null): (key: string) => boolean {
    const [family, single] = [this.families, this.single].map((keys) => keys.get(keyingOf(record)) ?? new Set());
    const literal = new Set(record?.literalKeys);
    return (key) =>
      single.has(key) || family.has(key) || (!literal.has(key) && family.has(withoutDuplicateSuffix(key)));
  }

  private seed(key: string, record: TableRecord | null): void {
    if (this.families.has(keyingOf(record))) return;
    const isMaskedThere = record !== null && masksKey(record);
    if (isMaskedThere && givenMaskKey() === undefined && !splitKey(key, partsOf(record).length).some(isMasked))
      throw new DriftdbError(
        'MASK_KEY',
        `The table's keys are masked. Set ${MASK_KEY}, or give the key as it is stored.`,
      );
    this.families.set(keyingOf(record), new Set(storedKeys(key, isMaskedThere ? record : null)));
  }

  private async isInAny(versions: readonly Stored[]): Promise<boolean> {
    const seen = new Set<string>();
    for (const { name, files, record } of versions) {
      for (const id of [...files.values()].filter((file) => !seen.has(file) && seen.add(file))) {
        const rows = parseRows((await this.store.readBlobs([id]))[0], name);
        if (rows?.column(findColumn(rows.columns, KEY_COLUMN)).some(this.testFor(record))) return true;
      }
    }
    return false;
  }

  /** Carries the row's keys over each commit that changed the keying, both ways. Returns the keyings that it reached. */
  private async followChanges(
    versions: ReadonlyMap<string, readonly Stored[]>,
    commits: readonly Commit[],
  ): Promise<Set<string>> {
    const changes = commits.flatMap(({ sha, parents: [parent], message }) =>
      versions.get(sha)!.flatMap(({ name, record: to }) => {
        const before = versions.get(parent)?.find((version) => version.name === name);
        const isChange = before && to && keyingOf(before.record) !== keyingOf(to);
        return isChange && factsFor(name, message)?.kind === 'maintenance'
          ? { sha, parent, name, from: before.record, to }
          : [];
      }),
    );
    const linked = new Set(this.families.keys());
    // Once back and once forward reaches every change from any of them.
    for (const { sha, parent, name, from, to } of [...changes.toReversed(), ...changes]) {
      const pairs = await keyPairs(
        this.store,
        await openTable(this.store, parent, name),
        await openTable(this.store, sha, name),
      );
      if (pairs === null) continue;
      const [sides, tests] = [[from, to].map(keyingOf), [from, to].map((record) => this.testFor(record))];
      if (sides.some((keying) => linked.has(keying))) for (const keying of sides) linked.add(keying);
      for (const pair of pairs.filter((keys) => keys.some((key, side) => tests[side](key))))
        sides.forEach((keying, side) =>
          this.single.set(keying, (this.single.get(keying) ?? new Set<string>()).add(pair[side])),
        );
    }
    return linked;
  }
}
