import { type Baseline, compare as compareRows, compareWithNothing, type Comparison } from '../../diff/compare.js';
import { newFieldWarnings } from '../../shaping/sparse-fields.js';
import type { TableSettings } from '../../store/settings.js';
import type { Version } from '../../table/version.js';
import type { Checked } from '../pushdown/checked.js';
import { duplicateWarnings } from '../result.js';
import { newSettings } from '../shape-source.js';
import type { Configured } from './configure.js';
import type { Renamed } from './rename.js';
import type { Shaped } from './shape.js';
import type { Upgraded } from './upgrade.js';

/** One reading of the source, set against the stored table. */
export interface Observation {
  comparison: Comparison;
  columns: readonly string[];
  settings: TableSettings;
  /** The names of the settings whose change deserves a commit of its own. */
  newSettings: string[];
  /** The stored rows after any maintenance, which changes their format, key or partitioning, but no value. */
  base: Version;
  /** The stored rows before it. */
  storedParts: Version['parts'];
  /** What that maintenance was, for its commit. */
  maintenance: string[];
  isReconfigured: boolean;
  pythonBefore: string | null;
  /** For a database that gave checksums. */
  checked: Checked | undefined;
  /** Handlers add to these. */
  warnings: string[];
}

/** Finds what differs between the source and the stored rows, and tells new data from drift. */
export function compare(
  renamed: Renamed,
  configured: Configured,
  { source, settings, compareOptions }: Shaped,
  upgraded: Upgraded,
): Observation {
  const { stored } = renamed.request;
  const { raw, loaded } = renamed.inputs;
  const baseline: Baseline = {
    version: upgraded.base,
    unmatched: loaded.unmatched,
    measuredAt: stored.measuredAt,
    horizon: configured.dateChanged ? null : (stored.record?.horizon ?? null),
    literalKeys: configured.literalKeys,
    columnsRenamed: renamed.renames,
  };
  const comparison = stored.exists
    ? compareRows(baseline, source.table, compareOptions)
    : compareWithNothing(source.table, settings.partition, compareOptions);
  return {
    comparison,
    columns: source.table.columns,
    settings,
    newSettings: newSettings(configured.remembered, configured.asked, settings),
    base: stored.exists ? upgraded.base : comparison.before,
    storedParts: renamed.storedParts,
    maintenance: [...configured.maintenance, ...upgraded.maintenance],
    isReconfigured: configured.isReconfigured,
    pythonBefore: upgraded.pythonBefore,
    checked: loaded.checked,
    warnings: [
      ...source.warnings,
      ...renamed.warnings,
      ...configured.warnings,
      ...comparison.warnings,
      ...newFieldWarnings(raw, source.table, comparison.columnsAdded, comparison.before.tables()),
      ...duplicateWarnings(comparison),
    ],
  };
}
