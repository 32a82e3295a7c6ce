import { posix } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { renderFile } from '../../messages/render-file.js';
import { quoted } from '../../text/display.js';
import type { Home } from './choose-home.js';
import { type GuessedTable, HISTORY_FOLDER } from './guess-table.js';
import type { Project } from './project.js';

/** A JSON string is a JavaScript string and a YAML one. */
const literal = (text: string): string => JSON.stringify(text);

function workflowPath(path: string): string {
  // GitHub evaluates this even inside quotes.
  if (path.includes('${{'))
    throw new DriftdbError('INVALID_OPTION', `A workflow cannot name ${quoted(path)}. Rename the folder.`);
  return path === '' || /^(\.\/|[a-z_][\w.-]*\/)[\w./-]+$/i.test(path) ? path : literal(path);
}

export function optionLines(options: object): string[] {
  return Object.entries(options).flatMap(([option, value]) =>
    value === undefined ? [] : `${option}: ${JSON.stringify(value)}`,
  );
}

/** `typed` imports the package, which only a project that installs it can type-check. */
export function renderConfig(tables: readonly GuessedTable[], { settings, missing }: Home, typed: boolean): string {
  return renderFile('init/config', {
    typed,
    settings: optionLines(settings),
    onGithub: settings.github !== undefined,
    orphan: settings.orphan,
    missing: missing && optionLines(missing),
    historyFolder: HISTORY_FOLDER,
    tables: tables.map(({ name, file, key, ...rest }) => ({
      name: literal(name),
      file: literal(file),
      key: key === false ? 'false' : key && `[${[key].flat().map(literal).join(', ')}]`,
      options: optionLines(rest),
    })),
  });
}

export function renderWorkflow(
  project: Project,
  { inputs }: Home,
  schedule: string,
  action: string | undefined,
): string {
  return renderFile('init/workflow', {
    schedule,
    inputs: optionLines(inputs),
    installs: action === undefined,
    action: action ?? workflowPath(`./${posix.join(project.packageFolder, 'node_modules/driftdb-ts')}`),
    folder: workflowPath(project.folder),
    packageFolder: workflowPath(project.packageFolder),
  });
}
