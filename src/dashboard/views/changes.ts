import { type ChangeRef, changeRefs } from '../../diff/row-changes.js';
import { DriftdbError } from '../../errors.js';
import { metricOf } from '../../history/metric-of.js';
import { rowChangeOf } from '../../history/row-changes.js';
import type { CommitChanges, TableHistory } from '../../history/table-history.js';
import { formatCellPair } from '../../messages/amounts.js';
import { distinctColumns } from '../../table/columns.js';
import { perPeriod } from '../../table/row-periods.js';
import { spreadsheetPieces } from '../../table/spreadsheet.js';
import type { Table } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import type { Row } from '../../table/table-view.js';
import { oneLine, quoted } from '../../text/display.js';
import { parsePeriod } from '../../values/dates/periods.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import type { Links } from '../links.js';
import type { Page } from '../render.js';
import { accountOf, originView } from './account.js';
import { paging } from './paging.js';
import { summaryOf } from './snapshot-summary.js';

const CHANGES = { modified: 'Modified', deleted: 'Deleted', added: 'Late', new: 'New' };
const MOST_COLUMNS = 24;
const LARGEST_ROWS = 6;

export interface ChangesQuery {
  period?: string | undefined;
  where: string[];
  change?: string | undefined;
  /** Text in any cell. */
  q?: string | undefined;
  page?: number;
}

export function findSnapshot(history: TableHistory, commit: string): number {
  const index =
    commit.length < 7
      ? -1
      : history.snapshots.findIndex(({ entries }) => entries.some(({ sha }) => sha.startsWith(commit)));
  if (index < 0)
    throw new DriftdbError('UNKNOWN_VERSION', `The history of ${history.name} has no commit ${quoted(commit)}.`);
  return index;
}

/** The snapshot's row changes that pass the filters in either state, whatever their kind. */
async function matching(
  history: TableHistory,
  changes: readonly CommitChanges[],
  query: ChangesQuery,
): Promise<ChangeRef[]> {
  const metric = await metricOf(history, { where: query.where });
  const wanted = query.period === undefined ? null : parsePeriod(query.period);
  const zone = await history.zone();
  const text = query.q?.toLowerCase();
  const tests = new Map<Table, (row: number) => boolean>();
  const passes = (table: Table | null, row: number): boolean => {
    if (table === null) return false;
    if (!tests.has(table)) {
      const [meets, isInPeriod] = [
        metric.filterFor(table),
        wanted && perPeriod(wanted.period, zone, (day) => day === wanted.lastDay),
      ];
      tests.set(
        table,
        (at) =>
          (isInPeriod?.(table, at) ?? true) &&
          meets(at) &&
          (!text || table.row(at).some((cell) => cell.toLowerCase().includes(text))),
      );
    }
    return tests.get(table)!(row);
  };
  const real = changes.filter(({ entry }) => entry.kind !== 'maintenance');
  for (const { added, deleted } of changes) for (const table of [added, deleted]) metric.scope.see(table);
  metric.checkColumns();
  const order = Object.keys(CHANGES);
  return real
    .flatMap((commit) => [...changeRefs(commit)].filter(({ from, to, row }) => passes(from, row) || passes(to, row)))
    .sort((a, b) => order.indexOf(a.change) - order.indexOf(b.change));
}

const ofKind = (refs: ChangeRef[], { change }: ChangesQuery): ChangeRef[] =>
  change ? refs.filter((ref) => ref.change === change) : refs;
const columnsOf = (changes: readonly CommitChanges[]): string[] =>
  distinctColumns(changes.flatMap(({ added, deleted }) => [...added.columns, ...deleted.columns]));
const cellOf = (row: Row | null, name: string): string => (row && Object.hasOwn(row, name) ? row[name] : '');

export async function changesPage(
  history: TableHistory,
  commit: string,
  query: ChangesQuery,
  links: Links,
  size = 100,
): Promise<Page> {
  const index = findSnapshot(history, commit);
  const snapshot = history.snapshots[index];
  const changes = await history.changesOf(snapshot);
  const all = await matching(history, changes, query);
  const refs = ofKind(all, query);
  const filters = { ...query, page: undefined };
  const { from, to, pager } = paging(
    refs.length,
    size,
    query.page ?? 1,
    (page) => links.table() && links.changes(commit, { ...filters, page }),
  );
  const rows = refs.slice(from, to).map(rowChangeOf);
  const changed = new Set(rows.flatMap((row) => row.columns));
  const columns = columnsOf(changes)
    .slice(1)
    .filter((name, position) => position < MOST_COLUMNS || changed.has(name));
  const neighbour = (step: number): string | null =>
    history.snapshots[index + step] && links.table() ? links.changes(history.snapshots[index + step].sha) : null;
  const kinds = Object.entries({ '': 'All', ...CHANGES }).map(([change, text]) => ({
    text,
    count: ofKind(all, { ...query, change }).length,
    isCurrent: change === (query.change ?? ''),
    href: links.changes(commit, { ...filters, change }),
  }));
  // A report's explained steps have the causes.
  const account = links.table() ? await accountOf(history, snapshot) : null;
  const largest = account?.sample
    .filter(({ effect }) => effect !== '')
    .slice(0, LARGEST_ROWS)
    .map((row) => ({ ...row, label: CHANGES[row.kind] }));
  const view = {
    ...summaryOf(snapshot, changes),
    origin: originView(snapshot.entries.at(-1)!),
    account: account && { ...account, largest },
    form: links.table() && {
      ...filters,
      action: links.changes(commit),
      kinds: kinds.filter(({ count, isCurrent }) => count > 0 || isCurrent),
    },
    isFiltered: Boolean(query.period ?? query.q ?? query.change) || query.where.length > 0,
    download: links.download(commit, filters),
    earlier: neighbour(-1),
    later: neighbour(1),
    columns: columns.map((name) => ({
      name,
      isNumber: rows.every(({ before, after }) => isQuantity(cellOf(after ?? before, name) || '0')),
    })),
    rows: rows.map(({ key, change, before, after, columns: edited }) => ({
      key,
      change,
      label: CHANGES[change],
      href: links.row(key),
      cells: columns.map((name) => ({
        isNumber: isQuantity(cellOf(after ?? before, name) || cellOf(before, name)),
        text: cellOf(after ?? before, name),
        edit: edited.includes(name) && formatCellPair(cellOf(before, name), cellOf(after, name)),
      })),
    })),
    pager,
  };
  const title = `Changes on ${snapshot.at.slice(0, 10)}`;
  return {
    title,
    subtitle: `Measured at ${snapshot.at.slice(11, 16)} UTC by ${oneLine(snapshot.author)}, commit ${snapshot.sha.slice(0, 7)}`,
    template: 'changes',
    view,
  };
}

/** A modified row takes two lines. The mark tells Excel that the file is UTF-8. */
export async function changesCsv(history: TableHistory, commit: string, query: ChangesQuery): Promise<Buffer> {
  const changes = await history.changesOf(history.snapshots[findSnapshot(history, commit)]);
  const columns = columnsOf(changes);
  const builder = new TableBuilder(['change', ...columns]);
  for (const ref of ofKind(await matching(history, changes, query), query)) {
    const { change, before, after } = rowChangeOf(ref);
    const lines: [string, Row | null][] =
      before && after
        ? [
            ['before', before],
            ['after', after],
          ]
        : [[change, before ?? after]];
    for (const [label, row] of lines) builder.addRow([label, ...columns.map((name) => cellOf(row, name))]);
  }
  return Buffer.concat(['\ufeff', ...spreadsheetPieces(builder.finish())].map((piece) => Buffer.from(piece)));
}
