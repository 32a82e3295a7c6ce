// Tan, Ting and Liu, "Fast Anomaly Detection for Streaming Data", 2011. The first window sets each column's range, and a
// row's mass is compared with the masses of the window before it, so that one threshold suits any data.
import { DriftdbError } from '../../errors.js';
import { seededRandom } from '../random.js';
import type { Method, Sensitive } from './detector.js';
import { addMoment, type Moments, noMoments, spreadOf } from './moments.js';
import { learning, leniency, missing, scoreOf } from './verdicts.js';

export interface HalfSpaceTreesOptions extends Sensitive {
  /** 25 if left out. */
  trees?: number;
  /** 8 if left out. */
  depth?: number;
  /** The rows in each window; 250 if left out. */
  window?: number;
  seed?: number;
}

/** Complete and binary: the children of node `i` are `2i + 1` and `2i + 2`. */
interface Tree {
  columns: number[];
  splits: number[];
  masses: number[];
}

interface Memory {
  width: number;
  rows: number[][];
  trees: Tree[];
  usual: Moments;
}

/** In standard deviations of the log mass, whose lower tail is long. */
const THRESHOLD = 6;
const LEAST_SPREAD = 0.1;
/** A column's range is widened on each side by one of this many parts; a constant column's, by this share of its value. */
const [RANGE_PARTS, CONSTANT_ROOM] = [10, 1e-6];
/** A path runs thin at a node that has no more than one in this many of the window's rows. */
const THIN_ONE_IN = 50;
/** Gives an empty node a logarithm. */
const HALF_A_ROW = 0.5;

function plant(rows: number[][], { trees = 25, depth = 8, seed = 1 }: HalfSpaceTreesOptions): Tree[] {
  const random = seededRandom(seed);
  const extremes = rows[0].map((_, column) => {
    const values = rows.map((row) => row[column]);
    const [min, max] = [Math.min(...values), Math.max(...values)];
    // Every tree splits at one end of the range, so without room the slightest new extreme would alarm.
    const room = (max - min) / RANGE_PARTS || Math.abs(max) * CONSTANT_ROOM || 1;
    return [min - room, max + room];
  });
  return Array.from({ length: trees }, () => {
    const tree: Tree = { columns: [], splits: [], masses: [] };
    const grow = (node: number, space: number[][]): void => {
      if (node >= 2 ** depth - 1) return;
      const column = Math.floor(random() * space.length);
      const [low, high] = space[column];
      const split = (low + high) / 2;
      [tree.columns[node], tree.splits[node]] = [column, split];
      grow(2 * node + 1, space.with(column, [low, split]));
      grow(2 * node + 2, space.with(column, [split, high]));
    };
    const space = extremes.map(([min, max]) => {
      const span = max - min;
      const at = random();
      const radius = 2 * Math.max(at, 1 - at) * span;
      return [min + at * span - radius, min + at * span + radius];
    });
    grow(0, space);
    return tree;
  });
}

function child({ columns, splits }: Tree, node: number, row: number[]): number {
  return 2 * node + (row[columns[node]] < splits[node] ? 1 : 2);
}

/** The mean over the trees of log(mass × 2^depth), where the row's path runs thin. `own` leaves the row itself out. */
function massOf(trees: Tree[], row: number[], thin: number, own: number): number {
  let sum = 0;
  for (const tree of trees) {
    let [node, depth] = [0, 0];
    for (; node < tree.splits.length && tree.masses[node] - own > thin; depth++) node = child(tree, node, row);
    sum += Math.log2(tree.masses[node] - own + HALF_A_ROW) + depth;
  }
  return sum / trees.length;
}

function turnWindow(memory: Memory, thin: number): void {
  for (const tree of memory.trees) {
    tree.masses = new Array<number>(2 * tree.splits.length + 1).fill(0);
    for (const row of memory.rows) {
      let node = 0;
      for (tree.masses[0]++; node < tree.splits.length; tree.masses[node]++) node = child(tree, node, row);
    }
  }
  memory.usual = noMoments();
  for (const row of memory.rows) addMoment(memory.usual, massOf(memory.trees, row, thin, 1));
  memory.rows = [];
}

export const halfSpaceTrees: Method<HalfSpaceTreesOptions, Memory, number[]> = {
  start: () => ({ width: 0, rows: [], trees: [], usual: noMoments() }),
  step(memory, row, options) {
    memory.width ||= row.length;
    if (row.length !== memory.width)
      throw new DriftdbError(
        'INVALID_OPTION',
        `update: expected ${memory.width} numbers as before, not ${row.length}.`,
      );
    const { window = 250 } = options;
    const ready = memory.trees.length > 0;
    if (row.some(Number.isNaN)) return missing(ready);
    const thin = window / THIN_ONE_IN;
    const limit = THRESHOLD * leniency(options) * Math.max(spreadOf(memory.usual), LEAST_SPREAD);
    const ratio = ready ? (memory.usual.mean - massOf(memory.trees, row, thin, 0)) / limit : 0;
    if (memory.rows.push(row) >= window) {
      if (!ready) memory.trees = plant(memory.rows, options);
      turnWindow(memory, thin);
    }
    if (!ready) return learning();
    const verdict = { score: scoreOf(ratio), anomaly: ratio > 1, reason: '', ready };
    return ratio > 1 ? { ...verdict, kind: 'blip', reason: 'Few recent rows are like this one.' } : verdict;
  },
};
