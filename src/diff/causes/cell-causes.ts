import type { Metric } from '../../metrics/metric.js';
import type { Table } from '../../table/table.js';
import { changedCells } from '../changed-cells.js';
import { dateRules } from './date-rules.js';
import { numberRules } from './number-rules.js';
import { spread } from './population.js';
import type { Edits, Rule } from './rule.js';
import type { Search } from './search.js';
import { findSegment, pick, placeOf, type Segment } from './segment.js';
import { missingValueRules, recodingRules } from './text-rules.js';
import { FEWEST_ROWS } from './types.js';

const SAMPLED_EDITS = 400;
const MOST_RULES = 16;
const MOST_FAILURES = 3;
/** Among many edits, a rule for fewer is not worth a pass over them all. */
const [MANY_EDITS, LEAST_SHARE] = [2000, 0.04];
const MOST_COLUMNS = 24;
/** Each rule is tried on all of a column's edits. This bounds the sum, where millions of cells changed. */
const MOST_TRIES = 5_000_000;

/** The rules that fit the sample, best first. Of two that fit about as well, the simpler is listed first, and wins. */
function guess(edits: Edits, { numbers }: Search, column: number, fewest: number): Rule[] {
  const { pair, many } = recodingRules(edits);
  const dates = dateRules(edits);
  // A whole day's rows that take another date are better told as a move.
  const rules = [
    ...missingValueRules(edits),
    ...dates,
    ...pair,
    ...(column > 1 ? numberRules(edits, numbers, column) : []),
    ...many,
  ];
  return rules
    .map((rule, rank) => ({ rule, count: edits.sample.filter(rule.fits).length, rank }))
    .filter(({ count }) => count >= fewest)
    .sort((a, b) => b.count * (1 - b.rank / 100) - a.count * (1 - a.rank / 100))
    .map(({ rule }) => rule);
}

/** The search in one column. Edits are numbered as in `changedCells`. */
class ColumnSearch {
  private readonly edits: Omit<Edits, 'sample'>;
  private readonly rows: Uint32Array;
  /** The edits that no cause has, and no rule has failed on. */
  private open: Uint32Array;
  private readonly isExplained: Uint8Array;
  private readonly isChanged: Uint8Array;
  private explained = 0;

  constructor(
    private readonly search: Search,
    private readonly column: number,
    /** Whether this column's change is what moved the metric in a row. */
    private readonly hasEffect: boolean | ((row: number) => boolean),
    isSettled: Uint8Array | null,
  ) {
    const { modifiedFrom, modifiedTo } = search.drift;
    const cells = changedCells(search.drift).of(column);
    const { rows } = cells;
    this.rows = rows;
    this.edits = { ...cells, oldBytes: modifiedFrom.bytes, newBytes: modifiedTo.bytes };
    this.open = new Uint32Array(rows.length);
    this.isExplained = new Uint8Array(rows.length);
    this.isChanged = new Uint8Array(modifiedTo.length);
    let size = 0;
    for (let edit = 0; edit < rows.length; edit++) {
      this.isChanged[rows[edit]] = 1;
      if (!isSettled?.[rows[edit]]) this.open[size++] = edit;
    }
    this.open = this.open.subarray(0, size);
  }

  /** Returns how many edits it tried rules on. */
  run(budget: number): number {
    let [tries, failures] = [0, 0];
    for (let round = 0; round < MOST_RULES && failures < MOST_FAILURES; round++) {
      const { open } = this;
      const sample = Array.from(spread(open.length, SAMPLED_EDITS), (i) => open[i]);
      const fewest = Math.max(FEWEST_ROWS, open.length > MANY_EDITS ? sample.length * LEAST_SHARE : 0);
      const rules = open.length < fewest ? [] : guess({ ...this.edits, sample }, this.search, this.column, fewest);
      if (rules.length === 0 || tries >= budget || this.search.ledger.isFull) break;
      let failed: Uint32Array | undefined;
      const holds = rules.slice(0, 2).some((rule) => {
        const [hits, rest] = split(open, rule.fits);
        tries += open.length;
        failed ??= rest;
        const earlier = this.explained;
        if (!this.claim(rule, hits)) return false;
        this.open =
          this.explained - earlier === hits.length ? rest : split(open, (edit) => this.isExplained[edit] === 0)[0];
        return true;
      });
      if (!holds) [this.open, failures] = [failed!, failures + 1];
    }
    return tries;
  }

