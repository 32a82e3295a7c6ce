import { execFileSync } from 'node:child_process';
import { copyFileSync, linkSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Objects } from './objects.js';
import { Refs } from './refs.js';

const CONFIG = `[core]
repositoryformatversion = 0
bare = true
[receive]
autogc = false
hideRefs = refs/pull
`;

const newFolder = () => mkdtempSync(join(tmpdir(), 'driftdb-github-'));

/** A real bare repository, read and written as files: a process per request would dominate the tests' time. */
export class Repository {
  constructor(path) {
    this.path = path;
    this.objects = new Objects(this);
    this.refs = new Refs(this);
  }

  static create(defaultBranch) {
    const path = newFolder();
    for (const folder of ['objects/pack', 'refs/heads']) mkdirSync(join(path, folder), { recursive: true });
    writeFileSync(join(path, 'HEAD'), `ref: refs/heads/${defaultBranch}\n`);
    writeFileSync(join(path, 'config'), CONFIG);
    return new Repository(path);
  }

  copy() {
    const path = newFolder();
    const copyFolder = (folder) => {
      for (const entry of readdirSync(join(this.path, folder), { withFileTypes: true })) {
        const name = join(folder, entry.name);
        if (entry.isDirectory()) {
          mkdirSync(join(path, name));
          copyFolder(name);
        } else {
          // Objects never change, so copies can share them.
          (name.startsWith('objects') ? linkSync : copyFileSync)(join(this.path, name), join(path, name));
        }
      }
    };
    copyFolder('');
    return new Repository(path);
  }

  /** Runs Git, and returns its output as bytes. */
  run(args, input) {
    const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
    return execFileSync('git', ['-C', this.path, ...identity, ...args], { input, stdio: 'pipe', maxBuffer: 1 << 28 });
  }

  branch(name) {
    return this.refs.get(`refs/heads/${name}`);
  }

  /** GitHub's definition: no branches, whatever objects there are. */
  isEmpty() {
    return this.refs.list('refs/heads/').length === 0;
  }

  /** The object that a ref name or a full or short sha stands for. */
  resolve(name) {
    if (this.objects.read(name)) return name;
    const refs = [name, `refs/${name}`, `refs/tags/${name}`, `refs/heads/${name}`];
    const sha = refs.map((ref) => this.refs.get(ref)).find(Boolean) ?? this.objects.expand(name);
    const object = this.objects.read(sha);
    return object?.type === 'tag' ? this.resolve(object.data.toString('latin1', 7, 47)) : sha;
  }
}
