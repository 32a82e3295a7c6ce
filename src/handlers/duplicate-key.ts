import { oneLine } from '../text/display.js';
import { checkHandlerOptions, defineHandler, QUIET } from './define-handler.js';
import { type DuplicateContext, type DuplicateHandler, type TemplateOption, TOOLS } from './types.js';

const SAMPLE_KEYS = 10;

/** Alerts when a key gains a duplicate. Duplicates that are stored already do not alert again. */
export function duplicateKeyHandler(options: TemplateOption = {}): DuplicateHandler {
  checkHandlerOptions('duplicateKeyHandler', options);
  return defineHandler({ name: 'duplicates', stage: 'duplicateHandler' }, (context: DuplicateContext) => {
    const fresh = context.duplicates.filter(({ newKeys }) => newKeys.length > 0).sort((a, b) => b.count - a.count);
    if (fresh.length === 0) return QUIET;
    const sample = fresh.slice(0, SAMPLE_KEYS).map(({ key, count }) => ({ key: oneLine(key), count }));
    const data = { table: context.tableName, count: fresh.length, sample, moreKeys: fresh.length - sample.length };
    return {
      shouldAlert: true,
      message: context[TOOLS].templates.render('duplicates-alert', data, options.template),
      keys: fresh.flatMap(({ newKeys }) => newKeys),
    };
  });
}
