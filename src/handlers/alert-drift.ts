import { driftSize } from '../diff/drift.js';
import { checkHandlerOptions, defineHandler, paragraphs, QUIET } from './define-handler.js';
import { type DriftContext, type DriftHandler, type HandlerResult, type TemplateOption, TOOLS } from './types.js';

function judge(context: DriftContext, template?: string): HandlerResult {
  const { drift, account, templates, adviceFor } = context[TOOLS];
  if (driftSize(drift) === 0) return QUIET;
  const message = templates.render('drift-alert', { table: context.tableName, ...account.describe() }, template);
  if (template !== undefined) return { shouldAlert: true, message };
  return { shouldAlert: true, message: paragraphs(message, adviceFor(drift)), statesTotals: true };
}

/** Alerts on any drift. It needs no options, so it may be passed as it is or called. */
export function alertDriftHandler(options?: TemplateOption): DriftHandler;
export function alertDriftHandler(context: DriftContext): HandlerResult;
export function alertDriftHandler(options: TemplateOption | DriftContext = {}): DriftHandler | HandlerResult {
  if (TOOLS in Object(options)) return judge(options as DriftContext);
  const { template } = options as TemplateOption;
  checkHandlerOptions('alertDriftHandler', options as TemplateOption);
  return defineHandler({ name: 'drift', stage: 'driftHandler' }, (context: DriftContext) => judge(context, template));
}

defineHandler({ name: 'drift', stage: 'driftHandler' }, alertDriftHandler);
