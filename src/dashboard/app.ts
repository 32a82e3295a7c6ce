import { type Context, Hono } from 'hono';
import type { Connector } from '../connectors/connector.js';
import { DriftdbError, isInputError } from '../errors.js';
import { openExisting } from '../history/list-tables.js';
import type { TableHistory } from '../history/table-history.js';
import { redact } from '../text/redact.js';
import { PERIODS } from '../values/dates/periods.js';
import type { NumberQuery } from './chosen-number.js';
import { Histories } from './histories.js';
import { type Links, ROW_COUNT, serverLinks, tablePath } from './links.js';
import { scraper } from './prometheus.js';
import { browserScript, type Page, renderTemplate, stylesheet } from './render.js';
import { changesCsv, changesPage, type ChangesQuery } from './views/changes.js';
import { explainPage } from './views/explain.js';
import { monitorPage } from './views/monitor.js';
import { rowPage } from './views/row.js';
import { tablePage } from './views/table.js';
import { tablesPage } from './views/tables.js';

// Another site can point its own name at 127.0.0.1, and would then be allowed to read these pages.
const LOCAL_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

const HOME = { text: 'Tables', href: '/tables' };

const show = (c: Context, page: Page, status: 200 | 202 | 400 | 404 | 500 = 200): Response =>
  c.html(renderTemplate('page', page), status);
const message = (title: string, view: object): Page => ({ title, trail: [HOME], template: 'message', view });
const param = (c: Context, name: string): string | undefined => c.req.query(name)?.trim() || undefined;
const whereOf = (c: Context): string[] => c.req.queries('where')?.filter((condition) => condition.trim()) ?? [];
const numberOf = (c: Context): NumberQuery => ({ metric: param(c, 'metric'), column: param(c, 'column') });
const changesQuery = (c: Context): ChangesQuery => ({
  period: param(c, 'period'),
  where: whereOf(c),
  change: param(c, 'change'),
  q: param(c, 'q'),
  page: Number(param(c, 'page') ?? 1),
});

function failure(c: Context, error: Error): Response {
  const known = error instanceof DriftdbError;
  const status =
    !known || !isInputError(error) ? 500 : /^UNKNOWN_(TABLE|KEY|VERSION|PERIOD)/.test(error.code) ? 404 : 400;
  const title = { 400: 'That cannot be shown', 404: 'Not found', 500: 'The store could not be read' }[status];
  const name =
    known && error.code !== 'UNKNOWN_TABLE' ? /^\/tables\/([^/]+)/.exec(new URL(c.req.url).pathname)?.[1] : undefined;
  // Here, what the command line calls a flag is a field.
  const text = redact(error.message)
    .replace(/^--\w+ names/, 'This address names')
    .replace(/^--/, 'The field ');
  return show(
    c,
    message(title, {
      text,
      back: name ? { text: 'Back to the table', href: `/tables/${name}` } : { ...HOME, text: 'See all tables' },
    }),
    status,
  );
}

export function createApp(connector: Connector): Hono {
  const histories = new Histories(connector.store);
  const scrape = scraper(connector);
  const app = new Hono({ strict: false });
  const tableRoute = (
    path: string,
    make: (history: TableHistory, c: Context, links: Links) => Promise<Page>,
  ): unknown =>
    app.get(`/tables/:name${path}`, async (c) => {
      const name = c.req.param('name');
      const history = await histories.get(name);
      if (typeof history === 'number') {
        const view = {
          text: 'Reading its history for the first time. Later visits are quick.',
          percent: Math.max(1, Math.floor(history * 100)),
        };
        return show(c, { ...message(name, view), isWaiting: true }, 202);
      }
      const trail = path === '' ? [HOME] : [HOME, { text: name, href: tablePath(name) }];
      const page = await make(history, c, serverLinks(name));
      return show(c, { ...page, trail, warnings: [...new Set([...history.warnings, ...(page.warnings ?? [])])] });
    });

  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(HEADERS)) c.header(name, value);
    return LOCAL_HOST.test(c.req.header('host') ?? '')
      ? next()
      : c.text('This dashboard answers only at localhost.\n', 403);
  });
  app.get('/', (c) => c.redirect('/tables'));
  app.get('/assets/style.css', (c) => c.body(stylesheet(), 200, { 'Content-Type': 'text/css; charset=utf-8' }));
  app.get('/assets/browser.js', (c) =>
    c.body(browserScript(), 200, { 'Content-Type': 'text/javascript; charset=utf-8' }),
  );
  app.get('/tables', async (c) => show(c, await tablesPage(connector)));
  tableRoute('', async (history, c, links) => {
    const every = PERIODS.find((period) => period === param(c, 'every'));
    const review = (await connector.reviews()).find(({ table }) => table === history.name);
    return tablePage(history, { ...numberOf(c), every, page: Number(param(c, 'page') ?? 1) }, links, review);
  });
  tableRoute('/explain', (history, c, links) => {
    const [period = '', by, from, to] = ['period', 'by', 'from', 'to'].map((name) => param(c, name));
    return explainPage(
      history,
      {
        ...numberOf(c),
        ...(c.req.query('metric') ? {} : { column: param(c, 'column') ?? ROW_COUNT }),
        period,
        where: whereOf(c),
        by,
        from,
        to,
      },
      links,
    );
  });
  tableRoute('/commits/:commit', (history, c, links) =>
    changesPage(history, c.req.param('commit')!, changesQuery(c), links),
  );
  app.get('/tables/:name/monitor', async (c) => {
    const { name } = await openExisting(connector.store, c.req.param('name'));
    const [granularity, window, against] = ['granularity', 'window', 'against'].map((field) => param(c, field));
    const page = await monitorPage(connector.store, name, { granularity, window, against }, serverLinks(name));
    return show(c, { ...page, trail: [HOME, { text: name, href: tablePath(name) }] });
  });
  app.get('/metrics', async (c) =>
    c.body(await scrape(), 200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' }),
  );
  tableRoute('/row', (history, c, links) => rowPage(history, c.req.query('key') ?? '', links));
  app.get('/tables/:name/commits/:commit/changes.csv', async (c) => {
    const { name, commit } = c.req.param();
    const csv = await changesCsv((await histories.get(name, true)) as TableHistory, commit, changesQuery(c));
    const disposition = `attachment; filename="${name.replace(/[^\w-]+/g, '-')}-${commit.slice(0, 7)}.csv"`;
    return c.body(new Uint8Array(csv), 200, {
      'Content-Type': 'text/csv; charset=utf-8',
      'Content-Disposition': disposition,
    });
  });
  app.notFound(async (c) => {
    // A name typed with its slashes.
    const typed = (await connector.tables()).find(({ name }) => c.req.path === `/tables/${name}`);
    if (typed) return c.redirect(tablePath(typed.name));
    return show(
      c,
      message('Not found', { text: 'There is no page at this address.', back: { ...HOME, text: 'See all tables' } }),
      404,
    );
  });
  return app.onError((error, c) => failure(c, error));
}