  private claim(rule: Rule, hits: Uint32Array): boolean {
    const { search, column, rows } = this;
    const segment = this.place(rule, hits);
    if (segment === null) return false;
    const claimed = pick(hits, segment);
    const modified = new Uint32Array(claimed.length);
    for (let i = 0; i < claimed.length; i++) {
      this.isExplained[claimed[i]] = 1;
      modified[i] = rows[claimed[i]];
    }
    this.explained += claimed.length;
    const finding = { ...rule.details, column: search.drift.added.columns[column], ...placeOf(segment) };
    const { hasEffect } = this;
    const [owned, noted] =
      typeof hasEffect === 'function' ? split(modified, hasEffect) : hasEffect ? [modified, []] : [[], modified];
    search.ledger.add(finding, { modified: owned }, noted);
    return true;
  }

  private place(rule: Rule, hits: Uint32Array): Segment | null {
    const { column, rows, isChanged, isExplained } = this;
    const { drift, population } = this.search;
    const { oldBytes, oldAt } = this.edits;
    const hitRows = new Uint32Array(hits.length);
    const others: number[] = [];
    for (let edit = 0, next = 0; edit < rows.length; edit++) {
      if (hits[next] === edit) hitRows[next++] = rows[edit];
      // The same rule may hold in two segments.
      else if ((rule.concerns ?? rule.applies)(oldBytes, oldAt[edit]) && !(isExplained[edit] && rule.fits(edit)))
        others.push(rows[edit]);
    }
    const isUntouched = (table: Table, row: number): boolean =>
      !isChanged[population.findModified(table, row)] &&
      population.findDeleted(table, row) < 0 &&
      rule.applies(table.bytes, table.cellStart(row, column));
    const isTelling = hits.length >= (rule.tellingShare ?? Infinity) * (rows.length - this.explained);
    const question = {
      hits: { table: drift.modifiedFrom, rows: hitRows },
      others: { table: drift.modifiedFrom, rows: Uint32Array.from(others) },
      isUntouched: rows.length + drift.deleted.length < population.length ? isUntouched : null,
      except: [column],
      changed: rows.length,
      evidence: rule.evidence,
      partly: isTelling ? { ...rule.partly, inSegment: 0, anywhere: 0 } : rule.partly,
    };
    return findSegment(question, population);
  }
}

function split(list: Uint32Array, test: (item: number) => boolean): [Uint32Array, Uint32Array] {
  const [passed, failed] = [new Uint32Array(list.length), new Uint32Array(list.length)];
  let count = 0;
  for (let i = 0; i < list.length; i++) {
    if (test(list[i])) passed[count++] = list[i];
    else failed[i - count] = list[i];
  }
  return [passed.subarray(0, count), failed.subarray(0, list.length - count)];
}

/** A row that starts or ceases to count owes its effect to a condition's column, and any other row to its value's. */
function effectTest({ drift }: Search, { terms, scope }: Metric, column: number): boolean | ((row: number) => boolean) {
  const { modifiedFrom, modifiedTo } = drift;
  const { counts } = changedCells(drift);
  const tested = terms.flatMap(({ conditions }) =>
    conditions.map(({ column: name }) => scope.positionIn(modifiedTo, name)),
  );
  const [isValue, isTested] = [terms.some((term) => term.positionIn(modifiedTo) === column), tested.includes(column)];
  if (isValue === isTested || !tested.some((other) => counts[other] > 0)) return isValue;
  const filters = terms.map((term) => [term.filterFor(modifiedFrom), term.filterFor(modifiedTo)]);
  return (row) => filters.some(([was, is]) => was(row) !== is(row)) === isTested;
}

/** Finds what was done to modified cells, in the `leading` columns first. */
export function findCellCauses(search: Search, metric: Metric, leading: readonly number[]): void {
  const { counts } = changedCells(search.drift);
  const { modified } = search.ledger.owners;
  const isSettled = search.ledger.findings.length > 0 ? modified.slice() : null;
  const rest = [...counts.keys()].filter((column) => !leading.includes(column)).sort((a, b) => counts[b] - counts[a]);
  let budget = Math.max(MOST_TRIES, modified.length * 3);
  for (const column of [...leading, ...rest].filter((at) => counts[at] >= FEWEST_ROWS).slice(0, MOST_COLUMNS))
    if (budget > 0)
      budget -= new ColumnSearch(search, column, effectTest(search, metric, column), isSettled).run(budget);
}
