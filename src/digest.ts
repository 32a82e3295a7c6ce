import { createHash } from 'node:crypto';

const DIGITS = 16;

/** A short SHA-256. Stores hold these, in settings, monitors and the names of refs, so it must never change. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, DIGITS);
}

export const digestOf = (value: unknown): string => digest(JSON.stringify(value));
