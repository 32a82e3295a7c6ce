/** A one-step forecast, with its memory as plain JSON. */
export interface Forecaster<Memory> {
  start(season: number): Memory;
  /** NaN while there is nothing to go on. */
  predict(memory: Memory): number;
  /** NaN only moves time on. */
  learn(memory: Memory, value: number): void;
}
