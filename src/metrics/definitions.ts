import { messageOf } from '../errors.js';
import { type Check, expecting, isRecord } from '../options/checks.js';
import { columnId, distinctColumns } from '../table/columns.js';
import { quoted } from '../text/display.js';
import { didYouMean } from '../text/suggest.js';
import { conditionsOf, conditionText, type Where } from './conditions.js';

/** One number that a table's rows give, such as `{ sum: 'amount', where: { status: 'paid' }, unit: 'EUR' }`. */
export type MetricDefinition = (
  | { sum: string }
  /** `*` counts rows, and a column its filled cells. */
  | { count: string }
  | { distinct: string }
  | { mean: string }
  /** The names of two other metrics, each a sum, count or distinct count. */
  | { ratio: readonly string[] }
) & {
  where?: Where | undefined;
  /** Shown beside its values. With `%`, a ratio is shown times 100. */
  unit?: string | undefined;
};

export type MetricDefinitions = Readonly<Record<string, MetricDefinition>>;

export const AGGREGATES = ['sum', 'count', 'distinct', 'mean', 'ratio'] as const;
export type Aggregate = (typeof AGGREGATES)[number];

export const EVERY_ROW = '*';

export const aggregateOf = (definition: MetricDefinition): Aggregate => AGGREGATES.find((name) => name in definition)!;

/** Null for a count of rows, and for a ratio. */
export function columnOf(definition: MetricDefinition): string | null {
  const named: unknown = (definition as Record<string, unknown>)[aggregateOf(definition)];
  return typeof named === 'string' && named !== EVERY_ROW ? named : null;
}

/** The name as it was declared. Like a column's, it matches in any letter case. */
export function findMetric(metrics: MetricDefinitions, name: string): string | undefined {
  return Object.keys(metrics).find((declared) => columnId(declared) === columnId(name));
}

/** The columns that a metric reads, with those of a ratio's parts. */
export function columnsUsedBy(metrics: MetricDefinitions, name: string): string[] {
  const definition = metrics[name];
  const own =
    'ratio' in definition
      ? definition.ratio.flatMap((part) => columnsUsedBy(metrics, findMetric(metrics, part)!))
      : [columnOf(definition) ?? []].flat();
  return distinctColumns([...own, ...conditionsOf(definition.where).map(({ column }) => column)]);
}

export function withColumnNames(definition: MetricDefinition, rename: (name: string) => string): MetricDefinition {
  const column = columnOf(definition);
  const where = conditionsOf(definition.where).map((found) =>
    conditionText({ ...found, column: rename(found.column) }),
  );
  return { ...definition, ...(column !== null && { [aggregateOf(definition)]: rename(column) }), where };
}

const CONDITIONS = 'conditions, such as { "country": "FR" } or ["plan!=free"]';

export const whereCheck: Check = expecting(CONDITIONS, (value) =>
  isRecord(value)
    ? Object.values(value).every((choices) => [choices].flat().every(isScalar) && [choices].flat().length > 0)
    : [value].flat().every((item) => typeof item === 'string'),
);

const isScalar = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
const isName = (value: unknown): value is string => typeof value === 'string' && value.trim() !== '';

function ratioFault(parts: unknown, metrics: Record<string, unknown>): string | null {
  if (!Array.isArray(parts) || parts.length !== 2 || !parts.every(isName))
    return 'needs the names of two other metrics, as in { "ratio": ["revenue", "orders"] }';
  for (const part of parts) {
    const other = findMetric(metrics as MetricDefinitions, part);
    if (other === undefined) return `names ${quoted(part)}, which is no metric${hint(part, Object.keys(metrics))}`;
    if (['ratio', 'mean'].some((name) => name in Object(metrics[other])))
      return `names ${quoted(part)}, which is not a sum or a count`;
  }
  return null;
}

const hint = (name: string, known: readonly string[]): string => didYouMean(name, known).replace(/^ (.+)/, ' ($1)');

function faultOf(name: string, metrics: Record<string, unknown>): string | null {
  const definition = metrics[name];
  if (!isName(name) || name === EVERY_ROW) return 'cannot be a name';
  if (findMetric(metrics as MetricDefinitions, name) !== name) return 'is named twice';
  const fields = isRecord(definition) ? Object.keys(definition) : [];
  const known = [...AGGREGATES, 'where', 'unit'];
  const unknown = fields.find((field) => !known.includes(field));
  if (unknown !== undefined) return `has the unknown field ${quoted(unknown)}${hint(unknown, known)}`;
  const [aggregate, second] = AGGREGATES.filter((field) => fields.includes(field));
  if (!isRecord(definition) || !aggregate || second) return `needs exactly one of ${AGGREGATES.join(', ')}`;
  if (definition.unit !== undefined && !isName(definition.unit)) return 'needs its unit as text, such as "EUR"';
  if (definition.where !== undefined && whereCheck(definition.where)) return `needs as its where ${CONDITIONS}`;
  try {
    conditionsOf(definition.where as Where | undefined);
  } catch (error) {
    return `is faulty: ${messageOf(error).replace(/^--|\.$/g, '')}`;
  }
  const named = definition[aggregate];
  if (aggregate === 'ratio') return ratioFault(named, metrics);
  return isName(named) && (named !== EVERY_ROW || aggregate === 'count') ? null : `needs a column for its ${aggregate}`;
}

export const metricsCheck: Check = (value) => {
  if (!isRecord(value)) return 'an object of named metrics, such as { "revenue": { "sum": "amount" } }';
  const faulty = Object.keys(value).find((name) => faultOf(name, value) !== null);
  return faulty === undefined ? null : { fault: `the metric ${quoted(faulty)} ${faultOf(faulty, value)}` };
};
