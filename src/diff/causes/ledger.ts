import { flaggedRows } from '../../table/select.js';
import type { Drift } from '../drift.js';
import { byDriftKind, DRIFT_KINDS, type Cancelling, type DriftKind, rowsOfKind } from '../effects.js';
import type { Finding } from './types.js';

const MOST_FINDINGS = 40;

/** Which finding accounts for each changed row, so that no effect is counted twice. */
export class Ledger {
  readonly findings: Finding[] = [];
  /** By row: the number of the finding that has its effect, from 1, or 0. */
  readonly owners: Record<DriftKind, Uint8Array>;
  /** Modified rows that show a cause which has no effect on the metric. */
  readonly noted: Uint8Array;
  /** Deleted and late rows that pair up with the same values, and so move no total. */
  cancelling: Cancelling | null = null;

  constructor(drift: Drift) {
    this.owners = byDriftKind((kind) => new Uint8Array(rowsOfKind(drift, kind).length));
    this.noted = new Uint8Array(drift.modifiedTo.length);
  }

  get isFull(): boolean {
    return this.findings.length >= MOST_FINDINGS;
  }

  /** `noted` are modified rows that show it too, and owe their effect to something else. */
  add(finding: Finding, rows: Partial<Record<DriftKind, ArrayLike<number>>>, noted: ArrayLike<number> = []): void {
    const number = this.findings.push(finding);
    const mark = (marks: Uint8Array, list: ArrayLike<number> = []): void => {
      for (let i = 0; i < list.length; i++) marks[list[i]] ||= number;
    };
    for (const kind of DRIFT_KINDS) mark(this.owners[kind], rows[kind]);
    mark(this.noted, noted);
  }

  unowned(kind: DriftKind): Uint32Array {
    const owners = this.owners[kind];
    return owners.includes(0) ? flaggedRows(owners.map((owner) => Number(owner === 0))) : new Uint32Array(0);
  }
}
