import { DriftdbError, hasCode, isInputError } from '../../errors.js';
import { parseCsv } from '../../sources/csv/parse-csv.js';
import { partAt, partPath, settingsPath, tableScope } from '../../store/layout.js';
import { parseRecord, serializeRecord } from '../../store/record-file.js';
import { contentDigest, type TableRecord } from '../../store/settings.js';
import type { Store, StoredCommit } from '../../store/store.js';
import { findColumn } from '../../table/columns.js';
import { KEY_COLUMN, type Table } from '../../table/table.js';
import { FLAT } from '../../table/version.js';
import type { Eraser } from './types.js';

export type Commit = Pick<StoredCommit, 'sha' | 'parents' | 'message'>;
export type FileEraser = Pick<Eraser, 'ruleOf' | 'editRows' | 'mayBeIn' | 'editRecord'>;

/** One table's files at one commit. Unlike a `StoredTable`, it may be damaged in any way. */
export interface Stored {
  name: string;
  /** Blob ids by part. */
  files: Map<string, string>;
  record: TableRecord | null;
}

/** The same after the erasure. */
export interface Edited extends Stored {
  /** Paths and their new blob ids; null for a partition that is left empty. */
  changes: { path: string; id: string | null }[];
  removedRows: number;
  /** Identifies what was removed, and is empty if nothing was. */
  removed: string;
}

interface EditedFile {
  id: string;
  rows: number;
  removedRows: number;
  removed: string;
}

/** Takes a new file, and gives its id. The versions of one path come newest first. */
export type BlobSink = (path: string, content: Buffer) => Promise<string>;

/** Reads versions, parsing each record once. */
export function versionReader(store: Store): (commit: string, name: string) => Promise<Stored | null> {
  const records = new Map<string, TableRecord | null>();
  const recordOf = async (id: string, path: string): Promise<TableRecord | null> => {
    const [bytes] = await store.readBlobs([id]);
    try {
      return parseRecord(bytes, path);
    } catch (error) {
      if (hasCode(error, 'STORE_CORRUPT')) return null;
      throw error;
    }
  };
  return async (commit, name) => {
    const listing = (await store.listFiles(commit, tableScope(name))).filter(({ regular }) => regular);
    const settings = listing.find(({ path }) => path === settingsPath(name));
    if (settings && !records.has(settings.id)) records.set(settings.id, await recordOf(settings.id, settings.path));
    const files = new Map(listing.filter((file) => file !== settings).map(({ path, id }) => [partAt(path)!.part, id]));
    return listing.length === 0 ? null : { name, files, record: (settings && records.get(settings.id)) ?? null };
  };
}

/** Null if the file is not a table. */
export function parseRows(bytes: Buffer, path: string): Table | null {
  try {
    const { table } = parseCsv(bytes.subarray(bytes.toString('utf8', 0, 3) === '\ufeff' ? 3 : 0), path);
    return findColumn(table.columns, KEY_COLUMN) < 0 ? null : table;
  } catch (error) {
    if (error instanceof DriftdbError && isInputError(error)) return null;
    throw error;
  }
}

/** Edits the versions of one kind of table, each file once. */
export class VersionEditor {
  /** The blobs that held something to erase. */
  readonly replaced = new Set<string>();
  /** How many of those were no table, and were emptied. */
  unreadable = 0;
  private readonly known = new Map<string, EditedFile | null>();

  constructor(
    private readonly store: Store,
    private readonly eraser: FileEraser,
    private readonly sink: BlobSink,
  ) {}

  async edit({ name, files, record }: Stored): Promise<Edited> {
    const edited: Edited = { name, files: new Map(files), record, changes: [], removedRows: 0, removed: '' };
    for (const [part, id] of files) {
      const path = partPath(name, part);
      const key = `${id} ${this.eraser.ruleOf(record)}`;
      if (!this.known.has(key)) this.known.set(key, await this.editFile(path, id, record));
      const file = this.known.get(key);
      if (!file) continue;
      const goes = file.rows === 0 && file.removedRows > 0 && part !== FLAT;
      if (goes) edited.files.delete(part);
      else edited.files.set(part, file.id);
      edited.changes.push({ path, id: goes ? null : file.id });
      edited.removedRows += file.removedRows;
      edited.removed += file.removed;
    }
    if (record === null) return edited;
    // A digest that did not match says that someone else wrote the files, and must go on saying so.
    const content = record.content === contentDigest(files) ? contentDigest(edited.files) : record.content;
    // What was learnt from erased values goes with them. The next snapshot learns again from what is left.
    const usualMoves = edited.changes.length > 0 ? null : record.usualMoves;
    const rows = Math.max(0, record.rows - edited.removedRows);
    edited.record = { ...this.eraser.editRecord({ ...record, usualMoves }), rows, content };
    const text = serializeRecord(edited.record);
    if (!text.equals(serializeRecord(record)))
      edited.changes.push({ path: settingsPath(name), id: await this.sink(settingsPath(name), text) });
    return edited;
  }

  private async editFile(path: string, id: string, record: TableRecord | null): Promise<EditedFile | null> {
    const [bytes] = await this.store.readBlobs([id]);
    const before = parseRows(bytes, path);
    const edit = before && this.eraser.editRows(before, record);
    if (before === null ? !this.eraser.mayBeIn(bytes) : edit === null) return null;
    this.replaced.add(id);
    if (before === null || edit === null) {
      this.unreadable++;
      return { id: await this.sink(path, Buffer.alloc(0)), rows: 0, removedRows: 0, removed: id };
    }
    const { rows, removed } = edit;
    return {
      id: await this.sink(path, rows.toCsv()),
      rows: rows.length,
      removedRows: before.length - rows.length,
      removed,
    };
  }
}
