import { isAncestor } from '../git/commits.js';
import { isRefName } from '../git/refs.js';
import { noteMade } from '../lag.js';
import { checkUnprotected, notFound, Refusal } from '../refusals.js';
import { checkRulesets, checkWorkflows } from '../rules.js';
import { api, ids } from '../shapes.js';

function refShape(site, ref) {
  const sha = site.repository.refs.get(ref);
  const type = site.repository.objects.typeOf(sha);
  const url = api(site, `/git/${ref.split('/').map(encodeURIComponent).join('/')}`);
  return { ref, node_id: ids(ref).node_id, url, object: { sha, type, url: api(site, `/git/${type}s/${sha}`) } };
}

function checkTarget({ repository }, ref, sha) {
  if (sha.length < 40) {
    throw new Refusal(
      422,
      `Invalid request.\n\nAt least 40 characters are required; only ${sha.length} were supplied.`,
    );
  }
  const type = repository.objects.typeOf(sha);
  if (!type) throw new Refusal(422, 'Object does not exist');
  if (type !== 'commit' && ref.startsWith('refs/heads/')) throw new Refusal(422, 'Object is not a commit');
}

function checkWritable(ref) {
  if (ref.startsWith('refs/pull/')) throw new Refusal(422, 'refs/pull/* is read-only.');
}

function existingRef(site, { params }) {
  const ref = `refs/${params.ref}`;
  if (!site.repository.refs.get(ref)) throw new Refusal(422, 'Reference does not exist');
  checkWritable(ref);
  return ref;
}

export default {
  'GET /git/ref/{ref}'(site, { params }) {
    if (!site.repository.refs.get(`refs/${params.ref}`)) throw notFound();
    return { body: refShape(site, `refs/${params.ref}`) };
  },

  // A plain prefix: `heads/a` also finds `heads/ab`.
  'GET /git/matching-refs/{ref}'(site, { params }) {
    return { body: site.repository.refs.list(`refs/${params.ref}`).map((ref) => refShape(site, ref)) };
  },

  'POST /git/refs'(site, { body: { ref, sha } }) {
    const { refs } = site.repository;
    if (!isRefName(ref) || ref.split('/').length < 3) throw new Refusal(422, `${ref} is not a valid ref name.`);
    checkWritable(ref);
    checkTarget(site, ref, sha);
    if (refs.get(ref)) throw new Refusal(422, 'Reference already exists');
    if (refs.collides(ref)) throw new Refusal(422, 'Reference update failed');
    checkWorkflows(site, sha);
    checkRulesets(site, ref, sha);
    refs.set(ref, sha);
    noteMade(site, ref.slice('refs/'.length));
    return { status: 201, body: refShape(site, ref) };
  },

  'PATCH /git/refs/{ref}'(site, request) {
    const { repository } = site;
    const { sha, force } = request.body;
    const ref = existingRef(site, request);
    checkTarget(site, ref, sha);
    if (!force && !isAncestor(repository, repository.refs.get(ref), sha)) {
      throw new Refusal(422, 'Update is not a fast forward');
    }
    checkUnprotected(site, ref, 422);
    checkWorkflows(site, sha);
    checkRulesets(site, ref, sha);
    repository.refs.set(ref, sha);
    return { body: refShape(site, ref) };
  },

  'DELETE /git/refs/{ref}'(site, request) {
    const ref = existingRef(site, request);
    if (ref === `refs/heads/${site.defaultBranch}`) throw new Refusal(422, 'Cannot delete the default branch');
    checkRulesets(site, ref, undefined);
    site.repository.refs.delete(ref);
    return { status: 204 };
  },
};
