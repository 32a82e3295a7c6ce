import { blame, type BlameEntry } from '../../history/blame.js';
import type { TableHistory } from '../../history/table-history.js';
import { distinctColumns } from '../../table/columns.js';
import { KEY_COLUMN } from '../../table/table.js';
import { oneLine } from '../../text/display.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import type { Links } from '../links.js';
import type { Page } from '../render.js';

const LABELS: Record<BlameEntry['change'], string> = {
  new: 'New',
  added: 'Late',
  modified: 'Modified',
  deleted: 'Deleted',
  restored: 'Restored',
  present: 'There already',
};

export async function rowPage(history: TableHistory, key: string, links: Links): Promise<Page> {
  const entries = await blame(history, key);
  const columns = distinctColumns(entries.flatMap(({ row }) => Object.keys(row ?? {}))).filter(
    (name) => name !== KEY_COLUMN,
  );
  const states = entries.map((entry) => ({
    ...entry,
    label: LABELS[entry.change],
    href: links.changes(entry.commit, { q: key }),
    cells: columns.map((name) => {
      const text = entry.row && Object.hasOwn(entry.row, name) ? entry.row[name] : '';
      return { text, isNumber: isQuantity(text), isChanged: entry.columns.includes(name) };
    }),
  }));
  const headings = columns.map((name, i) => ({
    name,
    isNumber: states.every(({ cells }) => cells[i].isNumber || cells[i].text === ''),
  }));
  return {
    title: oneLine(key, 200),
    subtitle: 'Every value this row has had',
    template: 'row',
    view: { columns: headings, states },
  };
}
