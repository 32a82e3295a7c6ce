import { relative, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import type { DbtNode } from '../../dbt/manifest.js';
import type { ProfileOptions } from '../../dbt/profiles.js';
import type { ReplayStep } from '../../dbt/replay.js';
import { DriftdbError } from '../../errors.js';
import { pickOptions } from '../../options/checks.js';
import { TABLE_CHECKS, type TableOptions } from '../../snapshot/options.js';
import type { SnapshotResult } from '../../snapshot/result.js';
import { listed, oneLine, quoted, shortTime } from '../../text/display.js';
import { didYouMean } from '../../text/suggest.js';
import { PERIODS } from '../../values/dates/periods.js';
import { addJsonFlag, addRecordFlags, examples, list } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { note, print, printJson, style } from '../output.js';
import { describeBriefly } from '../print-outcome.js';
import { forEachTable, runSnapshot } from '../run-snapshot.js';
import { textTable } from '../text-table.js';

interface DbtFlags extends StoreFlags, TableOptions, Partial<ProfileOptions> {
  manifest?: string;
  select?: string[];
  from?: string;
  full?: boolean;
  every?: ReplayStep;
  json?: boolean;
}

async function openProject(
  flags: DbtFlags,
  kind?: DbtNode['kind'],
): Promise<{ all: DbtNode[]; nodes: DbtNode[]; address: () => string }> {
  const { readManifest } = await import('../../dbt/manifest.js');
  const { profileAddress, projectSetting } = await import('../../dbt/profiles.js');
  const projectDir = flags.projectDir ?? (process.env.DBT_PROJECT_DIR || '.');
  const targetPath = (): string =>
    process.env.DBT_TARGET_PATH || (projectSetting(projectDir, 'target-path') ?? 'target');
  const { project, nodes } = readManifest(
    flags.manifest ?? relative('.', resolve(projectDir, targetPath(), 'manifest.json')),
  );
  const ofKind = nodes.filter((node) => node.kind === (kind ?? node.kind));
  const names = ofKind.map(({ name }) => name);
  const unknown = flags.select?.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new DriftdbError(
      'UNKNOWN_TABLE',
      `The manifest has no tracked ${kind ?? 'node'} ${quoted(unknown)}.${didYouMean(unknown, names)}`,
    );
  if (ofKind.length === 0)
    note(
      kind === 'snapshot'
        ? 'The project has no snapshots.'
        : 'No model is tracked. Add meta.datadrift: true to one, and run dbt parse.',
    );
  return {
    all: nodes,
    nodes: ofKind.filter(({ name }) => flags.select?.includes(name) ?? true),
    address: () => flags.from ?? profileAddress({ ...flags, projectDir }, project),
  };
}

async function listNodes(flags: DbtFlags): Promise<void> {
  const nodes = (await openProject(flags)).nodes.map(({ name, kind, relation, uniqueKey }) => ({
    name,
    kind,
    relation,
    uniqueKey,
  }));
  if (flags.json) return printJson(nodes);
  const rows = nodes.map(({ name, kind, relation, uniqueKey }) => [
    style.bold(oneLine(name)),
    kind,
    listed([uniqueKey ?? []].flat()),
    oneLine(relation ?? '', 200),
  ]);
  if (rows.length > 0) print(textTable(['name', 'kind', 'unique key', 'relation'], rows));
}

async function record(kind: DbtNode['kind'], flags: DbtFlags): Promise<void> {
  const { checkOwnTable, optionsInMeta, queryFor } = await import('../../dbt/node-options.js');
  const { replay } = await import('../../dbt/replay.js');
  const { all, nodes, address } = await openProject(flags, kind);
  const from = nodes.length > 0 ? address() : '';
  const connector = await openStore(flags);
  await forEachTable(nodes, flags.json, async (node) => {
    checkOwnTable(node, all);
    const options = { ...optionsInMeta(node), ...pickOptions<TableOptions>(flags, TABLE_CHECKS) };
    if (kind === 'model') {
      const { query, key } = queryFor(node);
      return [
        await runSnapshot(
          connector,
          { key: options.noKey ? false : key, ...options, from, query, full: flags.full },
          flags.json,
        ),
      ];
    }
    const results: SnapshotResult[] = [];
    for await (const step of replay(connector.store, node, from, options, flags.every)) {
      const result = await runSnapshot(connector, step, true);
      const isIdle = result.status === 'unchanged' && result.alerts.length === 0 && result.review === null;
      if (isIdle && (results.length > 0 || step.at !== options.at)) continue;
      results.push(result);
      if (!flags.json)
        print(`${style.dim(shortTime(new Date(step.at ?? Date.now()).toISOString()))}  ${describeBriefly(result)}`);
    }
    return results;
  });
}

function addProjectFlags(command: Command): Command {
  return command
    .optionsGroup('dbt:')
    .option('--project-dir <folder>', 'the dbt project (default: here)')
    .option('--manifest <file>', 'its manifest (default: target/manifest.json)')
    .option('-s, --select <names>', 'only these', list);
}

function addRecordingFlags(command: Command): Command {
  addProjectFlags(command)
    .option('--profiles-dir <folder>', 'where profiles.yml is (default: DBT_PROFILES_DIR, here, then ~/.dbt)')
    .option('--profile <name>', "the profile (default: the project's)")
    .option('-t, --target <name>', "the profile's target")
    .option('--from <url>', "the database's address, in place of a profile");
  return addRecordFlags(command.optionsGroup('Snapshot:'));
}

export function addDbt(program: Command): void {
  const dbt = program
    .command('dbt')
    .description("record a dbt project's snapshots and models")
    .addHelpText('after', examples('driftdb dbt list', 'driftdb dbt sync --target prod'));
  addJsonFlag(
    addProjectFlags(dbt.command('list').description('list the snapshots, and the models with meta.datadrift')),
  )
    .addHelpText('after', examples('driftdb dbt list --manifest target/manifest.json'))
    .action(listNodes);
  const steps = new Option(
    '--every <step>',
    'one snapshot for each of these in which a row changed (default: day)',
  ).choices(['change', 'hour', ...PERIODS]);
  addRecordingFlags(
    dbt
      .command('snapshot')
      .description('replay dbt snapshot tables into history, from where the last run stopped')
      .addOption(steps),
  )
    .addHelpText('after', examples('driftdb dbt snapshot --select orders_snapshot --date ordered_at'))
    .action((flags: DbtFlags) => record('snapshot', flags));
  addRecordingFlags(
    dbt
      .command('sync')
      .description('snapshot each model that has meta.datadrift: true')
      .option('--full', 'pull every row, whatever the checksums say'),
  )
    .addHelpText('after', examples('driftdb dbt sync --alert-on-drift --fail-on-alert'))
    .action((flags: DbtFlags) => record('model', flags));
}
