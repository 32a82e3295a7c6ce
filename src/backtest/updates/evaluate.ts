import { DriftdbError } from '../../errors.js';
import {
  anything,
  callback,
  type Check,
  checkOptions,
  expecting,
  oneOf,
  requireOption,
  text,
  wholeNumber,
} from '../../options/checks.js';
import { DATE_COLUMN } from '../../table/table.js';
import { quoted } from '../../text/display.js';
import { formatInstant } from '../../values/dates/calendar.js';
import { parseIsoDate } from '../../values/dates/dates.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { holdOutShare, splitAt, tuneAndRank } from '../search.js';
import { type Learner, type Run, type Sample, simulate, type UpdateStrategy } from './simulate.js';

const LOSSES = {
  squared: (prediction: unknown, label: unknown) => (Number(prediction) - Number(label)) ** 2,
  absolute: (prediction: unknown, label: unknown) => Math.abs(Number(prediction) - Number(label)),
  'zero-one': (prediction: unknown, label: unknown) =>
    Number(String(prediction) !== String(label) && Number(prediction) !== Number(label)),
};
const MOST_CLASSES = 10;

export interface UpdateOptions<Row extends object, Model> extends Learner<Row, Model> {
  /** One row for each prediction: row objects, `readTable(path)`, or a stored table from `show`. */
  log: Iterable<Row> | AsyncIterable<Row>;
  /** The log's columns. Times are `Date`s, ISO text or milliseconds. A label with no time never arrives. */
  label: string;
  labelledAt: string;
  /** `date` by default. */
  predictedAt?: string;
  /** By default `zero-one` for up to ten classes or text, and otherwise `squared`. */
  loss?: keyof typeof LOSSES | ((prediction: unknown, label: unknown) => number);
  /** By default, a range of each kind that suits the log's length. */
  strategies?: readonly UpdateStrategy[];
  /** Ranks the strategies. A cost is in units of total loss: `costPerUpdate: 50` is worth 50 wrong answers. */
  search?: { costPerUpdate?: number; costPerSample?: number; maxUpdates?: number; holdOut?: number };
}

export interface UpdateScore {
  predictions: number;
  /** The mean loss of those that have a label. */
  error: number | null;
  updates: number;
  /** Rows passed to `update`, and the time spent in it. */
  samples: number;
  seconds: number;
}

export interface UpdateReport {
  results: (UpdateScore & { strategy: UpdateStrategy; updatedAt: string[] })[];
  /** With `search`: the best of each kind on the earlier stretch, in their order on the held-out one. */
  ranking: { strategy: UpdateStrategy; earlier: UpdateScore; heldOut: UpdateScore }[] | null;
}

const count = expecting('a whole number from 1', (value) => Number.isInteger(value) && (value as number) >= 1);
const cost = expecting('a number of zero or more', (value) => typeof value === 'number' && value >= 0);

function check<Row extends object, Model>(options: UpdateOptions<Row, Model>): void {
  const owner = 'evaluateUpdates';
  const loss: Check = (value) => callback(value) && oneOf(Object.keys(LOSSES))(value);
  const list = expecting('a list of strategies', (value) => Array.isArray(value) && value.length > 0);
  checkOptions(
    options,
    {
      log: anything,
      label: text,
      labelledAt: text,
      predictedAt: text,
      initial: callback,
      predict: callback,
      update: callback,
      loss,
      strategies: list,
      search: anything,
    },
    owner,
  );
  for (const name of ['log', 'label', 'labelledAt', 'initial', 'predict', 'update'] as const)
    requireOption(options, name, owner);
  checkOptions(
    options.search ?? {},
    { costPerUpdate: cost, costPerSample: cost, maxUpdates: wholeNumber, holdOut: holdOutShare },
    `${owner}, search`,
  );
  options.strategies?.forEach((strategy, i) => {
    const own: Record<string, Check> =
      strategy?.type === 'every'
        ? { samples: count }
        : strategy?.type === 'detector'
          ? { wait: count, detector: anything }
          : {};
    checkOptions(strategy, { type: oneOf(['never', 'every', 'detector']), ...own }, `strategies[${i}]`);
    for (const name of ['type', ...Object.keys(own).slice(0, 1)])
      requireOption(strategy as Record<string, unknown>, name, `strategies[${i}]`);
  });
}

