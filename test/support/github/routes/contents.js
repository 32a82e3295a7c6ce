import { commitFiles, readCommit } from '../git/commits.js';
import { isRefName } from '../git/refs.js';
import { entryAt, folderSha, isTreePath, listTree } from '../git/trees.js';
import { checkBlobSize, checkUnprotected, notFound, Refusal } from '../refusals.js';
import { api, base64Lines, gitCommitShape, wantsRaw, web } from '../shapes.js';
import { findCommit } from './commits.js';
import { signatures } from './objects.js';

const INLINE_BYTES = 1024 * 1024;

function entryShape(site, path, entry) {
  const folder = folderSha(entry);
  const encoded = path.split('/').map(encodeURIComponent).join('/');
  const self = api(site, `/contents/${encoded}`);
  const git = api(site, `/git/${folder ? 'trees' : 'blobs'}/${entry.sha}`);
  const html = web(site, `/blob/HEAD/${encoded}`);
  return {
    type: folder ? 'dir' : 'file',
    name: path.split('/').pop(),
    path,
    sha: entry.sha,
    size: folder ? 0 : site.repository.objects.read(entry.sha).data.length,
    url: self,
    git_url: git,
    html_url: html,
    download_url: folder ? null : web(site, `/raw/HEAD/${encoded}`),
    _links: { self, git, html },
  };
}

export default {
  'GET /contents/{path}'(site, request) {
    const { repository } = site;
    const { params, query } = request;
    if (repository.isEmpty()) throw new Refusal(404, 'This repository is empty.');
    const commit = findCommit(site, query.ref);
    if (!commit) throw new Refusal(404, `No commit found for the ref ${query.ref}`);
    const entry = entryAt(repository, commit.tree, params.path);
    if (!entry) throw notFound();
    if (folderSha(entry)) {
      const children = listTree(repository, entry.sha, false, params.path.replace(/([^/])$/, '$1/'));
      return { body: children.slice(0, 1000).map((child) => entryShape(site, child.path, child)) };
    }
    const { data } = repository.objects.read(entry.sha);
    if (wantsRaw(request)) return { body: data };
    const inline = data.length <= INLINE_BYTES;
    const content = inline ? { content: base64Lines(data), encoding: 'base64' } : { content: '', encoding: 'none' };
    return { body: { ...entryShape(site, params.path, entry), ...content } };
  },

  'PUT /contents/{path}'(site, { params: { path }, body }) {
    const { repository } = site;
    const { branch = site.defaultBranch, message, committer, author = committer } = body;
    const ref = `refs/heads/${branch}`;
    const parent = repository.refs.get(ref);
    const first = repository.isEmpty();
    if (!parent && !(first && isRefName(ref))) throw new Refusal(404, `Branch ${branch} not found`);
    if (!isTreePath(path)) throw new Refusal(422, 'path contains a malformed path component');
    if (/[^A-Za-z0-9+/=\n]/.test(body.content)) throw new Refusal(422, 'content is not valid Base64');
    const old = entryAt(repository, readCommit(repository, parent)?.tree, path);
    if (old && !body.sha) throw new Refusal(422, 'Invalid request.\n\n"sha" wasn\'t supplied.');
    if (old && old.sha !== body.sha) throw new Refusal(409, `${path} does not match ${body.sha}`);
    checkUnprotected(site, ref, 409, `Could not ${old ? 'update' : 'create'} file: `);

    const files = { [path]: checkBlobSize(Buffer.from(body.content, 'base64')) };
    const sha = commitFiles(repository, parent, files, { message, ...signatures({ author, committer }) });
    repository.refs.set(ref, sha);
    // The first branch of a repository becomes its default.
    if (first && branch !== site.defaultBranch) {
      site.defaultBranch = branch;
      repository.run(['symbolic-ref', 'HEAD', ref]);
    }
    const commit = readCommit(repository, sha);
    const content = entryShape(site, path, entryAt(repository, commit.tree, path));
    return { status: old ? 200 : 201, body: { content, commit: gitCommitShape(site, commit) } };
  },
};
