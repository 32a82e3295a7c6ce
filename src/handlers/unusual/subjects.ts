import { digestOf } from '../../digest.js';
import { type Measures, metricNamed } from '../../messages/measures.js';
import type { Metric } from '../../metrics/metric.js';
import { columnPositions } from '../../table/columns.js';
import { columnTrack, ROWS_TRACK } from './track.js';

/** What has a track of its own: a named metric, a column, or with neither the rows. */
export interface Subject {
  id: string;
  name: string;
  metric?: Metric;
  column?: number;
}

/** Bounds the record's size, and a snapshot's passes over the table. */
export const MOST_COLUMNS = 50;

/** `names` are as the columns are called now. Without them it is every metric, and the first columns. */
export function subjectsOf(
  measures: Measures,
  columns: readonly string[],
  names: readonly string[] | undefined,
): { subjects: Subject[]; passedOver: number[] } {
  const metrics = names?.flatMap((name) => metricNamed(measures, name) ?? []) ?? measures.metrics;
  const plain = names?.filter((name) => !metricNamed(measures, name));
  const positions = (plain ? columnPositions(columns, plain) : [...columns.keys()]).filter(
    (column) => column > 1 && !measures.keyParts.includes(column),
  );
  const most = names ? Infinity : MOST_COLUMNS;
  // A metric that is defined anew has another past.
  const idOf = ({ name }: Metric): string =>
    `metric ${name} ${digestOf(measures.scope.settings.metrics![name!]).slice(0, 6)}`;
  return {
    subjects: [
      ...metrics.map((metric) => ({ id: idOf(metric), name: metric.name!, metric })),
      ...positions
        .slice(0, most)
        .map((column) => ({ id: columnTrack(columns[column]), name: columns[column], column })),
      { id: ROWS_TRACK, name: 'rows' },
    ],
    passedOver: positions.slice(most),
  };
}