async function readSamples<Row extends object, Model>({
  log,
  label,
  labelledAt,
  predictedAt = DATE_COLUMN,
}: UpdateOptions<Row, Model>): Promise<Sample<Row>[]> {
  const samples: Sample<Row>[] = [];
  for await (const row of log) {
    const { [label]: answer, [labelledAt]: arrival, ...input } = row as Record<string, unknown>;
    const refuse = (cause: string): never => {
      throw new DriftdbError('INPUT_MALFORMED', `log, row ${samples.length + 1}: ${cause}`);
    };
    const timeOf = (name: string, value: unknown): number => {
      const time =
        typeof value === 'string'
          ? Date.parse(parseIsoDate(value, TimeZone.UTC) ?? '')
          : value instanceof Date || typeof value === 'number'
            ? Number(value)
            : NaN;
      return Number.isFinite(time) ? time : refuse(`${quoted(name)} must be a Date, an ISO time or milliseconds.`);
    };
    const at = timeOf(predictedAt, input[predictedAt]);
    const isLabelled = (answer ?? '') !== '' && (arrival ?? '') !== '';
    // A label known beforehand is still of no use until its prediction is made.
    samples.push({
      row,
      input: input as Row,
      label: answer,
      predictedAt: at,
      labelledAt: isLabelled ? Math.max(at, timeOf(labelledAt, arrival)) : Infinity,
    });
  }
  if (samples.every((sample) => sample.labelledAt === Infinity))
    throw new DriftdbError('INPUT_EMPTY', `No row of the log has both ${quoted(label)} and ${quoted(labelledAt)}.`);
  return samples.sort((a, b) => a.predictedAt - b.predictedAt);
}

function usualLoss(samples: readonly Sample<unknown>[]): (prediction: unknown, label: unknown) => number {
  const labels = new Set(samples.filter(({ labelledAt }) => labelledAt < Infinity).map(({ label }) => Number(label)));
  if (labels.size > MOST_CLASSES && !labels.has(NaN)) return LOSSES.squared;
  return (prediction, label) => {
    // A probability or a mean rating never equals a class, so every strategy would score the same.
    if (
      (prediction ?? null) === null ||
      (typeof prediction === 'number' && !Number.isInteger(prediction) && !labels.has(prediction))
    )
      throw new DriftdbError(
        'INVALID_OPTION',
        `The labels look like classes, and the prediction ${quoted(String(prediction))} is none of them. Choose a loss, such as "squared".`,
      );
    return LOSSES['zero-one'](prediction, label);
  };
}

function usualStrategies(length: number): UpdateStrategy[] {
  const parts = (...shares: number[]): number[] => [...new Set(shares.map((share) => Math.ceil(length / share)))];
  return [
    { type: 'never' },
    ...parts(5, 10, 20, 50).map((samples): UpdateStrategy => ({ type: 'every', samples })),
    ...(['page-hinkley', 'adwin'] as const).flatMap((detector) =>
      parts(25, 50, 100).map((wait): UpdateStrategy => ({ type: 'detector', detector, wait })),
    ),
  ];
}

function scoreOf({ losses, updates: all }: Run, start: number, end: number): UpdateScore {
  const [known, updates] = [
    losses.subarray(start, end).filter((loss) => !Number.isNaN(loss)),
    all.filter(({ before }) => before >= start && before < end),
  ];
  const total = (field: 'samples' | 'seconds'): number => updates.reduce((sum, update) => sum + update[field], 0);
  const error = known.length > 0 ? known.reduce((sum, loss) => sum + loss, 0) / known.length : null;
  return {
    predictions: end - start,
    error,
    updates: updates.length,
    samples: total('samples'),
    seconds: total('seconds'),
  };
}

/** Replays an inference log under each strategy for updating a model, and reports its error against its cost. */
export async function evaluateUpdates<Row extends object, Model>(
  options: UpdateOptions<Row, Model>,
): Promise<UpdateReport> {
  check(options);
  const samples = await readSamples(options);
  const { length } = samples;
  const { loss = usualLoss(samples), strategies = usualStrategies(length), search } = options;
  const runs: Run[] = [];
  for (const strategy of strategies)
    runs.push(await simulate(samples, options, strategy, typeof loss === 'function' ? loss : LOSSES[loss]));
  const results = runs.map((run, i) => ({
    strategy: strategies[i],
    ...scoreOf(run, 0, length),
    updatedAt: run.updates.map(({ before }) => formatInstant(samples[before].predictedAt)),
  }));
  if (search === undefined) return { results, ranking: null };

  const { costPerUpdate = 0, costPerSample = 0, maxUpdates = Infinity, holdOut } = search;
  const split = splitAt(length, holdOut);
  const tried = strategies.map((candidate, i) => {
    const detector = candidate.type === 'detector' ? candidate.detector : undefined;
    return {
      candidate,
      family: `${candidate.type} ${typeof detector === 'object' ? detector.type : detector}`,
      earlier: scoreOf(runs[i], 0, split),
      heldOut: scoreOf(runs[i], split, length),
    };
  });
  const costs = ({ predictions, error, updates, samples: used }: UpdateScore): number[] => [
    Number(updates > Math.ceil((maxUpdates * predictions) / length)),
    (error ?? 0) * predictions + costPerUpdate * updates + costPerSample * used,
  ];
  return {
    results,
    ranking: tuneAndRank(tried, costs).map(({ candidate, earlier, heldOut }) => ({
      strategy: candidate,
      earlier,
      heldOut,
    })),
  };
}
