import { BOT, WEB_FLOW } from '../accounts.js';
import { readCommit, writeCommit } from '../git/commits.js';
import { editTree, entryAt, folderSha, isTreePath, listTree, typeOfMode } from '../git/trees.js';
import { checkBlobSize, notFound, Refusal } from '../refusals.js';
import { api, base64Lines, gitCommitShape, ids, wantsRaw } from '../shapes.js';

/** The author and committer that a request asks for. GitHub signs a bot's commit only if it asks for neither. */
export function signatures({ author, committer }) {
  if (!author && !committer) return { author: BOT, committer: WEB_FLOW, signed: true };
  const people = { author: author ?? BOT, committer: { ...(author ?? BOT), ...committer } };
  for (const { date } of Object.values(people)) {
    // Git has no dates before 1970.
    if (date !== undefined && !(Date.parse(date) >= 0)) throw new Refusal(422, `${date} is not a valid date`);
  }
  return people;
}

const treeOf = (repository, sha) =>
  repository.objects.typeOf(sha) === 'tree' ? sha : readCommit(repository, sha)?.tree;

function treeShape(site, sha, entries, truncated = false) {
  const tree = entries.map((entry) => {
    const type = typeOfMode(entry.mode);
    const size = type === 'blob' ? site.repository.objects.read(entry.sha).data.length : undefined;
    return { ...entry, type, size, url: api(site, `/git/${type}s/${entry.sha}`) };
  });
  return { sha, url: api(site, `/git/trees/${sha}`), tree, truncated };
}

function toEdit(repository, base, { path, mode, sha, content }) {
  if (!path || !isTreePath(path)) throw new Refusal(422, 'tree.path contains a malformed path component');
  if (!mode) throw new Refusal(422, 'Must supply a valid tree.mode');
  if ((sha === undefined) === (content === undefined)) {
    throw new Refusal(
      422,
      'Must supply either tree.sha or tree.content. Request will be rejected if both are present.',
    );
  }
  if (sha === undefined) sha = repository.objects.write('blob', checkBlobSize(Buffer.from(content)));
  const type = typeOfMode(mode);
  if (sha === null) {
    if (!entryAt(repository, base, path)) throw new Refusal(422, 'GitRPC::BadObjectState');
  } else if (type !== 'commit' && repository.objects.typeOf(sha) !== type) {
    throw new Refusal(422, `tree.sha ${sha} is not a valid ${type}`);
  }
  return { path, mode, sha };
}

export default {
  'GET /git/blobs/{file_sha}'(site, request) {
    const sha = request.params.file_sha;
    const { type, data } = site.repository.objects.read(sha) ?? {};
    if (type !== 'blob') throw notFound();
    if (wantsRaw(request)) return { body: data };
    const about = { sha, node_id: ids(sha).node_id, size: data.length, url: api(site, `/git/blobs/${sha}`) };
    return { body: { ...about, content: base64Lines(data), encoding: 'base64' } };
  },

  'POST /git/blobs'(site, { body: { content, encoding = 'utf-8' } }) {
    if (!['utf-8', 'base64'].includes(encoding)) throw new Refusal(422, "encoding must be 'utf-8' or 'base64'");
    const sha = site.repository.objects.write('blob', checkBlobSize(Buffer.from(content, encoding)));
    return { status: 201, body: { sha, url: api(site, `/git/blobs/${sha}`) } };
  },

  'GET /git/trees/{tree_sha}'(site, { params, query }) {
    const { repository } = site;
    const [, name, path] = /^([^:]*):?(.*)$/.exec(params.tree_sha);
    const named = repository.resolve(name);
    const tree = folderSha(entryAt(repository, treeOf(repository, named), path));
    if (!tree) throw notFound();
    // Any value turns it on, even `false`.
    const recursive = 'recursive' in query;
    const entries = listTree(repository, tree, recursive);
    const limit = recursive ? site.treeLimit : Infinity;
    // Asked for a commit, GitHub echoes the commit's sha and not its tree's.
    return { body: treeShape(site, path ? tree : named, entries.slice(0, limit), entries.length > limit) };
  },

  'POST /git/trees'(site, { body }) {
    const { repository } = site;
    const base = treeOf(repository, body.base_tree);
    if (body.base_tree && !base) throw new Refusal(422, 'base_tree is not a valid tree oid');
    if (body.tree.length === 0) throw new Refusal(422, 'Invalid tree info');
    const edits = body.tree.map((entry) => toEdit(repository, base, entry));
    const sha = editTree(repository, base, edits);
    return { status: 201, body: treeShape(site, sha, listTree(repository, sha)) };
  },

  'GET /git/commits/{commit_sha}'(site, { params }) {
    const commit = readCommit(site.repository, params.commit_sha);
    if (!commit) throw notFound();
    return { body: gitCommitShape(site, commit) };
  },

  'POST /git/commits'(site, { body }) {
    const { repository } = site;
    const { tree, parents = [], message } = body;
    if (repository.objects.typeOf(tree) !== 'tree') throw new Refusal(422, 'Tree SHA does not exist');
    if (!parents.every((sha) => readCommit(repository, sha))) {
      throw new Refusal(422, 'Parent SHA does not exist or is not a commit object');
    }
    const sha = writeCommit(repository, { tree, parents, message, ...signatures(body) });
    return { status: 201, body: gitCommitShape(site, readCommit(repository, sha)) };
  },
};
