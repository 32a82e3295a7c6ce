import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';

const CACHED_BYTES = 1 << 20;

/** Loose objects are handled here; only packed ones, left by a large push or a gc, need Git. */
export class Objects {
  #repository;
  #cache = new Map();

  constructor(repository) {
    this.#repository = repository;
  }

  /** `{ type, data }`, or undefined. */
  read(sha) {
    if (this.#cache.has(sha)) return this.#cache.get(sha);
    if (!/^[0-9a-f]{40}$/.test(sha)) return undefined;
    const object = this.#readLoose(sha) ?? this.#readPacked(sha);
    if (object && object.data.length <= CACHED_BYTES) this.#cache.set(sha, object);
    return object;
  }

  typeOf(sha) {
    return this.read(sha)?.type;
  }

  write(type, data) {
    const bytes = Buffer.concat([Buffer.from(`${type} ${data.length}\0`), data]);
    const sha = createHash('sha1').update(bytes).digest('hex');
    const file = this.#file(sha);
    if (!existsSync(file)) {
      mkdirSync(dirname(file), { recursive: true });
      // Renamed into place, so that a Git running beside the server never sees half an object.
      const temporary = join(dirname(file), 'tmp_obj_server');
      writeFileSync(temporary, deflateSync(bytes, { level: 1 }));
      renameSync(temporary, file);
    }
    return sha;
  }

  /** The one object whose sha starts with `prefix`. */
  expand(prefix) {
    if (!/^[0-9a-f]{4,40}$/i.test(prefix)) return undefined;
    const found = this.#repository
      .run(['rev-parse', `--disambiguate=${prefix}`])
      .toString()
      .match(/\w+/g);
    return found?.length === 1 ? found[0] : undefined;
  }

  #file(sha) {
    return join(this.#repository.path, 'objects', sha.slice(0, 2), sha.slice(2));
  }

  #readLoose(sha) {
    if (!existsSync(this.#file(sha))) return undefined;
    const bytes = inflateSync(readFileSync(this.#file(sha)));
    return { type: bytes.toString('latin1', 0, bytes.indexOf(' ')), data: bytes.subarray(bytes.indexOf(0) + 1) };
  }

  #readPacked(sha) {
    if (readdirSync(join(this.#repository.path, 'objects/pack')).length === 0) return undefined;
    const output = this.#repository.run(['cat-file', '--batch'], `${sha}\n`);
    const end = output.indexOf('\n');
    const [, type] = output.toString('latin1', 0, end).split(' ');
    return type === 'missing' ? undefined : { type, data: output.subarray(end + 1, -1) };
  }
}
