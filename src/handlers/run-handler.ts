import { DriftdbError, messageOf } from '../errors.js';
import { columnsUsedBy, findMetric } from '../metrics/definitions.js';
import type { MetricSettings } from '../metrics/scope.js';
import { missingFrom, unknownColumn } from '../table/columns.js';
import { currentName } from '../table/renames.js';
import { listed, oneLine, quoted, truncate } from '../text/display.js';
import { redact } from '../text/redact.js';
import { paragraphs } from './define-handler.js';
import { underDeclaredNames } from './former-names.js';
import type { Handlers } from './from-options.js';
import type { Alert, Handler, HandlerResult, HandlerTools, Stage } from './types.js';
import type { Unjudged } from './unjudged.js';

/** An alert, with what a review needs to know about it. */
export interface RaisedAlert extends Alert {
  stage: Stage;
  /** The rows that alerted; undefined means the stage's whole step. */
  keys: () => readonly string[] | undefined;
  /** It repeats what an earlier snapshot said, so nobody is notified of it again. */
  repeated?: boolean;
  statesTotals?: boolean | undefined;
}

const MAX_MESSAGE = 20_000;

export function nameOf(handler: Handler<never>, stage: Stage): string {
  // An inline function takes the name of the option it is given to.
  return handler.name && handler.name !== stage ? oneLine(handler.name) : 'custom';
}

/** The columns that a handler reads, with those of the metrics that it names. */
function columnsOf(
  { columns = [], metrics: mayBeMetrics = [] }: Handler<never>,
  { metrics = {}, date }: MetricSettings,
): string[] {
  return columns.flatMap((name) => {
    const metric = mayBeMetrics.includes(name) ? findMetric(metrics, name) : undefined;
    return metric === undefined ? name : missingFrom([date ?? ''], columnsUsedBy(metrics, metric));
  });
}

/** The columns and metrics that handlers name, those of drift first. */
export const watchedBy = ({ driftHandler, newDataHandler }: Handlers): string[] =>
  [...driftHandler, ...newDataHandler].flatMap(({ columns = [] }) => columns);

/** Refuses a handler that names a column the table has never had. */
export function checkHandlerColumns(
  handlers: Handlers,
  settings: MetricSettings,
  current: readonly string[],
  former: readonly string[],
): void {
  for (const stage of Object.keys(handlers) as Stage[]) {
    for (const handler of handlers[stage]) {
      const meant = columnsOf(handler, settings).map((name) => currentName(name, current, []));
      const [unknown] = missingFrom([...current, ...former], meant);
      if (unknown === undefined) continue;
      const owner = `The ${nameOf(handler, stage)} handler`;
      if (findMetric(settings.metrics ?? {}, unknown) === undefined)
        throw unknownColumn(owner, unknown, 'the table', current);
      throw new DriftdbError(
        'INVALID_OPTION',
        `${owner} judges single cells, and ${quoted(unknown)} is a metric. Metrics are judged by --threshold with --threshold-period, by --unusual, and by --anomalies.`,
      );
    }
  }
}

/** A built-in handler's result is sound, and its keys are not read until they are needed. */
function checkResult(result: unknown, isBuiltIn: boolean): HandlerResult {
  if (isBuiltIn) return result as HandlerResult;
  const { shouldAlert, keys, unjudged, reminders } = (result ?? { shouldAlert: false }) as Partial<HandlerResult>;
  if (typeof result === 'function' || !('shouldAlert' in Object(result ?? { shouldAlert }))) {
    throw new Error('it must return { shouldAlert, message }');
  }
  if (keys != null && !Array.isArray(keys)) throw new Error('its keys must be an array');
  const message = (result as HandlerResult | undefined)?.message;
  return {
    shouldAlert: Boolean(shouldAlert),
    message: String(message ?? ''),
    keys: keys?.map(String),
    // A custom handler may be passing on a built-in one's result.
    unjudged: Array.isArray(unjudged) ? unjudged.map(String) : [],
    reminders: Array.isArray(reminders) ? reminders.map(String) : [],
  };
}

export interface HandlerRun<Context> {
  stage: Stage;
  /** Null when this snapshot has nothing for the stage to judge. */
  context: Context | null;
  /** What a handler that always runs is given then. */
  idleContext?: (() => Context | null) | undefined;
  unjudged: Unjudged[];
  reminders: string[];
  tools: HandlerTools;
  /** The observation's columns, and those this snapshot removes. */
  columns: readonly string[];
  columnsRemoved: readonly string[];
}

/** Runs one handler. A check that cannot be made is itself an alert: silence would read as "all is well". */
export async function runHandler<Context extends object>(
  handler: Handler<Context>,
  run: HandlerRun<Context>,
): Promise<RaisedAlert | null> {
  const { stage, context } = run;
  const { templates, follow, text } = run.tools;
  const isBuiltIn = handler.stage !== undefined;
  const name = nameOf(handler, stage);
  const vanished = missingFrom(run.columns, columnsOf(handler, run.tools.measures.scope.settings).map(follow));
  const justVanished = missingFrom(run.columnsRemoved, vanished).length < vanished.length;
  const notice =
    justVanished || (vanished.length > 0 && context)
      ? templates.render('vanished-alert', { handler: name, columns: listed(vanished) })
      : '';

  let result: HandlerResult = { shouldAlert: false };
  try {
    const given = context ?? (handler.always ? run.idleContext?.() : null);
    const shown = given && !isBuiltIn ? underDeclaredNames(given, handler.columns ?? [], follow, text) : given;
    if (shown) result = checkResult(await handler(shown), isBuiltIn);
    for (const what of result.unjudged ?? []) run.unjudged.push({ handler: name, what });
    run.reminders.push(...(result.reminders ?? []).filter((text) => !run.reminders.includes(text)));
  } catch (error) {
    // With nothing new, it would fail and alert at every run.
    if (context)
      result = {
        shouldAlert: true,
        message: templates.render('failure-alert', { handler: name, error: oneLine(redact(messageOf(error)), 500) }),
      };
  }
  if (!result.shouldAlert)
    return notice ? { handler: name, message: notice, stage, keys: () => [], repeated: !justVanished } : null;
  const message = truncate(paragraphs(result.message || `The ${name} handler raised an alert.`, notice), MAX_MESSAGE);
  return {
    handler: name,
    message,
    stage,
    statesTotals: result.statesTotals,
    keys: () => (result.keys?.length || result.holdsNoRows ? result.keys : undefined),
  };
}
