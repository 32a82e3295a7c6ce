import type { Command } from 'commander';
import type { Connector } from '../../connectors/connector.js';
import { DriftdbError } from '../../errors.js';
import { createRevenue, SEED_COLUMNS, updateRevenue } from '../../seed/revenue.js';
import { openTable } from '../../store/stored-table.js';
import { checkTableName } from '../../store/table-name.js';
import type { Row } from '../../table/table-view.js';
import { addJsonFlag, addStoreFlags, examples, wholeNumber } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { note, printJson } from '../output.js';
import { runSnapshot } from '../run-snapshot.js';

interface SeedFlags extends StoreFlags {
  table: string;
  rowNumber: number;
  seed: number;
  at?: string;
  alertOnDrift?: boolean;
  json?: boolean;
}

const MAX_ROWS = 5_000_000;

async function record(connector: Connector, data: Row[], { table, at, alertOnDrift, json }: SeedFlags): Promise<void> {
  const result = await runSnapshot(connector, { tableName: table, data, at, alertOnDrift }, json);
  if (json) printJson(result);
}

async function create(flags: SeedFlags): Promise<void> {
  if (flags.rowNumber < 1 || flags.rowNumber > MAX_ROWS)
    throw new DriftdbError('INVALID_OPTION', '--row-number must be from 1 to 5,000,000.');
  const connector = await openStore(flags);
  const { exists } = await openTable(connector.store, await connector.store.head(), checkTableName(flags.table));
  if (exists)
    throw new DriftdbError(
      'INVALID_OPTION',
      `${flags.table} exists already. Run "driftdb seed update", or choose another --table.`,
    );
  // After init, that is the team's own history.
  if (connector.store.gitHost)
    note(`Recording made-up rows in ${connector.store.location}. --store NAME keeps them on this machine.`);
  await record(connector, createRevenue(flags.rowNumber, flags.seed), flags);
}

async function update(flags: SeedFlags): Promise<void> {
  const connector = await openStore(flags);
  const current = await connector.show(flags.table);
  if (current.columns.join() !== SEED_COLUMNS.join() || !current.keys().every((key) => /^inv_\d{7,}$/.test(key))) {
    throw new DriftdbError(
      'INVALID_OPTION',
      `${flags.table} was not made by "driftdb seed create", so made-up rows will not be added to it.`,
    );
  }
  await record(connector, updateRevenue(current.toRows(), flags.rowNumber, flags.seed), flags);
}

function addSeedFlags(command: Command, rowNumber: [meaning: string, byDefault: number]): Command {
  command
    .option('--table <name>', "the table's name", 'demo/revenue')
    .option('--row-number <count>', rowNumber[0], wholeNumber, rowNumber[1])
    .option('--seed <number>', 'the same seed gives the same rows', wholeNumber, 1)
    .option('--at <time>', 'the measure time (default: now)');
  return addJsonFlag(addStoreFlags(command));
}

export function addSeed(program: Command): void {
  const seed = program
    .command('seed')
    .description('make up a revenue table, to try driftdb on')
    .addHelpText('after', examples('driftdb seed create --row-number 5000', 'driftdb seed update --alert-on-drift'));
  addSeedFlags(seed.command('create').description('record two months of made-up invoices'), ['how many invoices', 1000])
    .addHelpText('after', examples('driftdb seed create --table demo/revenue --row-number 5000'))
    .action(create);
  const updating = seed
    .command('update')
    .description("add the next day's invoices, and change some old ones")
    .option('--alert-on-drift', 'alert on any change to history');
  addSeedFlags(updating, ['how many rows drift', 5])
    .addHelpText('after', examples('driftdb seed update --table demo/revenue --row-number 20'))
    .action(update);
}
