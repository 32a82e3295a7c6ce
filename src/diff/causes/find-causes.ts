import type { Version } from '../../table/version.js';
import type { TimeZone } from '../../values/dates/time-zone.js';
import type { Decimal } from '../../values/numbers/decimal.js';
import { DRIFT_KINDS, type Effects } from '../effects.js';
import { findCellCauses } from './cell-causes.js';
import { findDuplicated } from './duplicated.js';
import { withEditsPaired } from './keyless-edits.js';
import { Ledger } from './ledger.js';
import { findRekeyed, findShiftedKeys } from './moved-keys.js';
import { Population } from './population.js';
import { findSingleRows, findWholeSegments } from './row-causes.js';
import type { Search } from './search.js';
import type { Finding } from './types.js';

/** Drift, and the table that it happened to. */
export interface Incident extends Omit<Search, 'ledger' | 'population'> {
  stored: () => Version;
  zone: TimeZone;
  isKeyless: boolean;
  /** For drift that was found earlier: the last day that history then had, as YYYYMMDD. */
  lastDay?: number | undefined;
}

export interface Findings {
  /** Largest effect first, then most rows. */
  found: { finding: Finding; effect: Decimal }[];
  unexplained: { rows: number; effect: Decimal };
}

function countUnexplained({ owners, noted }: Ledger, effects: Effects): number {
  let count = 0;
  for (const kind of DRIFT_KINDS) {
    const own = owners[kind];
    for (let row = own.indexOf(0); row >= 0 && row < own.length; row++)
      if (own[row] === 0 && (kind !== 'modified' || noted[row] === 0 || effects.rough().modified[row] !== 0)) count++;
  }
  return count;
}

/** Says what kinds of accident the drift shows, where, and with what effect. Each search leaves the next fewer rows. */
export function findCauses(given: Incident, asked: Effects): Findings {
  const { metric } = asked;
  const table = given.drift.added;
  const read = [...table.columns.keys()].filter((column) =>
    metric.terms.some((term) => term.reads(table.columns[column])),
  );
  const leading = [...new Set([...metric.terms.map((term) => term.positionIn(table)), ...read])].filter(
    (column) => column > 0,
  );
  const drift = given.isKeyless ? withEditsPaired(given.drift, leading) : given.drift;
  const effects = drift === given.drift ? asked : asked.on(drift);
  const ledger = new Ledger(drift);
  const search = {
    ...given,
    drift,
    ledger,
    population: new Population(given.stored, drift, given.zone, given.lastDay),
  };

  findRekeyed(search);
  if (![0, ...given.keyParts].some((column) => column !== 1 && read.includes(column)))
    effects.cancelling = ledger.cancelling;
  findShiftedKeys(search);
  findDuplicated(search);
  findCellCauses(search, metric, leading);
  findWholeSegments(search, 'deleted');
  findWholeSegments(search, 'added');
  findSingleRows(search, effects);

  const [rest, ...own] = effects.ofGroups(ledger.findings.length + 1, ledger.owners);
  const found = ledger.findings
    .map((finding, i) => ({ finding, effect: own[i] }))
    .sort((a, b) => b.effect.abs().cmp(a.effect.abs()) || b.finding.rows - a.finding.rows);
  return { found, unexplained: { rows: countUnexplained(ledger, effects), effect: rest } };
}
