import { DriftdbError } from '../errors.js';
import { classScores, type Confusion, countOf } from '../stats/classification.js';
import { sqlName, sqlText } from '../text/sql.js';
import { asClass, type Column, type Cut, gather, isNumeric, type Metrics } from './groups.js';
import { WHOLE_TABLE } from './options.js';

const SCORES = [
  ['precision', 'precision'],
  ['recall', 'recall'],
  ['f1_score', 'f1'],
] as const;
const MOST_CLASSES = 200;

export const QUALITY_METRICS = {
  classification: [
    'num_labelled',
    'accuracy_score',
    ...SCORES.flatMap(([name]) => [name, `${name}_macro`, `${name}_weighted`]),
    'confusion_matrix',
    'log_loss',
    'roc_auc_score',
    'predictive_parity',
    'predictive_equality',
    'equal_opportunity',
    'statistical_parity',
  ],
  regression: [
    'num_labelled',
    'mean_squared_error',
    'root_mean_squared_error',
    'mean_absolute_error',
    'mean_absolute_percentage_error',
    'r2_score',
  ],
};

/** An inference log's columns, as the table spells them. */
export interface Inference {
  problem: keyof typeof QUALITY_METRICS;
  prediction: string;
  label: string | undefined;
  probability: Column | undefined;
  /** Undefined for classes with names, unless one was chosen. */
  positive: string | undefined;
  /** A Boolean prediction or label that is held against 0 and 1 in the other. */
  asDigits: string | undefined;
}

const classOf = (column: string, { asDigits }: Inference): string =>
  asClass(sqlName(column) + (column === asDigits ? '::INTEGER' : ''));

/** Rows whose label is zero have no percentage error, and are left out of that mean. DuckDB throws if a variance overflows. */
function regression(cut: Cut, { prediction, label }: Inference): Promise<void> {
  const rows = `SELECT _group$, TRY_CAST(${sqlName(prediction)} AS DOUBLE) AS guess, TRY_CAST(${label ? sqlName(label) : 'NULL'} AS DOUBLE) AS truth FROM grouped`;
  return gather(
    cut,
    WHOLE_TABLE,
    `SELECT _group$, count(*) AS num_labelled, favg((guess - truth) ^ 2) AS mean_squared_error, sqrt(mean_squared_error) AS root_mean_squared_error,
    favg(abs(guess - truth)) AS mean_absolute_error, favg(abs((guess - truth) / nullif(truth, 0))) AS mean_absolute_percentage_error,
    1 - mean_squared_error / nullif(if(max(abs(truth)) < 1e150, var_pop(least(greatest(truth, -1e150), 1e150)), 0), 0) AS r2_score
    FROM (${rows}) WHERE isfinite(guess) AND isfinite(truth) GROUP BY _group$`,
  );
}

function scoresOf(cells: readonly Confusion[], positive: string | undefined): Metrics {
  const total = countOf(cells);
  if (total === 0) return { num_labelled: 0 };
  const names = [...new Set(cells.flatMap(({ label, prediction }) => [label, prediction]))];
  if (names.length > MOST_CLASSES)
    throw new DriftdbError(
      'INVALID_OPTION',
      `The predictions have over ${MOST_CLASSES} classes. If they are amounts, pass --problem regression.`,
    );
  const classes = names.map((name) => classScores(cells, name));
  const isBinary = positive !== undefined && names.filter((name) => name !== positive).length <= 1;
  const averages = SCORES.flatMap(([name, field]) => {
    const macro = classes.reduce((sum, scores) => sum + scores[field], 0) / classes.length;
    const weighted = classes.reduce((sum, scores) => sum + scores[field] * scores.support, 0) / total;
    return [
      [name, isBinary ? classScores(cells, positive)[field] : macro],
      [`${name}_macro`, macro],
      [`${name}_weighted`, weighted],
    ];
  });
  const accuracy = countOf(cells, ({ label, prediction }) => label === prediction) / total;
  return {
    num_labelled: total,
    accuracy_score: accuracy,
    ...(Object.fromEntries(averages) as Metrics),
    confusion_matrix: JSON.stringify(cells),
  };
}

