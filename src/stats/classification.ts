/** How many rows had this label and this prediction. */
export interface Confusion {
  label: string;
  prediction: string;
  count: number;
}

export interface ClassScores {
  support: number;
  precision: number;
  recall: number;
  f1: number;
  /** Null when nothing could have been one. */
  falsePositiveRate: number | null;
  predicted: number;
}

export const countOf = (cells: readonly Confusion[], test: (cell: Confusion) => boolean = () => true): number =>
  cells.reduce((sum, cell) => sum + (test(cell) ? cell.count : 0), 0);

/** One class against the rest. As in scikit-learn, a ratio with nothing below it is zero. */
export function classScores(cells: readonly Confusion[], name: string): ClassScores {
  const hits = countOf(cells, ({ label, prediction }) => label === name && prediction === name);
  const [support, predicted] = [
    countOf(cells, ({ label }) => label === name),
    countOf(cells, ({ prediction }) => prediction === name),
  ];
  const others = countOf(cells) - support;
  return {
    support,
    predicted,
    precision: hits / predicted || 0,
    recall: hits / support || 0,
    f1: (2 * hits) / (support + predicted) || 0,
    falsePositiveRate: others > 0 ? (predicted - hits) / others : null,
  };
}
