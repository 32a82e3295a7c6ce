import type { Desk } from './desk.js';

export interface StoredFile {
  path: string;
  /** Git's blob id. */
  id: string;
  /** False for a symbolic link or a submodule. */
  regular: boolean;
}

export interface Blob {
  id: string;
  /** Made when the store asks for it, perhaps more than once. */
  content: () => Buffer;
}

export interface FileWrite extends Blob {
  path: string;
  size: number;
  /** What the file held before the chain, if that is at hand, so that a store can keep only the difference. */
  replaces?: Blob | undefined;
}

/** A file to write, or one to delete. */
export type FileChange = FileWrite | { path: string; id: null };

export interface NewCommit {
  message: string;
  authoredAt: number;
  files: readonly FileChange[];
  /** It is not meant for the base branch, so its files will seldom be read. */
  aside?: boolean;
}

export interface StoredCommit {
  sha: string;
  parents: string[];
  message: string;
  author: string;
  authoredAt: number;
  committedAt: number;
}

/** The files that make up one table: these paths, and the partition files directly in `folder`. */
export interface Scope {
  paths: readonly string[];
  folder: string;
}

export type HashAlgorithm = 'sha1' | 'sha256';

/**
 * A Git repository, local or remote, seen as commits, blobs and one base branch. Nothing here needs a working tree.
 * Written commits are invisible until a ref points to them, so a snapshot appears whole or not at all.
 */
export interface Store {
  /** Where the store is, for messages. */
  readonly location: string;
  /** Known once `head` has been called. */
  readonly hashAlgorithm: HashAlgorithm;
  /** Where answers about history may be kept. Known once `head` has been called. */
  readonly cacheFolder: string;
  /** Pull requests and issues, where the store has them. */
  readonly desk?: Desk;
  /** The largest file that can be written, where there is a limit. */
  readonly maxFileBytes?: number;

  /** The base branch's commit; null when the store is empty or does not exist yet. */
  head(): Promise<string | null>;
  /** The base branch's name. */
  baseBranch(): Promise<string>;
  /** For a store that takes no commits while it is empty: gives it a first one. */
  initialize?(): Promise<void>;
  /** For a store that follows a remote: sends it whatever earlier runs left only here. Called before writing. */
  flush?(): Promise<void>;
  /** A commit's files in `scope`, or all of them. */
  listFiles(commit: string, scope?: Scope): Promise<StoredFile[]>;
  readBlobs(ids: readonly string[]): Promise<Buffer[]>;
  /** For a store that can read at once, so that a file need only be read if it turns out to be wanted. */
  readBlobNow?(id: string): Buffer;
  /** The commits that changed `scope`, newest first, along first parents. */
  log(commit: string, scope: Scope, limit?: number): Promise<StoredCommit[]>;
  /** Null when no commit has this id or prefix. */
  readCommit(id: string): Promise<StoredCommit | null>;

  /** Writes a chain of commits on `parent`, creating the store if need be, and returns their ids. */
  writeCommits(parent: string | null, commits: readonly NewCommit[]): Promise<string[]>;
  /** Moves the base branch, unless it has left `from`: then the race is lost, and the result is false. */
  advance(from: string | null, to: string, changed: Scope): Promise<boolean>;
  /** The refs whose full names start with `prefix`, and their commits. */
  listRefs(prefix: string): Promise<Map<string, string>>;
  /**
   * Points a ref other than the base branch at a commit, or deletes it. With `expected` (null for "absent"), a ref that
   * is anywhere else is left alone, and the result is false.
   */
  setRef(name: string, commit: string | null, expected?: string | null): Promise<boolean>;

  /** Whether this file on disk is a checkout of one of those in `scope`. */
  isWorkingFile?(file: string, scope: Scope): boolean;
  /** For a store with a working tree: brings the files in `scope` up to the head, and returns warnings. */
  refreshWorkingFiles?(scope: Scope, written: readonly FileChange[]): Promise<string[]>;
}
