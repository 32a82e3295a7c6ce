import { type ColumnRename, nameAfter, renamedVersion, sameName } from '../table/renames.js';
import { TableView } from '../table/table-view.js';
import type { DriftSummary } from './types.js';

function withViewsRenamed<Holder extends object>(
  holder: Holder,
  renames: ColumnRename[],
  text: readonly string[],
): Holder {
  const views = ['before', 'after', 'addedRows', 'deletedRows'].flatMap((name) => {
    const view: unknown = Reflect.get(holder, name);
    return view instanceof TableView
      ? [[name, new TableView(renamedVersion(view.version, renames), text)] as const]
      : [];
  });
  return { ...holder, ...Object.fromEntries(views) };
}

/** A custom handler reads its columns by the names that it declares, so it is shown those after a rename too. */
export function underDeclaredNames<Context extends object>(
  context: Context,
  declared: readonly string[],
  follow: (name: string) => string,
  text: readonly string[],
): Context {
  const renames = declared.map((to) => ({ from: follow(to), to })).filter(({ from, to }) => !sameName(from, to));
  if (renames.length === 0) return context;
  const asText = text.map((name) => nameAfter(name, renames));
  const renamed = withViewsRenamed(context, renames, asText);
  if (!('summary' in context)) return renamed;
  const summary = withViewsRenamed(context.summary as DriftSummary, renames, asText);
  summary.modifiedPatterns = summary.modifiedPatterns.map((found) => ({
    ...found,
    column: nameAfter(found.column, renames),
  }));
  return { ...renamed, summary };
}
