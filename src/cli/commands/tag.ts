import type { Command } from 'commander';
import { DriftdbError } from '../../errors.js';
import { openExisting } from '../../history/list-tables.js';
import { readTags, unknownTag, writeTag } from '../../store/tags.js';
import { addJsonFlag, addStoreFlags, examples } from '../flags.js';
import { openStore, type StoreFlags } from '../open-store.js';
import { note, print, printJson, style } from '../output.js';
import { textTable } from '../text-table.js';

async function tag(
  table: string,
  name: string | undefined,
  flags: StoreFlags & { asOf?: string; delete?: boolean; json?: boolean },
): Promise<void> {
  if (name === undefined && (flags.delete || flags.asOf !== undefined))
    throw new DriftdbError(
      'INVALID_OPTION',
      `${flags.delete ? '--delete' : '--as-of'} needs the name of a tag, after the table's.`,
    );
  const connector = await openStore(flags);
  const { store } = connector;
  await openExisting(store, table);
  if (name !== undefined && flags.delete) {
    const tags = await readTags(store, table);
    if (!tags.has(name)) throw unknownTag(table, name, tags);
    await writeTag(store, table, name, null);
  } else if (name !== undefined) await connector.tag(table, name, { asOf: flags.asOf });
  const tags = [...(await readTags(store, table))].map(([found, commit]) => ({ tag: found, commit }));
  if (flags.json) printJson(tags);
  else if (tags.length === 0) note(`${table} has no tags.`);
  else
    print(
      textTable(
        ['tag', 'commit'],
        tags.map((found) => [style.bold(found.tag), found.commit.slice(0, 7)]),
      ),
    );
}

export function addTag(program: Command): void {
  const command = program
    .command('tag')
    .summary("name a version of a table, such as a model's training data")
    .description("Names a version, for --baseline and wherever a version is asked for, and lists the table's tags.")
    .argument('<table>', "the table's name")
    .argument('[name]', 'such as TRAINING; a tag that exists is moved')
    .option('--as-of <time|commit>', 'the version (default: the latest)')
    .option('--delete', 'remove the tag');
  addJsonFlag(addStoreFlags(command))
    .addHelpText('after', examples('driftdb tag model/log TRAINING --as-of 2024-03-31'))
    .action(tag);
}
