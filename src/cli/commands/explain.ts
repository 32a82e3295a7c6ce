import type { Command } from 'commander';
import { notedSteps } from '../../history/explain/noted-steps.js';
import type { ExplainOptions, Explanation } from '../../history/explain/types.js';
import { formatCell, formatChange } from '../../messages/amounts.js';
import { amountFormatter, metricName } from '../../messages/describe-metric.js';
import { describeOrigin } from '../../messages/describe-origin.js';
import { Templates } from '../../messages/templates.js';
import { groupDigits, listed, oneLine, printable, shortTime } from '../../text/display.js';
import { decimal } from '../../values/numbers/decimal.js';
import { addJsonFlag, addStoreFlags, examples, list, wholeNumber } from '../flags.js';
import { addMetricFlags, type MetricFlags, openForMetric } from '../metric-flags.js';
import type { StoreFlags } from '../open-store.js';
import { indent, print, printJson, style, warn } from '../output.js';
import { textTable } from '../text-table.js';

const SHOWN_SEGMENTS = 10;

function stepsTable(
  { first, firstAt, firstCommit, steps }: Explanation,
  { plain, signed }: ReturnType<typeof amountFormatter>,
): string {
  const kinds = (
    [
      ['newData', 'new data'],
      ['added', 'late rows'],
      ['modified', 'modified'],
      ['deleted', 'deleted'],
    ] as const
  ).filter(([kind]) => steps.some(({ counts }) => counts[kind] > 0));
  const rows = steps.map((step) => [
    style.dim(step.commit.slice(0, 7)),
    shortTime(step.at),
    oneLine(step.author, 24),
    ...kinds.map(([kind]) =>
      step.counts[kind] > 0 ? `${signed(step[kind]) || '0'} ${style.dim(`(${groupDigits(step.counts[kind])})`)}` : '',
    ),
    plain(step.value),
    [step.alerts.length > 0 && style.red('▲ alert'), step.review !== null && style.magenta('reviewed')]
      .filter(Boolean)
      .join(' '),
  ]);
  const start = [style.dim(firstCommit.slice(0, 7)), shortTime(firstAt), '', ...kinds.map(() => ''), plain(first), ''];
  const header = ['commit', 'measured (UTC)', 'by', ...kinds.map(([, title]) => title), 'value', ''];
  return textTable(
    header,
    [start, ...rows],
    header.slice(3, -1).map((_, i) => i + 3),
  );
}

/** Why each step happened, where that is known. Of many, the largest. */
function stepNotes(explanation: Explanation): string[] {
  return notedSteps(explanation).map(({ step, causes }) => {
    const lines = [Templates.standard.render('causes', { causes }), ...describeOrigin(step)];
    return `${style.dim(step.commit.slice(0, 7))}  ${shortTime(step.at)}\n${indent(printable(lines.filter(Boolean).join('\n')))}`;
  });
}

function printExplanation(explanation: Explanation, allSegments: boolean): void {
  const { table, period, where, first, last, delta, steps, segments, by, rows } = explanation;
  const format = amountFormatter(
    [first, last, ...steps.flatMap(({ newData, added, modified, deleted }) => [newData, added, modified, deleted])],
    explanation,
  );
  const { plain, signed } = format;
  const title = `${style.bold(printable(table))}: ${oneLine(metricName(explanation))} in ${period}${where.length > 0 ? `, where ${listed(where)}` : ''}`;
  if (steps.length === 0)
    return print(title, `${style.bold(plain(last))}, unchanged since ${shortTime(explanation.firstAt)} UTC`);
  const change = delta === '0' ? 'no net change' : `${signed(delta)}, ${formatChange(decimal(first), decimal(last))}`;
  const { mix, rate } = explanation;
  const parts =
    mix && rate && by.length > 0
      ? `\nBy ${listed(by)}: ${signed(mix) || '0'} from the mix, ${signed(rate) || '0'} from the rates`
      : '';
  const blocks = [
    `${title}\n${plain(first)} → ${style.bold(plain(last))}  (${change})${parts}`,
    stepsTable(explanation, format),
    ...stepNotes(explanation),
  ];
  if (segments.length > 0) {
    const amounts = [
      ...(mix ? (['mix', 'rate'] as const) : []),
      ...(explanation.newData === '0' ? [] : (['drift'] as const)),
      'delta' as const,
    ];
    const lines = segments
      .slice(0, allSegments ? undefined : SHOWN_SEGMENTS)
      .map((segment) => [
        ...Object.values(segment.values).map(formatCell),
        ...amounts.map((field) => signed(segment[field]!)),
      ]);
    blocks.push(
      textTable(
        [...by.map((name) => oneLine(name)), ...amounts.map((field) => field.replace('delta', 'change'))],
        lines,
        amounts.map((_, i) => by.length + i),
      ),
    );
  }
  if (rows.length > 0) {
    const cell = (value: string | null): string => (value === null ? style.dim('(absent)') : formatCell(value));
    blocks.push(
      textTable(
        ['row', 'was', 'is', 'drift'],
        rows.map((row) => [oneLine(row.key), cell(row.before), cell(row.after), signed(row.delta)]),
        [1, 2, 3],
      ),
    );
  }
  print(blocks.join('\n\n'));
}

async function explain(
  table: string,
  flags: StoreFlags & ExplainOptions & MetricFlags & { json?: boolean },
): Promise<void> {
  const { period, by, from, to, top } = flags;
  const [connector, options] = await openForMetric(table, flags);
  const explanation = await connector.explain(table, { ...options, period, by, from, to, top });
  warn(explanation.warnings);
  if (flags.json) printJson(explanation);
  else printExplanation(explanation, by !== undefined);
}

export function addExplain(program: Command): void {
  const command = program
    .command('explain')
    .summary('show when a number moved, and which rows moved it')
    .description("Follows a period's metric, sum or count from its first report to today.")
    .argument('<table>', "the table's name");
  addMetricFlags(command)
    .requiredOption('--period <period>', '2024-01-15, 2024-W03, 2024-01, 2024-Q1 or 2024')
    .option('--by <columns>', 'break the change down by these (default: the column that explains most)', list)
    .option('--from <time|commit>', 'start here, or at "complete": the period\'s last new batch')
    .option('--to <time|commit>', 'stop here')
    .option('--top <count>', 'how many rows to name (default: 10)', wholeNumber);
  addJsonFlag(addStoreFlags(command))
    .addHelpText(
      'after',
      examples(
        'driftdb explain kpi/revenue --column amount --period 2024-01',
        'driftdb explain kpi/orders --metric basket --period 2024-01 --by country',
        'driftdb explain kpi/revenue --column amount --period 2024-Q1 --from 2024-04-10 --where plan=pro --by country',
      ),
    )
    .action(explain);
}
