export interface Progress {
  phase: 'reading' | 'comparing' | 'checking' | 'writing';
  /** The share of the whole snapshot done so far, from 0 to 1. An estimate. */
  fraction: number;
  /** Rows read so far, while a stream of rows is read. */
  rows?: number;
}

export type OnProgress = (progress: Progress) => void;
