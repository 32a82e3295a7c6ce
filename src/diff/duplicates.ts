import { KeyIndex } from '../table/key-index.js';
import { SUFFIXED } from '../table/key-parts.js';
import { endsSuffixed, factsOf } from '../table/row-facts.js';
import { replaceKeys } from '../table/select.js';
import { Table } from '../table/table.js';
import { compareDates } from '../values/dates/calendar.js';
import { type Matching, matchRows } from './match.js';
import { type Member, Pairing } from './pairing.js';

export interface DuplicateOptions {
  /** Pairs the copies that are equal. Not needed where nothing is stored. */
  pairEqual?: (pairing: Pairing) => void;
  /** Stored keys that look suffixed but came that way from the source. */
  literalKeys: ReadonlySet<string>;
  /** True for a stored date that a partial load need not include. */
  isOutsideLoad?: ((date: string) => boolean) | undefined;
}

export interface DuplicateKey {
  key: string;
  /** How many input rows have this key. */
  count: number;
  /** The keys given to rows that the stored table did not have. */
  newKeys: string[];
}

/** Pairs equal rows first, then rows of the same date, then the rest by date, so input order changes no count. */
function pairFamily(stored: Member[], observed: Member[], options: DuplicateOptions): Map<Member, Member> {
  const pairing = new Pairing(stored, observed);
  options.pairEqual?.(pairing);
  pairing.byLabel((cells) => cells[1]);
  const byDate = (a: Member, b: Member): number => compareDates(a.cells[1], b.cells[1]);
  const loaded = pairing.stored.filter(({ cells }) => !options.isOutsideLoad?.(cells[1]));
  // A lone row whose date moved into the load still matches its key.
  const candidates = stored.length === 1 && observed.length === 1 ? pairing.stored : loaded;
  pairing.byLabel(() => '', candidates.sort(byDate), pairing.observed.sort(byDate));
  return pairing.pairs;
}

/** For each observed key that is or was repeated: its first row, to the stored rows that may be its copies. */
function findFamilies(
  stored: Table,
  index: KeyIndex,
  { partner }: Matching,
  literalKeys: ReadonlySet<string>,
): Map<number, number[]> {
  const families = new Map<number, number[]>([...index.repeats.keys()].map((first) => [first, []]));
  for (let row = factsOf(stored).maybeSuffixed ? 0 : stored.length; row < stored.length; row++) {
    if (partner[row] >= 0 || !looksSuffixed(stored, row)) continue;
    const key = stored.key(row);
    const first = literalKeys.has(key) ? -1 : index.findKey(SUFFIXED.exec(key)![1]);
    if (first >= 0 && !families.get(first)?.push(row)) families.set(first, [row]);
  }
  if (families.size === 0) return families;
  const suffix = (row: number): number => Number(SUFFIXED.exec(stored.key(row))![2]);
  for (const rows of families.values()) rows.sort((a, b) => suffix(a) - suffix(b));
  for (let row = 0; row < stored.length; row++) families.get(partner[row])?.unshift(row);
  return families;
}

export function looksSuffixed(table: Table, row: number): boolean {
  return endsSuffixed(table.bytes, table.keyEnd(row)) && SUFFIXED.test(table.key(row));
}

/** Keys of the source that end like a generated one. */
export function literalKeysOf(table: Table): string[] {
  if (!factsOf(table).maybeSuffixed) return [];
  const keys = new Set<string>();
  for (let row = 0; row < table.length; row++) if (looksSuffixed(table, row)) keys.add(table.key(row));
  return [...keys].sort();
}

/** Gives repeated keys distinct names, and corrects `matching` so that each copy meets the stored row it continues. */
export function resolveDuplicates(
  stored: Table,
  index: KeyIndex,
  matching: Matching,
  options: DuplicateOptions,
): { keys: Map<number, string>; duplicates: DuplicateKey[] } {
  const observed = index.table;
  const keys = new Map<number, string>();
  const duplicates: DuplicateKey[] = [];
  for (const [first, storedRows] of findFamilies(stored, index, matching, options.literalKeys)) {
    const key = observed.key(first);
    const earlier = storedRows.map((row) => ({ row, cells: stored.row(row) }));
    const members = (index.repeats.get(first) ?? [first]).map((row) => ({ row, cells: observed.row(row) }));
    const pairs = pairFamily(earlier, members, options);
    for (const row of storedRows) {
      matching.partner[row] = -1;
      matching.differs[row] = 0;
    }
    const taken = new Set(earlier.map(({ cells }) => cells[0]));
    const isFree = (name: string): boolean =>
      !taken.has(name) && (name === key || (!options.literalKeys.has(name) && index.findKey(name) < 0));
    const newKeys: string[] = [];
    let suffix = 0;
    for (const member of members) {
      const partner = pairs.get(member);
      let name = partner?.cells[0] ?? key;
      if (partner) {
        matching.partner[partner.row] = member.row;
        matching.differs[partner.row] = 1;
      } else {
        while (!isFree(name)) name = `${key}-duplicate-${++suffix}`;
        taken.add(name);
        newKeys.push(name);
      }
      if (name !== key) keys.set(member.row, name);
    }
    if (members.length > 1) duplicates.push({ key, count: members.length, newKeys });
  }
  return { keys, duplicates };
}

/** Suffixes repeated keys in input order, for a table with no stored version to pair with. */
export function withDistinctKeys(table: Table): Table {
  const index = new KeyIndex(table);
  const none = Table.empty(table.columns);
  const options = { literalKeys: new Set<string>() };
  return replaceKeys(table, resolveDuplicates(none, index, matchRows(none, index), options).keys);
}
