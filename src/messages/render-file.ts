import { readFileSync } from 'node:fs';
import { Templates } from './templates.js';

/** A whole file from a template outside templates/messages, such as `init/workflow`. `data` must be escaped already. */
export function renderFile(name: string, data: object): string {
  const source = readFileSync(new URL(`../../templates/${name}.hbs`, import.meta.url), 'utf8');
  return `${Templates.standard.render(name, data, source)}\n`;
}
