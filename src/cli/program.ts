import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { addBacktest } from './commands/backtest.js';
import { addBlame } from './commands/blame.js';
import { addCompare } from './commands/compare.js';
import { addDbt } from './commands/dbt.js';
import { addDetect } from './commands/detect.js';
import { addDiff } from './commands/diff.js';
import { addDoctor } from './commands/doctor.js';
import { addDrop } from './commands/drop.js';
import { addErase } from './commands/erase.js';
import { addExplain } from './commands/explain.js';
import { addInit } from './commands/init.js';
import { addLog } from './commands/log.js';
import { addMonitor } from './commands/monitor.js';
import { addRename } from './commands/rename.js';
import { addReport } from './commands/report.js';
import { addReview } from './commands/review.js';
import { addRevisions } from './commands/revisions.js';
import { addSeed } from './commands/seed.js';
import { addShow } from './commands/show.js';
import { addSnapshot } from './commands/snapshot.js';
import { addSql } from './commands/sql.js';
import { addStart } from './commands/start.js';
import { addTables } from './commands/tables.js';
import { addTag } from './commands/tag.js';
import { addUndo } from './commands/undo.js';
import { EXIT, exitWith, reportError } from './exit.js';
import { examples } from './flags.js';
import { lookIn, warnIfNoBranch, withPlace } from './no-store.js';

function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('driftdb')
    .description('Keeps the history of metric tables in Git, and tells new batches from changes to history.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help for the options and some examples.');
  for (const add of [
    addSnapshot,
    addDiff,
    addCompare,
    addTables,
    addLog,
    addShow,
    addBlame,
    addExplain,
    addRevisions,
    addSql,
    addTag,
    addMonitor,
    addBacktest,
    addDetect,
    addStart,
    addReport,
    addReview,
    addDoctor,
    addUndo,
    addRename,
    addDrop,
    addErase,
    addDbt,
    addInit,
    addSeed,
  ])
    add(program);
  return program.addHelpText(
    'after',
    `${examples('driftdb snapshot revenue.csv --key invoice_id --date issued_on --alert-on-drift', 'driftdb log revenue')}

Exit codes:
  0  done
  1  an alert with --fail-on-alert, diff found a difference, or doctor a problem
  2  bad usage or input; nothing was written
  3  the store or a service failed`,
  );
}

export async function run(argv: readonly string[]): Promise<void> {
  try {
    await createProgram().parseAsync(argv);
    await warnIfNoBranch();
  } catch (error) {
    if (!(error instanceof CommanderError)) reportError(await withPlace(error));
    else if (error.exitCode !== 0) exitWith(EXIT.usage);
  } finally {
    lookIn(undefined);
  }
}
