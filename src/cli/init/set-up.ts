import { join, relative } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { renderFile } from '../../messages/render-file.js';
import { pickOptions } from '../../options/checks.js';
import { type Columns, findTables, type GuessedTable, guessTable, READING_CHECKS } from './guess-table.js';
import { inspectProject, type Project } from './project.js';
import { renderConfig, renderWorkflow } from './render.js';
import { isTaken, writeFiles } from './write-files.js';

export interface InitOptions extends Columns {
  schedule: string;
  action?: string;
  workflowOnly?: boolean;
  force?: boolean;
}

export interface InitResult {
  files: string[];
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
  const installs = options.action === undefined;
  const files = [
    ...(options.workflowOnly ? [] : [{ path: CONFIG, content: renderConfig(tables, installs) }]),
    { path: workflow, content: renderWorkflow(project, options.schedule, options.action) },
  ];
  writeFiles(files);

  const steps = renderFile('init/next-steps', {
    config: CONFIG,
    guessed: tables.length > 0,
    example: tables.length === 0 && !options.workflowOnly,
    needsConfig: options.workflowOnly && project.configs.length === 0,
    needsPackage: installs && !project.dependsOnDriftdb,
    needsLockFile: installs && project.dependsOnDriftdb && !project.hasLockFile,
    needsRepository: !project.isRepository,
  });
  return { files: files.map(({ path }) => path), tables, warnings, nextSteps: steps.trim().split(/\n+/) };
}
