import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The rules of git-check-ref-format. */
export function isRefName(name) {
  const forbidden = /[\0- \x7f~^:?*[\\]|\.\.|@\{|\/[./]|\.lock(\/|$)|[./]$/;
  return name.startsWith('refs/') && !forbidden.test(name);
}

const stat = (file) => (existsSync(file) ? statSync(file) : undefined);

/** Never cached, so that what a test does with Git itself is seen at once. */
export class Refs {
  #repository;

  constructor(repository) {
    this.#repository = repository;
  }

  get(name) {
    if (!isRefName(name)) return undefined;
    const file = this.#file(name);
    return stat(file)?.isFile() ? readFileSync(file, 'utf8').trim() : this.#packed().get(name);
  }

  /** The names that start with `prefix`, sorted. */
  list(prefix) {
    const names = new Set(this.#packed().keys());
    const visit = (folder) => {
      if (!folder.startsWith(prefix) && !prefix.startsWith(folder)) return;
      for (const entry of readdirSync(this.#file(folder), { withFileTypes: true })) {
        if (entry.isDirectory()) visit(`${folder}${entry.name}/`);
        else names.add(folder + entry.name);
      }
    };
    visit('refs/');
    return [...names].filter((name) => name.startsWith(prefix) && isRefName(name)).sort();
  }

  /** Git cannot hold both `a` and `a/b`. */
  collides(name) {
    const parts = name.split('/');
    return this.list(`${name}/`).length > 0 || parts.some((_, end) => this.get(parts.slice(0, end).join('/')));
  }

  set(name, sha) {
    const file = this.#file(name);
    // Deleted refs leave their empty folders behind.
    if (stat(file)?.isDirectory() && !this.collides(name)) rmSync(file, { recursive: true });
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.lock`, `${sha}\n`, { flag: 'wx' });
    renameSync(`${file}.lock`, file);
  }

  delete(name) {
    if (this.#packed().has(name)) this.#repository.run(['update-ref', '-d', name]);
    else rmSync(this.#file(name), { force: true });
  }

  #file(name) {
    return join(this.#repository.path, name);
  }

  #packed() {
    const file = this.#file('packed-refs');
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    return new Map([...text.matchAll(/^(\w{40}) (.+)$/gm)].map(([, sha, name]) => [name, sha]));
  }
}
