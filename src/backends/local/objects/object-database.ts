import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { DriftdbError } from '../../../errors.js';
import type { Scope, StoredFile } from '../../../store/store.js';
import type { Git } from '../git.js';
import { readBranch, type Repository } from '../repository.js';
import { type GitObject, ObjectReader } from './object-reader.js';
import { OwnPacks } from './own-packs.js';
import { listTree } from './trees.js';

const CACHE_SIZE = 500;
const LARGEST_READ_DIRECTLY = 1 << 20;
/** Git looks through the packs twice, and a repack can move an object past both looks. */
const READ_ATTEMPTS = 3;

function missingFromStore(location: string, what: string): DriftdbError {
  return new DriftdbError(
    'STORE_CORRUPT',
    `The store ${location} cannot read ${what}. Run driftdb doctor --fix on it, which repairs what it can.`,
    { missing: true },
  );
}

/** Reads a repository's objects: directly where they are loose or whole in driftdb's packs, and otherwise through Git. */
export class ObjectDatabase {
  readonly packs: OwnPacks;
  private reader: ObjectReader;
  /** Trees and commits, which never change. */
  private readonly cache = new Map<string, GitObject>();

  constructor(
    private readonly git: Git,
    private readonly repository: Repository,
  ) {
    this.packs = new OwnPacks(repository);
    this.reader = new ObjectReader(git);
  }

  /** The commit that a ref or an id's prefix names. A branch that cannot be read must not pass for an empty one. */
  async resolve(name: string): Promise<string | null> {
    const branch = readBranch(this.repository, name);
    if (branch === 'broken') throw missingFromStore(this.git.folder, name);
    if (branch !== 'unknown') return branch;
    const commit = await this.reader.read(`${name}^{commit}`);
    if (commit !== null) return this.remember(commit).id;
    if (!name.startsWith('refs/heads/')) return null;
    const { exitCode, stdout } = await this.git.attempt(['rev-parse', '--quiet', '--verify', name]);
    return exitCode === 0 ? stdout.toString().trim() : null;
  }

  async read(id: string): Promise<GitObject> {
    let object = this.cache.get(id) ?? (await this.packs.readWhole(id)) ?? this.readLoose(id);
    for (let attempt = 1; object === null && attempt <= READ_ATTEMPTS; attempt++) object = await this.reader.read(id);
    if (object === null) throw missingFromStore(this.git.folder, `${id.slice(0, 7)}, which its history names`);
    return this.remember(object);
  }

  readBlobs(ids: readonly string[]): Promise<Buffer[]> {
    return Promise.all(ids.map(async (id) => (await this.read(id)).content));
  }

  async treeOf(commit: string): Promise<string> {
    return (await this.read(commit)).content.toString('latin1', 5, 5 + commit.length);
  }

  async listFiles(commit: string, scope?: Scope): Promise<StoredFile[]> {
    return listTree(this, await this.treeOf(commit), scope);
  }

  /** After a repair or an erasure. A running Git process remembers which packs it could not read. */
  forget(): void {
    this.cache.clear();
    this.reader = new ObjectReader(this.git);
    this.packs.list();
  }

  private readLoose(id: string): GitObject | null {
    const path = join(this.repository.commonDir, 'objects', id.slice(0, 2), id.slice(2));
    try {
      if ((statSync(path, { throwIfNoEntry: false })?.size ?? Infinity) > LARGEST_READ_DIRECTLY) return null;
      const object = inflateSync(readFileSync(path));
      const start = object.indexOf(0) + 1;
      const [type, size] = object.toString('latin1', 0, start - 1).split(' ');
      return Number(size) === object.length - start ? { id, type, content: object.subarray(start) } : null;
    } catch {
      // Packed meanwhile, or damaged: Git says which.
      return null;
    }
  }

  private remember(object: GitObject): GitObject {
    if (this.cache.size > CACHE_SIZE) this.cache.clear();
    if (object.type !== 'blob') this.cache.set(object.id, object);
    return object;
  }
}
