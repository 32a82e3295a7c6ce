import { type Command, Option } from 'commander';
import type { RevisionOptions } from '../../history/revisions.js';
import { formatShare, metricName, trustVerdict } from '../../messages/describe-metric.js';
import { counted, oneLine, printable } from '../../text/display.js';
import { PERIODS } from '../../values/dates/periods.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { addMetricFlags, type MetricFlags, openForMetric } from '../metric-flags.js';
import type { StoreFlags } from '../open-store.js';
import { print, printJson, style, warn } from '../output.js';
import { textTable } from '../text-table.js';

async function revisions(
  table: string,
  flags: StoreFlags & RevisionOptions & MetricFlags & { json?: boolean },
): Promise<void> {
  const [connector, options] = await openForMetric(table, flags);
  const profile = await connector.revisions(table, { ...options, every: flags.every, within: flags.within });
  warn(profile.warnings);
  if (flags.json) return printJson(profile);
  const rows = profile.ages.map(({ days, periods, revised, median, p90, max, bias }) => [
    counted(days, 'day'),
    periods > 0 ? `${revised} of ${periods}` : style.dim('none yet'),
    ...[median, p90, max].map((share) => formatShare(share)),
    formatShare(bias, true),
  ]);
  print(
    `${style.bold(printable(table))}: how far a ${profile.every}'s ${oneLine(metricName(profile))} moves after it is reported\n`,
    textTable(['after', 'revised', 'typical', '9 in 10', 'largest', 'bias'], rows, [0, 1, 2, 3, 4, 5]),
    `\n${trustVerdict(profile)}`,
  );
}

export function addRevisions(program: Command): void {
  const command = program
    .command('revisions')
    .summary('show how long a number takes to settle')
    .description("Measures how far a period's value has moved 1, 7, 30 and 90 days after it was first reported.")
    .argument('<table>', "the table's name");
  addMetricFlags(command)
    .addOption(new Option('--every <period>', 'the length of a period (default: month)').choices(PERIODS))
    .option('--within <share>', 'how far a trusted value may still move (default: 0.5%)');
  addJsonFlag(addStoreFlags(command))
    .addHelpText('after', examples('driftdb revisions kpi/revenue --column amount --every day'))
    .action(revisions);
}
