import { DriftdbError } from '../../errors.js';
import type { Detector } from '../../stats/detectors/detector.js';
import { createDetector } from '../../stats/detectors/index.js';
import type { DetectorSpec } from '../../stats/detectors/spec.js';
import { rowsWhere } from '../../table/select.js';
import { quoted } from '../../text/display.js';

export type UpdateStrategy =
  | { type: 'never' }
  | { type: 'every'; samples: number }
  /** Watches each label's loss. After a signal, it waits for this many newer samples, and updates on those. */
  | { type: 'detector'; detector?: DetectorSpec | DetectorSpec['type']; wait: number };

export interface Sample<Row> {
  row: Row;
  /** The row without its label. */
  input: Row;
  label: unknown;
  predictedAt: number;
  /** Infinity if it never came. */
  labelledAt: number;
}

export interface Learner<Row, Model> {
  /** Makes the model as it was at the start. Called once for each strategy. */
  initial: () => Model | Promise<Model>;
  predict: (model: Model, row: Row) => unknown;
  /** Gets the labelled rows that the strategy has gathered, and returns the new model; or nothing, if it changed it in place. */
  update: (model: Model, rows: Row[]) => Model | undefined | Promise<Model | undefined>;
}

export interface Run {
  /** NaN for a sample with no label. */
  losses: Float64Array;
  /** `before` is the sample that the new model predicted first. */
  updates: { before: number; samples: number; seconds: number }[];
}

/** Takes each sample whose label has arrived, with its loss, and says when to update on which. */
type Policy = (sample: number, loss: number, next: number) => number[] | null;

const RECENT = 20;

function policyOf(strategy: UpdateStrategy): Policy {
  let gathered: number[] = [];
  if (strategy.type === 'never') return () => null;
  if (strategy.type === 'every')
    return (sample) => (gathered.push(sample) < strategy.samples ? null : gathered.splice(0));
  const fresh = (): Detector => createDetector((strategy.detector ?? 'page-hinkley') as 'page-hinkley');
  let [detector, since, isWaiting] = [fresh(), 0, false];
  let [count, mean, recent] = [0, 0, 0];
  return (sample, loss, next) => {
    // An older prediction says nothing of the present model, or of the data since the signal.
    if (sample < since) return null;
    if (!isWaiting) {
      mean += (loss - mean) / ++count;
      recent += (loss - recent) / Math.min(count, RECENT);
      // Detectors signal a change either way, and a model that has got better needs no update.
      if (detector.update(loss).anomaly && recent > mean) [isWaiting, since, gathered] = [true, sample, [sample]];
    } else gathered.push(sample);
    if (!isWaiting || gathered.length < strategy.wait) return null;
    [detector, since, isWaiting, count, mean, recent] = [fresh(), next, false, 0, 0, 0];
    return gathered;
  };
}

/** `samples` are in the order of their predictions. A label is handed over only once its time has come. */
export async function simulate<Row, Model>(
  samples: readonly Sample<Row>[],
  learner: Learner<Row, Model>,
  strategy: UpdateStrategy,
  lossOf: (prediction: unknown, label: unknown) => number,
): Promise<Run> {
  const arrivals = rowsWhere(samples.length, (i) => samples[i].labelledAt < Infinity).sort(
    (a, b) => samples[a].labelledAt - samples[b].labelledAt || a - b,
  );
  const run: Run = { losses: new Float64Array(samples.length).fill(NaN), updates: [] };
  const policy = policyOf(strategy);
  let model = await learner.initial();
  let arrived = 0;
  for (const [next, { input, label, predictedAt, labelledAt }] of samples.entries()) {
    for (
      ;
      arrived < arrivals.length && arrivals[arrived] < next && samples[arrivals[arrived]].labelledAt <= predictedAt;
      arrived++
    ) {
      const chosen = policy(arrivals[arrived], run.losses[arrivals[arrived]], next);
      if (chosen === null) continue;
      const started = performance.now();
      model =
        (await learner.update(
          model,
          chosen.map((i) => ({ ...samples[i].row })),
        )) ?? model;
      run.updates.push({ before: next, samples: chosen.length, seconds: (performance.now() - started) / 1000 });
    }
    const prediction: unknown = await learner.predict(model, { ...input });
    if (labelledAt === Infinity) continue;
    run.losses[next] = lossOf(prediction, label);
    if (!Number.isFinite(run.losses[next]))
      throw new DriftdbError(
        'INVALID_OPTION',
        `The loss of the prediction ${quoted(String(prediction))} against the label ${quoted(String(label))} is not a number.`,
      );
  }
  return run;
}
