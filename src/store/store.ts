import type { GitHost } from './git-host.js';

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

/** A file to write, one to point at a blob that the branch's history has, or with a null id one to delete. */
export type FileChange = FileWrite | { path: string; id: string | null };

export const isFileWrite = (file: FileChange): file is FileWrite => 'content' in file;

/** A gitattributes file, whose patterns are relative to `folder`. */
export interface AttributeFile {
  name: string;
  folder: string;
  text: string;
  /** With core.ignoreCase, as on macOS and Windows. */
  ignoresCase?: boolean;
}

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
  /** The measure time: the author date, or the trailer that stands for it. */
  authoredAt: number;
  committedAt: number;
  /** A shallow clone lacks what came before it. */
  isCutOff?: boolean;
}

/** The files that make up one table: these paths, and the partition files directly in `folder`. */
export interface Scope {
  paths: readonly string[];
  folder: string;
}

export interface Stamp {
  /** Changes whenever a table or a review does. */
  id: string;
  /** Where the branches were, the base among them. */
  commits: ReadonlySet<string>;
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
  readonly gitHost?: GitHost;
  /** The largest file that can be written, where there is a limit. */
  readonly maxFileBytes?: number;
  /** Whether it is a clone that lacks older commits. Known once `head` has been called. */
  readonly isShallow?: boolean;
  /** Whether the base branch is missing, so that `head` gave the commit that it would start from. */
  readonly lacksBranch?: boolean;

  /** The base branch's commit; null when the store is empty or does not exist yet. */
  head(): Promise<string | null>;
  /** For a store where asking is dear: its present state. Null if it cannot tell. */
  stamp?(): Promise<Stamp | null>;
  /** The base branch's name. */
  baseBranch(): Promise<string>;
  /** For a store that takes no commits while it is empty: gives it a first one. */
  initialize?(): Promise<void>;
  /** For a store that follows a remote: sends it whatever earlier runs left only here. Called before writing. */
  flush?(): Promise<void>;
  /** A commit's files in `scope`, or all of them. */
  listFiles(commit: string, scope?: Scope): Promise<StoredFile[]>;
  readBlobs(ids: readonly string[]): Promise<Buffer[]>;
  /** For a store that reads best in bulk: these are about to be read a few at a time, in this order. */
  expectBlobs?(ids: readonly string[]): void;
  /** For a store that can read at once, so that a file need only be read if it turns out to be wanted. */
  readBlobNow?(id: string): Buffer;
  /** The commits that changed `scope`, newest first. At a merge it follows the parent that carries the table. */
  log(commit: string, scope: Scope, limit?: number): Promise<StoredCommit[]>;
  /** For a store that can tell: the same from every side of every merge. Empty when there is no merge. */
  logAllSides?(commit: string, scope: Scope): Promise<StoredCommit[]>;
  /** Null when no commit has this id or prefix. */
  readCommit(id: string): Promise<StoredCommit | null>;
  isAncestor(older: string, newer: string): Promise<boolean>;

  /** Writes a chain of commits on `parent`, creating the store if need be, and returns their ids. */
  writeCommits(parent: string | null, commits: readonly NewCommit[]): Promise<string[]>;
  /** For a store that protects new commits from clean-ups: ends that for the chain that ends in `last`. See `withCommits`. */
  release?(last: string): void;
  /** Moves the base branch, unless it has left `from`: then the race is lost, and the result is false. */
  advance(from: string | null, to: string, changed: readonly Scope[]): Promise<boolean>;
  /** The refs whose full names start with `prefix`, and their commits. */
  listRefs(prefix: string): Promise<Map<string, string>>;
  /**
   * Points a ref other than the base branch at a commit, or deletes it. With `expected` (null for "absent"), a ref that
   * is anywhere else is left alone, and the result is false.
   */
  setRef(name: string, commit: string | null, expected?: string | null): Promise<boolean>;

  /** Whether this file on disk is a checkout of one of those in `scope`. */
  isWorkingFile?(file: string, scope: Scope): boolean;
  /** For a store with a working tree: brings the files in these scopes up to the head, and returns warnings. */
  refreshWorkingFiles?(scopes: readonly Scope[], written: readonly FileChange[]): Promise<string[]>;
  /** For a store on this machine: the committed attributes files of these folders, with the others that Git would read. */
  withLocalAttributes?(committed: readonly AttributeFile[], folders: readonly string[]): Promise<AttributeFile[]>;
  /** What it has had to warn of since it was last asked. */
  takeWarnings?(): string[];
}
