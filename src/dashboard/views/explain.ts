import { explain } from '../../history/explain/explain.js';
import { notedSteps } from '../../history/explain/noted-steps.js';
import type { ExplainStep, Explanation } from '../../history/explain/types.js';
import { CHANGE_KINDS } from '../../history/movements.js';
import type { TableHistory } from '../../history/table-history.js';
import { formatCell, formatChange } from '../../messages/amounts.js';
import { amountFormatter, metricName } from '../../messages/describe-metric.js';
import { conditionsOf, conditionText } from '../../metrics/conditions.js';
import type { MetricOptions } from '../../metrics/metric-options.js';
import { decimal } from '../../values/numbers/decimal.js';
import { chooseNumber, type NumberQuery } from '../chosen-number.js';
import type { Links } from '../links.js';
import type { Page } from '../render.js';
import { originView } from './account.js';
import { outlineOf } from './outline.js';
import { waterfall } from './waterfall.js';

const SHOWN_SEGMENTS = 10;

export interface ExplainQuery extends NumberQuery {
  period: string;
  where: string[];
  by?: string | undefined;
  /** `first`, `complete`, a time or a commit. */
  from?: string | undefined;
  to?: string | undefined;
}

/** While a period fills up, its growth would dwarf any restatement. So if it was restated later, that is shown first. */
async function explainFrom(
  history: TableHistory,
  query: ExplainQuery,
  number: MetricOptions,
): Promise<{ whole: Explanation; shown: Explanation; from: string }> {
  const options = { ...query, metric: undefined, column: undefined, ...number };
  const whole = await explain(history, { ...options, from: undefined });
  const grew = whole.steps.some(({ counts }) => counts.newData > 0);
  const from = query.from ?? (grew && whole.steps.at(-1)!.counts.newData === 0 ? 'complete' : 'first');
  return { whole, shown: from === 'first' ? whole : await explain(history, { ...options, from }), from };
}

function withWidths<Item>(
  items: readonly Item[],
  amountOf: (item: Item) => string,
): (Item & { width: number; direction: string })[] {
  const largest = Math.max(...items.map((item) => Math.abs(Number(amountOf(item)))));
  return items.map((item) => ({
    ...item,
    width: Math.round((Math.abs(Number(amountOf(item))) / largest) * 100) || 0,
    direction: amountOf(item).startsWith('-') ? 'down' : 'up',
  }));
}

export async function explainPage(
  history: TableHistory,
  query: ExplainQuery,
  links: Links,
): Promise<Page & { explanation: Explanation }> {
  const outline = await outlineOf(history);
  const number = chooseNumber(outline, query);
  const { whole, shown, from } = await explainFrom(history, query, number.options);
  const { first, last, delta, steps, period } = shown;
  const format = amountFormatter(
    [first, last, whole.first, ...steps.flatMap((step) => CHANGE_KINDS.map((kind) => step[kind]))],
    shown,
  );
  const { plain, signed } = format;
  const chosen = { ...query, metric: undefined, column: undefined, ...number.query };
  const changesOf = ({ commit }: ExplainStep): string | null => links.changes(commit, { period, where: query.where });
  const before = (step: ExplainStep): string => steps[steps.indexOf(step) - 1]?.commit ?? shown.firstCommit;
  const barLink = (group: ExplainStep[]): string | null =>
    group.length === 1
      ? changesOf(group[0])
      : links.explain({ ...chosen, from: before(group[0]), to: group.at(-1)!.commit });
  const drifted = shown.segments.filter(({ drift }) => drift !== '0');
  const starts = [
    ['first', 'First report'],
    ['complete', 'Last new batch'],
  ].map(([value, text]) => ({ text, isCurrent: value === from, href: links.explain({ ...chosen, from: value }) }));
  const view = {
    form: links.table() && {
      ...chosen,
      action: links.explain({}),
      where: query.where.length > 0 ? query.where : [''],
      field: number.field,
      columns: outline.columns.slice(1),
    },
    starts: links.table() && (from !== 'first' || whole.steps.some(({ counts }) => counts.newData > 0)) && starts,
    startName: from === 'first' ? 'First reported' : from === 'complete' ? 'At its last new batch' : 'At the start',
    endName: query.to === undefined ? 'Latest' : 'At the end',
    first: plain(first),
    firstAt: shown.firstAt,
    firstReport: from !== 'first' && { value: plain(whole.first), at: whole.firstAt },
    last: plain(last),
    lastAt: steps.at(-1)?.at ?? shown.firstAt,
    change: signed(delta) || '0',
    share: delta === '0' ? '' : formatChange(decimal(first), decimal(last)),
    direction: delta === '0' ? '' : delta.startsWith('-') ? 'down' : 'up',
    chart: steps.length > 0 && waterfall(shown, format, barLink),
    hasNewData: shown.newData !== '0',
    steps: steps.map((step) => ({
      ...step,
      href: changesOf(step),
      parts: CHANGE_KINDS.filter((kind) => kind !== 'newData' || shown.newData !== '0').map((kind) => ({
        amount: signed(step[kind]),
        rows: step.counts[kind],
      })),
      value: plain(step.value),
    })),
    noted: notedSteps(shown).map(({ step, causes }) => ({
      at: step.at,
      href: changesOf(step),
      causes,
      origin: originView(step),
    })),
    by: shown.by.join(', '),
    parts: shown.mix && { mix: signed(shown.mix) || '0', rate: signed(shown.rate!) || '0' },
    segments: withWidths(drifted.slice(0, SHOWN_SEGMENTS), ({ drift }) => drift).map((segment) => ({
      ...segment,
      name: Object.values(segment.values).map(formatCell).join(', '),
      amount: signed(segment.drift),
      parts: segment.mix && { mix: signed(segment.mix), rate: signed(segment.rate!) },
      href: links.explain({
        ...chosen,
        by: null,
        where: [...query.where, ...conditionsOf(segment.values).map(conditionText)],
      }),
    })),
    rows: shown.rows.map((row) => ({
      ...row,
      amount: signed(row.delta),
      direction: row.delta.startsWith('-') ? 'down' : 'up',
      href: links.row(row.key),
    })),
  };
  return {
    title: `${period}: ${metricName(shown)}`,
    subtitle: shown.where.length > 0 ? `Where ${shown.where.join(' and ')}` : undefined,
    template: 'explain',
    view,
    warnings: shown.warnings,
    explanation: shown,
  };
}
