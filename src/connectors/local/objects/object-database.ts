import { createHash } from 'node:crypto';
import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import { DriftdbError, hasCode } from '../../../errors.js';
import type { Scope, StoredFile } from '../../../store/store.js';
import type { Git } from '../git.js';
import { readLooseBranch, type Repository } from '../repository.js';
import { makeSharedFolder, share } from '../sharing.js';
import { type GitObject, ObjectReader } from './object-reader.js';
import { OwnPacks } from './own-packs.js';
import { listTree } from './trees.js';

const CACHE_SIZE = 500;
const WRITE_ATTEMPTS = 5;
const LARGEST_READ_DIRECTLY = 1 << 20;

/** A repository's objects. They are written directly, in Git's own formats; Git reads whatever is not in such a place. */
export class ObjectDatabase {
  readonly packs: OwnPacks;
  private readonly folder: string;
  private readonly reader: ObjectReader;
  /** Trees and commits, which never change. */
  private readonly cache = new Map<string, GitObject>();

  constructor(
    private readonly git: Git,
    private readonly repository: Repository,
  ) {
    this.folder = join(repository.commonDir, 'objects');
    this.packs = new OwnPacks(this.folder, repository.hashAlgorithm);
    this.reader = new ObjectReader(git);
  }

  /** The commit that a ref or an id's prefix names. */
  async resolve(name: string): Promise<string | null> {
    const loose = readLooseBranch(this.repository, name);
    if (loose !== null) return loose;
    const commit = await this.reader.read(`${name}^{commit}`);
    return commit && this.remember(commit).id;
  }

  async read(id: string): Promise<GitObject> {
    const object = this.cache.get(id) ?? this.readLoose(id) ?? (await this.reader.read(id));
    if (object !== null) return this.remember(object);
    throw new DriftdbError(
      'STORE_CORRUPT',
      `The store ${this.git.folder} is missing a file that its history names. Check it with git fsck.`,
    );
  }

  readBlobs(ids: readonly string[]): Promise<Buffer[]> {
    const packs = ids.length > 0 ? this.packs.list() : [];
    return Promise.all(ids.map(async (id) => (await this.packs.readWhole(packs, id)) ?? (await this.read(id)).content));
  }

  async treeOf(commit: string): Promise<string> {
    return (await this.read(commit)).content.toString('latin1', 5, 5 + commit.length);
  }

  async listFiles(commit: string, scope?: Scope): Promise<StoredFile[]> {
    return listTree(this, await this.treeOf(commit), scope);
  }

  /** A copy that exists is replaced, which also tells git gc that it is in use. */
  writeLoose(type: string, content: Buffer): string {
    const object = Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
    const id = createHash(this.repository.hashAlgorithm).update(object).digest('hex');
    this.placeLoose(id, deflateSync(object));
    return this.remember({ id, type, content }).id;
  }

  private placeLoose(id: string, bytes: Buffer, attempt = 1): void {
    const folder = join(this.folder, id.slice(0, 2));
    const temporary = join(folder, `tmp_obj_${process.pid}_${Math.random().toString(36).slice(2)}`);
    try {
      this.makeFolder(id.slice(0, 2));
      writeFileSync(temporary, bytes, { flag: 'wx', mode: 0o444 });
      share(temporary);
      renameSync(temporary, join(folder, id.slice(2)));
    } catch (error) {
      rmSync(temporary, { force: true });
      // git gc removes a folder that it finds empty, even one made a moment ago.
      if (hasCode(error, 'ENOENT') && attempt < WRITE_ATTEMPTS) return this.placeLoose(id, bytes, attempt + 1);
      // Windows will not replace a read-only file.
      if (!statSync(join(folder, id.slice(2)), { throwIfNoEntry: false })?.size) throw error;
    }
  }

  makeFolder(name: string): string {
    const folder = join(this.folder, name);
    makeSharedFolder(folder);
    return folder;
  }

  private readLoose(id: string): GitObject | null {
    const path = join(this.folder, id.slice(0, 2), id.slice(2));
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
