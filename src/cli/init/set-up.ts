import { join, relative } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { renderFile } from '../../messages/render-file.js';
import { pickOptions } from '../../options/checks.js';
import { chooseHome } from './choose-home.js';
import { type Columns, findTables, type GuessedTable, guessTable, READING_CHECKS } from './guess-table.js';
import { ignoreNodeModules, whyUncommitted } from './ignored-files.js';
import { inspectProject, type Project } from './project.js';
import { optionLines, renderConfig, renderWorkflow } from './render.js';
import { isTaken, writeFiles } from './write-files.js';

export interface InitOptions extends Columns {
  schedule: string;
  action?: string;
  workflowOnly?: boolean;
  force?: boolean;
}

export interface InitResult {
  files: string[];
  /** The file that `node_modules/` was added to, if any needed it. */
  gitignore: string | null;
  /** Where the workflow will record. Null is the workflow's own repository, or the default branch. */
  history: { github: string | null; branch: string | null };
  tables: GuessedTable[];
  warnings: string[];
  nextSteps: string[];
}

const CONFIG = 'driftdb.config.ts';
const WORKFLOW = '.github/workflows/driftdb.yml';

const refusal = (message: string): DriftdbError => new DriftdbError('INVALID_OPTION', message);

function refuseToOverwrite({ configs }: Project, workflow: string, { workflowOnly, force }: InitOptions): void {
  // Two configs in one folder stop every command, so --force is no way round this one.
  const rival = workflowOnly ? undefined : configs.find((name) => name !== CONFIG);
  if (rival) throw refusal(`${rival} exists, so nothing was written. Pass --workflow-only to keep it, or remove it.`);
  const taken = [...(workflowOnly ? [] : [CONFIG]), workflow].filter(isTaken);
  if (taken.length === 0 || force) return;
  const [verb, pronoun] = taken.length > 1 ? ['exist', 'them'] : ['exists', 'it'];
  const keep = taken.includes(workflow) ? '' : ', or --workflow-only to keep it';
  throw refusal(`${taken.join(' and ')} ${verb}, so nothing was written. Pass --force to replace ${pronoun}${keep}.`);
}

async function tablesFor(file: string | undefined, options: InitOptions, warnings: string[]): Promise<GuessedTable[]> {
  const given = pickOptions<Columns>(options, READING_CHECKS);
  if (!options.workflowOnly) return file === undefined ? findTables(given, warnings) : [await guessTable(file, given)];
  if (file !== undefined || Object.keys(given).length > 0)
    throw refusal('--workflow-only writes no config, so it takes no file or columns.');
  return [];
}

export async function setUp(file: string | undefined, options: InitOptions): Promise<InitResult> {
  const project = inspectProject();
  const workflow = relative('.', join(project.root, WORKFLOW));
  refuseToOverwrite(project, workflow, options);

  const warnings: string[] = [];
  const tables = await tablesFor(file, options, warnings);
  for (const { file: source } of tables) {
    const why = whyUncommitted(source, project);
    if (why !== null)
      warnings.push(
        `${source} ${why}, so the workflow will not see it. Commit it, or add a step that exports it to ${workflow}.`,
      );
  }
  const home = await chooseHome(project, workflow, options.workflowOnly ?? false, warnings);
  const installs = options.action === undefined;
  const files = [
    ...(options.workflowOnly ? [] : [{ path: CONFIG, content: renderConfig(tables, home, installs) }]),
    { path: workflow, content: renderWorkflow(project, home, options.schedule, options.action) },
  ];
  writeFiles(files);
  const usesNpm = installs || isTaken(join(project.root, project.packageFolder, 'package.json'));
  const gitignore = usesNpm ? ignoreNodeModules(project, warnings) : null;
  const { github, githubUrl = '' } = home.settings;

  const steps = renderFile('init/next-steps', {
    config: (options.workflowOnly && project.configs.at(0)) || CONFIG,
    github,
    host: URL.canParse(githubUrl) && new URL(githubUrl).host.replace(/^api\./, ''),
    elsewhere: home.elsewhere,
    missing: home.missing && optionLines(home.missing).join(', '),
    guessed: tables.length > 0,
    example: tables.length === 0 && !options.workflowOnly,
    needsConfig: options.workflowOnly && project.configs.length === 0,
    needsPackage: installs && !project.dependsOnDriftdb,
    needsLockFile: installs && project.dependsOnDriftdb && !project.hasLockFile,
    needsRepository: !project.isRepository,
  });
  return {
    files: files.map(({ path }) => path),
    gitignore,
    history: { github: github ?? null, branch: home.branch },
    tables,
    warnings,
    nextSteps: steps.trim().split(/\n+/),
  };
}
