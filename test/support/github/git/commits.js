import { editTree, entryAt, FILE } from './trees.js';

const SIGNATURE = ['gpgsig -----BEGIN PGP SIGNATURE-----', ' ', ' bG9vcGJhY2s=', ' -----END PGP SIGNATURE-----'];

/** ISO UTC in whole seconds, as GitHub writes every time. */
export const timestamp = (at = Date.now()) => new Date(at).toISOString().replace(/\.\d+Z$/, 'Z');

/** `{ sha, tree, parents, author, committer, signed, message }`, or undefined for anything but a commit. */
export function readCommit({ objects }, sha) {
  const object = objects.read(sha);
  if (object?.type !== 'commit') return undefined;
  return (object.commit ??= { sha, ...parseCommit(object.data.toString()) });
}

function parseCommit(text) {
  const end = text.indexOf('\n\n');
  const lines = text.slice(0, end).split('\n');
  const values = (name) => lines.filter((line) => line.startsWith(`${name} `)).map((l) => l.slice(name.length + 1));
  const person = (role) => {
    const [, name, email, seconds] = /^(.*?) ?<(.*)> (\d+)/s.exec(values(role)[0]);
    return { name, email, date: timestamp(seconds * 1000) };
  };
  return {
    tree: values('tree')[0],
    parents: values('parent'),
    author: person('author'),
    committer: person('committer'),
    signed: values('gpgsig').length > 0,
    message: text.slice(end + 2).replace(/\n+$/, ''),
  };
}

export function writeCommit({ objects }, { tree, parents, author, committer = author, message, signed }) {
  const clean = (text) => text.replace(/[<>\n]/g, '');
  const person = ({ name, email, date }) => {
    const zone = /[+-]\d\d:\d\d$/.exec(date)?.[0].replace(':', '') ?? '+0000';
    return `${clean(name)} <${clean(email)}> ${Date.parse(timestamp(date)) / 1000} ${zone}`;
  };
  const lines = [`tree ${tree}`, ...parents.map((sha) => `parent ${sha}`)];
  lines.push(`author ${person(author)}`, `committer ${person(committer)}`, ...(signed ? SIGNATURE : []), '', message);
  return objects.write('commit', Buffer.from(lines.join('\n')));
}

/** A commit on `parent` that sets each path to its content, or deletes it for null. */
export function commitFiles(repository, parent, files, details) {
  const edits = Object.entries(files).map(([path, content]) => ({
    path,
    mode: FILE,
    sha: content === null ? null : repository.objects.write('blob', Buffer.from(content)),
  }));
  const tree = editTree(repository, readCommit(repository, parent)?.tree, edits);
  return writeCommit(repository, { tree, parents: parent ? [parent] : [], ...details });
}

/** The shas reachable from `sha`, itself included. */
function ancestors(repository, sha) {
  const found = new Set([sha]);
  for (const next of found) for (const parent of readCommit(repository, next)?.parents ?? []) found.add(parent);
  return found;
}

export const isAncestor = (repository, older, newer) => ancestors(repository, newer).has(older);

/** The commits of `base..head`, parents first. */
export function commitsBetween(repository, base, head) {
  const seen = ancestors(repository, base);
  const visit = (sha) => {
    if (seen.has(sha)) return [];
    seen.add(sha);
    const commit = readCommit(repository, sha);
    return [...commit.parents.flatMap(visit), commit];
  };
  return visit(head);
}

/** The nearest common ancestor; of several, any one. */
export function mergeBase(repository, base, head) {
  const inBase = ancestors(repository, base);
  const common = [...ancestors(repository, head)].filter((sha) => inBase.has(sha));
  const older = new Set(common.flatMap((sha) => readCommit(repository, sha).parents));
  return common.find((sha) => !older.has(sha));
}

/** `git log sha -- path`: by committer date, and through a merge only along a parent that had the same `path`. */
export function log(repository, sha, path) {
  const version = (commit) => JSON.stringify(commit && entryAt(repository, commit.tree, path));
  const queue = [readCommit(repository, sha)];
  const seen = new Set([sha]);
  const shown = [];
  while (queue.length > 0) {
    const commit = queue.shift();
    const parents = commit.parents.map((parent) => readCommit(repository, parent));
    const same = path && parents.find((parent) => version(parent) === version(commit));
    if (!path || (parents.length > 0 ? !same : version(commit))) shown.push(commit);
    for (const parent of same ? [same] : parents) {
      if (seen.has(parent.sha)) continue;
      seen.add(parent.sha);
      const place = queue.findIndex((other) => other.committer.date < parent.committer.date);
      queue.splice(place < 0 ? queue.length : place, 0, parent);
    }
  }
  return shown;
}
