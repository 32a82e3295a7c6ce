import { checkTemplate } from '../messages/templates.js';
import { type Check, checkOptions, text } from '../options/checks.js';
import type { Handler, HandlerResult, Stage, TemplateOption } from './types.js';

export const QUIET: HandlerResult = Object.freeze({ shouldAlert: false, message: '' });

export function checkHandlerOptions(
  factory: string,
  options: TemplateOption,
  checks: Record<string, Check> = {},
): void {
  checkOptions(options, { ...checks, template: text }, `${factory}()`);
  if (options.template !== undefined) checkTemplate(options.template, `The template of ${factory}()`);
}

export function defineHandler<Context>(
  about: { name: string; stage: Stage } & Pick<Handler<Context>, 'columns' | 'metrics' | 'always' | 'watches'>,
  judge: (context: Context) => HandlerResult | Promise<HandlerResult>,
): Handler<Context> {
  Object.defineProperty(judge, 'name', { value: about.name });
  return Object.assign(judge, {
    stage: about.stage,
    columns: about.columns ?? [],
    metrics: about.metrics,
    always: about.always,
    watches: about.watches,
  });
}

export function paragraphs(...texts: (string | undefined)[]): string {
  return texts.filter(Boolean).join('\n\n');
}
