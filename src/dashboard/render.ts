import { readdirSync, readFileSync } from 'node:fs';
import Handlebars from 'handlebars';
import { lazy } from '../lazy.js';
import { counted, groupDigits, oneLine, printable } from '../text/display.js';

const TEMPLATES = new URL('../../templates/dashboard/', import.meta.url);

/** Unlike messages, pages escape every value. */
const engine = lazy(() => {
  const handlebars = Handlebars.create();
  for (const file of readdirSync(TEMPLATES).filter((name) => name.endsWith('.hbs')))
    handlebars.registerPartial(
      file.slice(0, -4),
      handlebars.compile(readFileSync(new URL(file, TEMPLATES), 'utf8'), { preventIndent: true }),
    );
  handlebars.registerHelper({
    count: (count: number, noun: string) => counted(count, noun),
    number: (value: number) => groupDigits(value),
    json: (value: unknown) => JSON.stringify(value),
    is: (a: unknown, b: unknown) => a === b,
    line: (text: string) => oneLine(text ?? '', 300),
    lines: (text: string) => printable(text),
    tone: (amount: string) => (amount === '' ? '' : amount.startsWith('−') ? 'down' : 'up'),
    short: (sha: string) => sha.slice(0, 7),
    when: (iso: string) => `${iso.slice(0, 10)} ${iso.slice(11, 16)}`,
  });
  return handlebars;
});

export function renderTemplate(name: string, data: object): string {
  return (engine().partials[name] as Handlebars.TemplateDelegate)(data);
}

export const stylesheet = lazy(() => readFileSync(new URL('style.css', TEMPLATES), 'utf8'));
export const browserScript = lazy(() => readFileSync(new URL('../../dist/browser.js', import.meta.url), 'utf8'));

export interface Page {
  title: string;
  subtitle?: string;
  /** The trail above the title. */
  trail?: { text: string; href: string | null }[];
  template: string;
  view: object;
  warnings?: readonly string[];
  /** The page reloads itself until its content is ready. */
  isWaiting?: boolean;
}
