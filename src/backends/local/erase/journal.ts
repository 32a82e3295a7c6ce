import { existsSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DriftdbError } from '../../../errors.js';
import { flush, writeDurably } from '../durable.js';
import { readText } from '../files.js';
import type { Repository } from '../repository.js';

/** One erasure. It holds ids, and nothing that was erased. */
export interface Erasure {
  /** Tells a repeat of the same command, but is too short to test guesses against. */
  mark: string;
  /** The commits that were replaced, so that they are noticed if a remote still has them. */
  commits: string[];
}

/** An erasure whose new commits are written. Whoever finds it can finish it. */
export interface Journal extends Erasure {
  /** Where each ref goes; null deletes it. */
  refs: Record<string, string | null>;
  /** The kept packs that hold the new objects. */
  packs: string[];
  /** The files that must be gone afterwards. */
  blobs: string[];
}

const pathOf = ({ commonDir }: Repository, name: string): string => join(commonDir, 'driftdb', `${name}.json`);

function replaceFile(path: string, value: unknown): void {
  rmSync(`${path}.new`, { force: true });
  writeDurably(`${path}.new`, [Buffer.from(JSON.stringify(value))], 0o666);
  renameSync(`${path}.new`, path);
  flush(dirname(path));
}

export function readJournal(repository: Repository): Journal | null {
  return JSON.parse(readText(pathOf(repository, 'erasing')) ?? 'null') as Journal | null;
}

export function writeJournal(repository: Repository, journal: Journal): void {
  replaceFile(pathOf(repository, 'erasing'), journal);
}

/** Those that have been finished. */
export function readErasures(repository: Repository): Erasure[] {
  return JSON.parse(readText(pathOf(repository, 'erased')) ?? '[]') as Erasure[];
}

export function closeJournal(repository: Repository, { mark, commits }: Journal): void {
  replaceFile(pathOf(repository, 'erased'), [...readErasures(repository), { mark, commits }]);
  rmSync(pathOf(repository, 'erasing'));
}

/** Some refs may have moved and others not, so nothing may be built on any of them. */
export function checkNotErasing(location: string, repository: Repository): void {
  if (!existsSync(pathOf(repository, 'erasing'))) return;
  throw new DriftdbError(
    'STORE_BUSY',
    `An erase in the store ${location} was interrupted. Run it again, or driftdb doctor --fix, to finish it. Nothing was recorded.`,
  );
}
