import type { CompareOptions } from '../../diff/compare.js';
import { parseSince } from '../../diff/windows.js';
import type { ShapedTable } from '../../shaping/shape.js';
import { learnUnits } from '../../shaping/units.js';
import type { TableSettings } from '../../store/settings.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import type { Inputs } from '../load-stored.js';
import { checkStillMasked } from '../masking.js';
import type { SnapshotRequest } from '../request.js';
import { givenDecimal } from '../resolve-settings.js';
import { learnFrom, shapeSource } from '../shape-source.js';
import type { Configured } from './configure.js';

export interface Shaped {
  source: ShapedTable;
  /** Those asked for, with what the source has shown of its date format, decimal marks and encoding. */
  settings: TableSettings;
  compareOptions: CompareOptions;
}

/** Gives each row of the source its key and date, and puts the columns in their stored order. */
export function shape(
  { stored, options, measuredAt }: SnapshotRequest,
  { raw, loaded }: Inputs,
  { remembered, asked, base, dateChanged }: Configured,
): Shaped {
  // A partitioned table's source was shaped already, to find which partitions to read.
  const source = loaded.shaped ?? shapeSource(raw, asked, options, stored.exists ? base.columns : [], !dateChanged);
  if (stored.exists) checkStillMasked(remembered, asked, base.columns, source.table.columns);
  const { units, warnings } = learnUnits(base, source.table, asked, givenDecimal(options));
  const settings = { ...learnFrom(raw, source, asked, options), ...units };
  const zone = TimeZone.of(settings.timezone);
  const since = options.since === undefined ? undefined : parseSince(options.since, measuredAt, zone);
  return {
    source: { ...source, warnings: [...source.warnings, ...warnings] },
    settings,
    compareOptions: { ...settings, zone, since },
  };
}
