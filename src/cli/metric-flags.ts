import { type Command, Option } from 'commander';
import type { Connector } from '../connectors/connector.js';
import { COLUMN_AGGREGATES, type MetricOptions } from '../metrics/metric-options.js';
import { configFor, openStore, type StoreFlags } from './open-store.js';

export interface MetricFlags extends MetricOptions {
  count?: boolean;
}

export function addMetricFlags(command: Command): Command {
  return command
    .optionsGroup('The number:')
    .option('--metric <name>', "one of the table's named metrics")
    .option('--column <name>', 'the column to add up (default: count the rows)')
    .addOption(new Option('--aggregate <how>', "count counts the column's filled cells").choices(COLUMN_AGGREGATES))
    .addOption(new Option('--count', 'the same as --aggregate count').conflicts('aggregate'))
    .option('--currency <code>', 'for a column with several: the one to add up (default: the commonest)')
    .option(
      '--where <condition>',
      'such as country=FR, plan!=free or "seats>=10"; may be repeated',
      (value, earlier: string[] = []) => [...earlier, value],
    );
}

/** The config's metrics count at once, before a snapshot has remembered them. */
export async function openForMetric(
  table: string,
  flags: MetricFlags & StoreFlags,
): Promise<[Connector, MetricOptions]> {
  const { metric, column, aggregate, count, where, currency } = flags;
  const config = await configFor(flags);
  const { metrics } = config?.tables.find(({ name }) => name === table) ?? {};
  return [
    await openStore(flags, config),
    { metric, metrics, column, aggregate: count ? 'count' : aggregate, where, currency },
  ];
}
