import { type Command, Option } from 'commander';
import type { MetricOptions } from '../history/metric.js';

export interface MetricFlags extends MetricOptions {
  count?: boolean;
}

export function addMetricFlags(command: Command): Command {
  return command
    .optionsGroup('The number:')
    .option('--column <name>', 'the column to add up (default: count the rows)')
    .addOption(new Option('--aggregate <how>', "count counts the column's filled cells").choices(['sum', 'count']))
    .addOption(new Option('--count', 'the same as --aggregate count').conflicts('aggregate'))
    .option('--currency <code>', 'for a column with several: the one to add up (default: the commonest)')
    .option(
      '--where <condition>',
      'such as country=FR, plan!=free or "seats>=10"; may be repeated',
      (value, earlier: string[] = []) => [...earlier, value],
    );
}

export function metricOptions({ column, aggregate, count, where, currency }: MetricFlags): MetricOptions {
  return { column, aggregate: count ? 'count' : aggregate, where, currency };
}
