import { DriftdbError } from '../errors.js';
import { keyedHash, Masker } from '../shaping/mask.js';
import { missingFrom, presentIn } from '../table/columns.js';
import { Version } from '../table/version.js';
import { listed } from '../text/display.js';
import { type TableRecord, type TableSettings, textColumns } from './settings.js';

export const MASK_KEY = 'DRIFTDB_MASK_KEY';

export const givenMaskKey = (): string | undefined => process.env[MASK_KEY] || undefined;

/** Stored with a table, to tell its key from another. No value's hash can equal it, since theirs start with a type. */
export const maskKeyCheck = (secret: string): string => keyedHash(secret, '?');

/** The key for a table with masked columns. Under any other, every value would seem to have changed. */
export function maskKeyFor({ mask, maskCheck }: Pick<TableSettings, 'mask' | 'maskCheck'>): string {
  const secret = givenMaskKey();
  if (secret === undefined) {
    const advice =
      maskCheck === null
        ? 'Set it to a long random secret, as from openssl rand -hex 32, and keep that: every later snapshot needs it.'
        : 'Set it to the key that the table was masked with.';
    throw new DriftdbError('MASK_KEY', `Masking ${listed(mask)} needs ${MASK_KEY}, which is not set. ${advice}`);
  }
  if (maskCheck !== null && maskKeyCheck(secret) !== maskCheck) {
    throw new DriftdbError(
      'MASK_KEY',
      `${MASK_KEY} is not the key that ${listed(mask)} was masked with, so the values cannot be compared. Nothing was recorded.`,
    );
  }
  return secret;
}

export function maskerFor(settings: TableSettings): Masker {
  return new Masker({ ...settings, secret: maskKeyFor(settings) });
}

/** The keys that a row may be stored under, given the key that its own values make. */
export function storedKeys(key: string, settings: TableSettings | null): string[] {
  const canMask = settings !== null && settings.mask.length > 0 && givenMaskKey() !== undefined;
  return [...new Set([key, key.normalize('NFC'), ...(canMask ? [maskerFor(settings).key(key)] : [])])];
}

/** A stored version with the columns masked that `settings` mask, so that it can be compared with rows stored under them. */
export function maskedLike(version: Version, stored: TableRecord | null, settings: TableSettings | null): Version {
  const mask = presentIn(
    [...version.columns, ...(stored?.key ?? [])],
    missingFrom(stored?.mask ?? [], settings?.mask ?? []),
  );
  if (mask.length === 0) return version;
  // The rows have the key that they were stored with.
  const masker = maskerFor({ ...settings!, mask, key: stored?.key ?? null, text: textColumns(settings) });
  return Version.of(masker.storedRows(version.whole(), stored?.literalKeys ?? []), version.partition);
}
