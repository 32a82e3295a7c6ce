import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type Handlebars from 'handlebars';
import { DriftdbError, messageOf } from '../errors.js';
import { lazy } from '../lazy.js';
import { counted, groupDigits, listed, quoted } from '../text/display.js';
import { didYouMean } from '../text/suggest.js';

const BUILT_IN = fileURLToPath(new URL('../../templates/messages/', import.meta.url));

function templateNames(folder: string): string[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.hbs'))
    .map((file) => file.slice(0, -4));
}

const require = createRequire(import.meta.url);

/** An unchanged snapshot loads neither build, and the compiler is loaded only for a user's own template. */
function loadEngine(build: string): typeof Handlebars {
  const engine = (require(`handlebars/dist/${build}.min.js`) as typeof Handlebars).create();
  engine.registerHelper('count', (count: number, noun: string) => counted(count, noun));
  engine.registerHelper('number', groupDigits);
  engine.registerHelper('several', (count: number) => count > 1);
  return engine;
}

const handlebars = lazy(() => loadEngine('handlebars'));
const runtime = lazy(() => loadEngine('handlebars.runtime'));

/** The built package has its templates compiled. The source, as tests run it, does not. */
const precompiled = lazy((): Record<string, TemplateSpecification | undefined> => {
  const path = fileURLToPath(new URL('../messages.cjs', import.meta.url));
  return existsSync(path) ? (require(path) as Record<string, TemplateSpecification>) : {};
});

export function checkTemplate(source: string, name: string): void {
  try {
    handlebars().parse(source);
  } catch (error) {
    throw new DriftdbError('INVALID_OPTION', `${name} is not a valid Handlebars template. ${messageOf(error)}`);
  }
}

/** The message templates: the built-in ones, less those that a user's folder replaces. */
export class Templates {
  static readonly standard = new Templates();
  private readonly replaced = new Map<string, string>();
  private readonly compiled = new Map<string, Handlebars.TemplateDelegate>();
  private partials: Record<string, Handlebars.TemplateDelegate> | undefined;

  static from(folder: string | undefined): Templates {
    if (folder === undefined) return Templates.standard;
    const templates = new Templates();
    const known = templateNames(BUILT_IN);
    let names: string[];
    try {
      names = templateNames(folder);
    } catch {
      throw new DriftdbError('INVALID_OPTION', `Cannot read the templates folder ${folder}.`);
    }
    for (const name of names) {
      const file = join(folder, `${name}.hbs`);
      if (!known.includes(name)) {
        throw new DriftdbError(
          'INVALID_OPTION',
          `${file}: no template is called ${quoted(name)}.${didYouMean(name, known)} They are: ${listed(known)}.`,
        );
      }
      templates.replaced.set(name, readFileSync(file, 'utf8'));
      checkTemplate(templates.replaced.get(name)!, file);
    }
    return templates;
  }

  /** `source` stands in for the named template. Messages are plain text; each outlet escapes them for itself. */
  render(name: string, data: object, source?: string): string {
    this.partials ??= Object.fromEntries(
      templateNames(BUILT_IN).map((partial) => [
        partial,
        (context, options) => this.template(partial)(context, options),
      ]),
    );
    try {
      const template = source === undefined ? this.template(name) : handlebars().compile(source, { noEscape: true });
      return template(data, { partials: this.partials })
        .replace(/\n{3,}/g, '\n\n')
        .trim();
    } catch (error) {
      throw new DriftdbError('INVALID_OPTION', `The ${name} template failed: ${messageOf(error)}`);
    }
  }

  private template(name: string): Handlebars.TemplateDelegate {
    if (!this.compiled.has(name)) {
      const compiled = this.replaced.has(name) ? undefined : precompiled()[name];
      const source = (): string => this.replaced.get(name) ?? readFileSync(join(BUILT_IN, `${name}.hbs`), 'utf8');
      this.compiled.set(
        name,
        compiled ? runtime().template(compiled) : handlebars().compile(source(), { noEscape: true }),
      );
    }
    return this.compiled.get(name)!;
  }
}
