import type { MetricOptions } from '../metrics/metric-options.js';
import { findMetric } from '../metrics/definitions.js';
import { findColumn } from '../table/columns.js';
import { ROW_COUNT } from './links.js';
import type { Outline } from './views/outline.js';

/** The fields of an address that say which number a page shows. */
export interface NumberQuery {
  /** A named metric; failing that, as `column`. One field lets a form offer both. */
  metric?: string | undefined;
  column?: string | undefined;
}

export interface ChosenNumber {
  options: MetricOptions;
  /** For links to pages about the same number. */
  query: NumberQuery;
  /** For the form's list. */
  field: { name: string; choices: { value: string; text: string; isChosen: boolean }[] };
}

/** By default the first named metric, else the likeliest amount, else the rows. A rate has a mean, and no sum. */
export function chooseNumber({ metrics, amounts, rates }: Outline, asked: NumberQuery): ChosenNumber {
  const names = Object.keys(metrics);
  const wanted = asked.metric ?? asked.column ?? names[0] ?? amounts[0] ?? rates[0] ?? ROW_COUNT;
  const metric = (asked.metric ?? asked.column) === asked.metric ? findMetric(metrics, wanted) : undefined;
  const isRate = (name: string): boolean => findColumn(rates, name) >= 0;
  const own =
    metric === undefined && wanted !== ROW_COUNT && findColumn([...amounts, ...rates], wanted) < 0 ? [wanted] : [];
  const columns = [...amounts, ...rates, ...own].filter((name) => findMetric(metrics, name) === undefined);
  const choices = [
    ...names.map((name) => [name, name]),
    ...columns.map((name) => [name, `${isRate(name) ? 'Mean' : 'Sum'} of ${name}`]),
    [ROW_COUNT, 'Number of rows'],
  ];
  return {
    options:
      metric !== undefined
        ? { metric }
        : wanted === ROW_COUNT
          ? {}
          : { column: wanted, aggregate: isRate(wanted) ? 'mean' : 'sum' },
    query: metric !== undefined ? { metric } : { column: wanted },
    field: {
      name: names.length > 0 ? 'metric' : 'column',
      choices: choices.map(([value, text]) => ({ value, text, isChosen: findColumn([value], metric ?? wanted) === 0 })),
    },
  };
}
