import { flag } from '../options/checks.js';
import { describeRenames } from '../table/renames.js';
import { eachColumnOnce } from '../table/schema-change.js';
import { listed } from '../text/display.js';
import { checkHandlerOptions, defineHandler, QUIET } from './define-handler.js';
import { type SchemaContext, type SchemaHandler, type TemplateOption, TOOLS } from './types.js';

export interface SchemaChangeOptions extends TemplateOption {
  /** Whether a new column alerts. True by default. */
  added?: boolean;
  /** Whether a removed column alerts. True by default. */
  removed?: boolean;
}

/** Alerts when a column is added, removed or renamed. */
export function schemaChangeHandler(options: SchemaChangeOptions = {}): SchemaHandler {
  checkHandlerOptions('schemaChangeHandler', options, { added: flag, removed: flag });
  const { added = true, removed = true, template } = options;
  return defineHandler({ name: 'schema', stage: 'schemaHandler' }, (context: SchemaContext) => {
    const { columnsAdded, columnsRemoved, tableName } = context;
    if (!(added && columnsAdded.length > 0) && !(removed && columnsRemoved.length > 0)) return QUIET;
    const once = eachColumnOnce(context);
    const data = {
      table: tableName,
      columnsAdded: listed(columnsAdded),
      columnsRemoved: listed(columnsRemoved),
      added: listed(once.columnsAdded),
      removed: listed(once.columnsRemoved),
      renamed: listed(describeRenames(once.columnsRenamed)),
    };
    return { shouldAlert: true, message: context[TOOLS].templates.render('schema-alert', data, template), keys: [] };
  });
}
