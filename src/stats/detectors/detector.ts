export interface Verdict {
  /** From 0 to 1. Alarms score above 0.5. */
  score: number;
  anomaly: boolean;
  /** A short plain sentence, or '' when there is nothing to say. */
  reason: string;
  /** False while there is too little history to judge. */
  ready: boolean;
  /** Whether an anomaly looks like one odd value or a lasting change. Without one, `change` confirms the last alarm. */
  kind?: 'blip' | 'change';
  /** The range outside which a value would alarm, where the detector has one. */
  expected?: Range;
  /** From the alarm at a fall to zero until the recovery: how many values in a row have been zero. */
  zeros?: number;
}

export interface Range {
  low: number;
  high: number;
}

/** Plain JSON, for `restoreDetector`. Only `version` and `spec` are meant to be read. */
export interface DetectorState {
  version: number;
  spec: { type: string };
  memory: unknown;
}

export interface Detector<Input = number> {
  /**
   * Judges a value by the earlier ones, then learns from it. NaN is a missing observation. With the value's date, as ISO
   * text, a `Date` or milliseconds, the default detector also learns what recurs in the calendar.
   */
  update(value: Input, date?: string | Date | number): Verdict;
  save(): DetectorState;
}

/** An algorithm. It keeps all it learns in `Memory`, as plain JSON, so that none needs code to save or restore. */
export interface Method<Options, Memory, Input = number> {
  start(options: Options): Memory;
  /** `day` counts from 1970-01-01. */
  step(memory: Memory, value: Input, options: Options, day?: number): Verdict;
  /** Brings a memory that was saved as version 1 up to date. */
  upgrade?(memory: Memory, options: Options): void;
}

export interface Sensitive {
  /** 1 as shipped; 2 alarms more readily, and 0.5 less. */
  sensitivity?: number;
}

export interface Seasonal {
  /** The length of the cycle in steps, such as 7 for daily values; 1 for none. */
  season?: number;
}
