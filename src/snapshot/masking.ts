import { DriftdbError } from '../errors.js';
import { isRecord } from '../options/checks.js';
import { givenMaskKey, MASK_KEY, maskedLike, maskerFor } from '../store/mask-key.js';
import { type TableSettings, textColumns } from '../store/settings.js';
import type { StoredTable } from '../store/stored-table.js';
import { findColumn, missingFrom, presentIn } from '../table/columns.js';
import { DATE_COLUMN, KEY_COLUMN } from '../table/table.js';
import type { Version } from '../table/version.js';
import { listed, oneLine, shellWord } from '../text/display.js';
import type { TableOptions } from './options.js';

const SHORTEST_SAFE_KEY = 16;

const refuse = (message: string): DriftdbError => new DriftdbError('INVALID_OPTION', message);
const keyParts = ({ key }: TableSettings): string[] => key ?? [KEY_COLUMN];

/** Checks what a run asks for, before any row is read. Returns warnings. */
export function checkMask(options: TableOptions, settings: TableSettings): string[] {
  const { mask, date, tolerance, ignore } = settings;
  if (presentIn(mask, date === null ? [] : [date, DATE_COLUMN]).length > 0)
    throw refuse('--mask cannot hide the date, which tells new data from drift.');
  const { threshold, outliers = [], anomalies } = options;
  const measured = [
    ...Object.keys({ ...tolerance, ...(isRecord(threshold) && threshold) }),
    ...[outliers, anomalies].flatMap((names) => (typeof names === 'object' ? names : [])),
  ];
  const [inexact] = presentIn(mask, measured);
  if (inexact !== undefined)
    throw refuse(
      `${oneLine(inexact)} is masked, so no rule can measure it: a hash shows that a value changed, not how far.`,
    );
  const warnings: string[] = [];
  const exposed = options.ignore ? missingFrom(mask, presentIn(ignore, keyParts(settings))) : [];
  if (exposed.length > 0) {
    warnings.push(
      `--ignore leaves out ${listed(exposed)}, but the key is built from it, so its values are still stored in ${KEY_COLUMN}. To keep them out, add --mask ${shellWord(exposed.join(','))}.`,
    );
  }
  if (options.mask?.length && (givenMaskKey()?.length ?? Infinity) < SHORTEST_SAFE_KEY)
    warnings.push(`${MASK_KEY} is short enough to be guessed, and the masked values with it.`);
  return warnings;
}

/** Refuses what would store a masked column's values after all, or give its unchanged values other hashes. */
export function checkStillMasked(
  was: TableSettings,
  is: TableSettings,
  stored: readonly string[],
  observed: readonly string[],
): void {
  const [unmasked] = presentIn([...observed.slice(2), ...keyParts(is)], missingFrom(is.mask, was.mask));
  if (unmasked !== undefined) {
    throw refuse(
      `${oneLine(unmasked)} is masked, and --mask no longer names it. Name it again. To store its values after all, first take a snapshot that leaves it out, or start a new table.`,
    );
  }
  const [vanished] = missingFrom(observed, presentIn(stored, presentIn(was.mask, is.mask)));
  const appeared = missingFrom([...stored, ...is.mask], observed);
  if (vanished !== undefined && appeared.length > 0) {
    throw refuse(
      `The masked column ${oneLine(vanished)} is gone, and ${listed(appeared)} is new, so its values may only have moved. If it was renamed, pass --rename ${shellWord(`${vanished}=${appeared[0]}`)}. Otherwise pass --mask without ${oneLine(vanished)}, and with whichever column must be masked now.`,
    );
  }
  const isText = (settings: TableSettings, name: string): boolean => findColumn(textColumns(settings), name) >= 0;
  const retyped = presentIn(was.mask, is.mask).find((name) => isText(was, name) !== isText(is, name));
  if (retyped !== undefined && findColumn([KEY_COLUMN], retyped) < 0)
    throw refuse(`${oneLine(retyped)} is masked, so it cannot join or leave --key or --text: its hashes would change.`);
}

/** The stored rows with any newly masked columns masked, so that masking them is no drift. Null if there are none. */
export function maskStored(
  { name, record }: StoredTable,
  base: Version,
  was: TableSettings,
  is: TableSettings,
): { version: Version; note: string; warning: string; literalKeys: string[] } | null {
  const stored = [...base.columns, ...keyParts(was), ...(record?.formerColumns ?? [])];
  const added = presentIn(stored, missingFrom(was.mask, is.mask));
  if (added.length === 0) return null;
  const masker = maskerFor({ ...is, key: was.key });
  const commands = added.map((column) => `driftdb erase ${shellWord(name)} --column ${shellWord(column)}`);
  return {
    version: maskedLike(base, record, is),
    note: `Masked ${listed(added)}.`,
    warning: `Earlier versions of ${name} still hold the values of ${listed(added)}. To mask those too, run: ${commands.join('; ')}`,
    literalKeys: (record?.literalKeys ?? []).map((key) => masker.key(key)),
  };
}
