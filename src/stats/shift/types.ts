export type Sample =
  | { kind: 'numeric'; /** Finite, and sorted ascending. */ values: Float64Array; missing: number }
  | { kind: 'categorical'; counts: ReadonlyMap<string, number>; missing: number };

/** A field is null where the test does not define it, or it is not finite. */
export interface TestResult {
  statistic: number | null;
  pValue: number | null;
}

/** Statistics of the other kind of column are null, as all are when a side has no values. */
export interface ColumnShift {
  kind: 'numeric' | 'categorical';
  /** `count` leaves out the missing values. */
  reference: { count: number; missing: number };
  current: { count: number; missing: number };
  meanShift: TestResult | null;
  ks: TestResult | null;
  approxKs: TestResult | null;
  chiSquared: TestResult | null;
  wasserstein: number | null;
  psi: number | null;
  tvDistance: number | null;
  lInfinityDistance: number | null;
  jsDistance: number | null;
  /** The size of the shift from 0 to 1, comparable between kinds: roughly the share of rows that would have to move. */
  effect: number;
  shifted: boolean;
  /** One short sentence, when shifted. */
  reason: string | null;
}

export interface ShiftOptions {
  /** The accepted chance that any of the columns is called shifted when none is; 0.01 by default. */
  alpha?: number;
  /** The smallest `effect` that counts; 0.1 by default. */
  minEffect?: number;
}

export interface DistributionReport {
  /** Whether any column is. */
  shifted: boolean;
  columns: Record<string, ColumnShift>;
  /** All numeric columns together. It has no part in `shifted`. */
  fourierMmd: TestResult | null;
  referenceRows: number;
  currentRows: number;
  warnings: string[];
}
