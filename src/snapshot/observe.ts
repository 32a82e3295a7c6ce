import { type Baseline, compare, compareWithNothing, type Comparison } from '../diff/compare.js';
import { upgradePythonRows } from '../diff/python-upgrade.js';
import { parseSince } from '../diff/windows.js';
import { DriftdbError } from '../errors.js';
import { DEFAULT_SETTINGS, settingsOf, type TableSettings } from '../store/settings.js';
import type { StoredTable } from '../store/stored-table.js';
import { presentIn } from '../table/columns.js';
import { Equality } from '../table/equality.js';
import type { RawTable } from '../table/raw-table.js';
import { TimeZone } from '../table/time-zone.js';
import { Version } from '../table/version.js';
import { counted, quoted } from '../text/display.js';
import type { Loaded } from './load-against.js';
import { checkStillMasked, maskStored } from './masking.js';
import type { TableOptions } from './options.js';
import { rekey, respellFormerDate } from './rekey.js';
import { checkNamedColumns, reconfigurations, resolveSettings } from './resolve-settings.js';
import { learnFrom, newSettings, shapeSource } from './shape-source.js';

/** One reading of the source, set against the stored table. */
export interface Observation {
  settings: TableSettings;
  newSettings: string[];
  /** The stored rows after any upkeep, which changes no value: format, key or partitioning. */
  base: Version;
  storedParts: Version['parts'];
  /** What that upkeep was, for its commit. */
  upkeep: string[];
  reconfigured: boolean;
  columns: readonly string[];
  comparison: Comparison;
  previousMeasure: number;
  pythonBefore: string | null;
  warnings: string[];
}

export function rememberedSettings(stored: StoredTable): TableSettings {
  return { ...settingsOf(stored.record ?? DEFAULT_SETTINGS), partition: stored.partition };
}

export function duplicateWarnings({ duplicates }: Comparison): string[] {
  if (duplicates.length === 0) return [];
  const [{ key, count }] = duplicates;
  return [
    `${counted(duplicates.length, 'key is', 'keys are')} repeated, such as ${quoted(key)} (${count} rows). Extra rows are stored as KEY-duplicate-N.`,
  ];
}

/** Pure: compares a source with the stored table, under the settings in force. */
export function observe(
  stored: StoredTable,
  loaded: Loaded,
  raw: RawTable,
  options: TableOptions,
  measuredAt: number,
): Observation {
  const { version } = loaded;
  const remembered = rememberedSettings(stored);
  const asked = resolveSettings(options, remembered);
  let settings = asked;
  // A table with no record has a key and date, but nothing says which columns they came from.
  const changes = (stored.exists ? reconfigurations(remembered, settings) : []).filter(
    ({ what }) => stored.record !== null || what === 'partitioning' || options.reconfigure,
  );
  const described = changes.map(({ what, from, to }) => `${what} from ${from} to ${to}`);
  if (changes.length > 0 && !options.reconfigure) {
    throw new DriftdbError(
      'RECONFIGURE_REQUIRED',
      `This would change the ${described.join(', and the ')} of ${stored.name}. If that is meant, pass --reconfigure.`,
    );
  }
  const known = stored.exists ? [...version.columns, ...(stored.record?.formerColumns ?? [])] : [];
  const warnings = checkNamedColumns(options, settings, raw, known);
  const upkeep = described.map((change) => `Changed the ${change}.`);
  const dateChanged = changes.some(({ what }) => what === 'date');

  const masked = stored.exists ? maskStored(stored, version, remembered, settings) : null;
  if (masked) upkeep.push(masked.note);
  if (masked) warnings.push(masked.warning);

  let base = masked?.version ?? version;
  if (changes.some(({ what }) => what !== 'partitioning')) {
    const rekeyed = rekey(base.whole(), remembered, settings, raw.table.columns);
    if (rekeyed) base = Version.of(rekeyed, settings.partition);
    else warnings.push('The stored rows lack the columns for the new key or date, so they are compared as they are.');
  }
  if (base.partition !== settings.partition) base = Version.of(base.whole(), settings.partition);

  const shaped = loaded.shaped ?? shapeSource(raw, settings, options, stored.exists ? base.columns : [], !dateChanged);
  if (stored.exists) checkStillMasked(remembered, settings, base.columns, shaped.table.columns);
  settings = learnFrom(raw, shaped, asked, options);
  const zone = TimeZone.of(settings.timezone);
  const compareOptions = {
    ...settings,
    zone,
    since: options.since === undefined ? undefined : parseSince(options.since, measuredAt, zone),
  };

  if (dateChanged) base = respellFormerDate(base, shaped.table, remembered);
  let pythonBefore = stored.writer === 'python' ? null : (stored.record?.pythonBefore ?? null);
  let tidied = stored.writer !== 'driftdb';
  if (stored.writer === 'python' || pythonBefore !== null) {
    const common = presentIn(shaped.table.columns, base.columns);
    const { since } = compareOptions;
    const against = {
      observed: shaped.table,
      common,
      equality: new Equality(common, compareOptions),
      zone,
      offsets: shaped.offsets,
      partial: since !== undefined,
    };
    const upgraded = upgradePythonRows(base.whole(), pythonBefore, against);
    if (upgraded !== base.whole()) [base, tidied] = [Version.of(upgraded, settings.partition), true];
    pythonBefore = since === undefined ? null : (pythonBefore ?? since.day.slice(0, 10));
  }
  if (tidied) upkeep.push('Brought the table into store format 1. No value changed.');

  const baseline: Baseline = {
    version: base,
    residue: loaded.residue,
    measuredAt: stored.measuredAt,
    horizon: dateChanged ? null : (stored.record?.horizon ?? null),
    literalKeys: masked?.literalKeys ?? stored.record?.literalKeys ?? [],
  };
  const comparison = stored.exists
    ? compare(baseline, shaped.table, compareOptions)
    : compareWithNothing(shaped.table, settings.partition, compareOptions);
  return {
    settings,
    newSettings: newSettings(remembered, asked, settings),
    base: stored.exists ? base : comparison.before,
    storedParts: version.parts,
    upkeep,
    reconfigured: changes.length > 0 || masked !== null,
    columns: shaped.table.columns,
    comparison,
    previousMeasure: stored.measuredAt,
    pythonBefore,
    warnings: [...shaped.warnings, ...warnings, ...comparison.warnings, ...duplicateWarnings(comparison)],
  };
}
