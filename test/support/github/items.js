import { BOT } from './accounts.js';
import { timestamp } from './git/commits.js';
import { noteMade } from './lag.js';
import { checkLengths, invalid, notFound } from './refusals.js';

// Issues and pull requests are one numbered list, `site.items`; a pull request is an item with a `head`.

export function addItem(site, { title, body, ...fields }) {
  checkLengths('Issue', { title, body });
  if (!String(title ?? '').trim()) throw invalid('Issue', { code: 'missing_field', field: 'title' });
  const item = {
    number: site.items.length + 1,
    title: String(title),
    body: body || null,
    state: 'open',
    user: BOT.name,
    assignees: [],
    labels: [],
    comments: [],
    events: [],
    createdAt: timestamp(),
    updatedAt: timestamp(),
    closedAt: null,
    ...fields,
  };
  site.items.push(item);
  noteMade(site, item.number);
  return item;
}

export function findItem(site, number) {
  const item = site.items[number - 1];
  if (!item) throw notFound();
  return item;
}

export const updateItem = (item, fields) => Object.assign(item, fields, { updatedAt: timestamp() });

export function setState(item, state, at, by = BOT.name) {
  if (item.state === state) return item;
  item.events.push({ event: state === 'closed' ? 'closed' : 'reopened', by, createdAt: timestamp(at) });
  return updateItem(item, { state, closedAt: state === 'closed' ? timestamp(at) : null });
}

/** Filters by state and sorts, newest first unless asked otherwise. */
export function selectItems(items, { state = 'open', sort, direction = 'desc' }) {
  const selected = items.filter((item) => state === 'all' || item.state === state);
  if (sort === 'updated') selected.sort((a, b) => a.updatedAt.localeCompare(b.updatedAt));
  return direction === 'desc' ? selected.reverse() : selected;
}
