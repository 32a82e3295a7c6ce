import { posix } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { renderFile } from '../../messages/render-file.js';
import { quoted } from '../../text/display.js';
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

/** `typed` imports the package, which only a project that installs it can type-check. */
export function renderConfig(tables: readonly GuessedTable[], typed: boolean): string {
  return renderFile('init/config', {
    typed,
    historyFolder: HISTORY_FOLDER,
    tables: tables.map(({ name, file, key, ...rest }) => ({
      name: literal(name),
      file: literal(file),
      key: key === false ? 'false' : key && `[${[key].flat().map(literal).join(', ')}]`,
      options: Object.entries(rest).map(([option, value]) => `${option}: ${JSON.stringify(value)}`),
    })),
  });
}

export function renderWorkflow(project: Project, schedule: string, action: string | undefined): string {
  return renderFile('init/workflow', {
    schedule,
    installs: action === undefined,
    action: action ?? workflowPath(`./${posix.join(project.packageFolder, 'node_modules/driftdb-ts')}`),
    folder: workflowPath(project.folder),
    packageFolder: workflowPath(project.packageFolder),
  });
}