/** Each is the rate where the slice is true, less the rate where it is false. Only the last needs no label. */
function fairness(inside: readonly Confusion[], outside: readonly Confusion[], positive: string): Metrics {
  const [a, b] = [inside, outside].map((cells) => {
    const { precision, predicted, recall, support, falsePositiveRate } = classScores(
      cells.filter(({ label }) => label !== ''),
      positive,
    );
    const chosen = countOf(cells, ({ prediction }) => prediction === positive) / countOf(cells);
    return {
      predictive_parity: predicted ? precision : NaN,
      predictive_equality: falsePositiveRate ?? NaN,
      equal_opportunity: support ? recall : NaN,
      statistical_parity: chosen,
    };
  });
  return Object.fromEntries(Object.entries(a).map(([name, rate]) => [name, rate - b[name as keyof typeof b]]));
}

/** AUC is the Mann–Whitney statistic, with ties counted as half; over several classes, the mean of each against the rest. */
async function probabilities(cut: Cut, inference: Inference): Promise<void> {
  const { label, probability, positive = '' } = inference;
  const [truth, column] = [classOf(label!, inference), sqlName(probability!.name)];
  const isBinary = isNumeric(probability!);
  const pairs = isBinary
    ? `SELECT _group$, '' AS class, ${truth} = ${sqlText(positive)} AS hit, ${column}::DOUBLE AS p FROM grouped`
    : `SELECT _group$, entry.key AS class, truth = entry.key AS hit, entry.value AS p
       FROM (SELECT _group$, ${truth} AS truth, unnest(map_entries(TRY_CAST(TRY_CAST(${column} AS JSON) AS MAP(VARCHAR, DOUBLE)))) AS entry FROM grouped)`;
  const known = `(FROM (${pairs}) WHERE hit IS NOT NULL AND p BETWEEN 0 AND 1)`;
  await gather(
    cut,
    WHOLE_TABLE,
    `SELECT _group$, favg(-ln(greatest(if(hit, p, 1 - p), 2.220446049250313e-16))) AS log_loss FROM ${known} WHERE hit OR ${isBinary} GROUP BY _group$`,
  );
  await gather(
    cut,
    WHOLE_TABLE,
    `
    WITH scores AS (SELECT _group$, class, p, count(*) FILTER (hit) AS hits, count(*) FILTER (NOT hit) AS misses FROM ${known} GROUP BY ALL),
      ranked AS (SELECT *, sum(misses) OVER (PARTITION BY _group$, class ORDER BY p) - misses / 2 AS beaten FROM scores),
      classes AS (SELECT _group$, sum(hits * beaten) / nullif(sum(hits) * sum(misses), 0) AS auc FROM ranked GROUP BY _group$, class)
    SELECT _group$, avg(auc) AS roc_auc_score FROM classes GROUP BY _group$`,
  );
}

export async function modelQuality(cut: Cut, inference: Inference): Promise<void> {
  if (inference.problem === 'regression') return regression(cut, inference);
  const { prediction, label, positive } = inference;
  const found = await cut.session.rows<Confusion & { _group$: number }>(`FROM (
    SELECT _group$, coalesce(${label ? classOf(label, inference) : 'NULL'}, ''), ${classOf(prediction, inference)}, count(*)::DOUBLE
    FROM grouped WHERE ${sqlName(prediction)} IS NOT NULL GROUP BY 1, 2, 3
  ) AS cells(_group$, label, prediction, count) ORDER BY ALL`);
  const cells = cut.groups.map((): Confusion[] => []);
  for (const { _group$, ...cell } of found) cells[_group$].push(cell);
  const outsides = new Map(
    cut.groups.flatMap(({ window, model, sliceValue }, i) =>
      sliceValue === 'false' ? [[`${window} ${model}`, cells[i]] as const] : [],
    ),
  );
  cut.groups.forEach(({ metrics, window, model, sliceValue }, i) => {
    const outside = sliceValue === 'true' ? outsides.get(`${window} ${model}`) : undefined;
    Object.assign(
      metrics.get(WHOLE_TABLE)!,
      scoresOf(
        cells[i].filter((cell) => cell.label !== ''),
        positive,
      ),
      outside && positive !== undefined && fairness(cells[i], outside, positive),
    );
  });
  if (label && inference.probability) await probabilities(cut, inference);
}
