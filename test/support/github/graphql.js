import { REPOSITORY, TOKEN } from './accounts.js';
import { isSpent } from './allowance.js';
import { notFound, Refusal } from './refusals.js';

// GraphQL, as far as reading blobs by id. Any other query is a violation.

const LONGEST_TEXT = 512_000;
const QUERY =
  /^query\(\$owner: String!, \$repo: String!\) \{ repository\(owner: \$owner, name: \$repo\) \{ (.+) \} \}$/;
const OBJECT = /(\w+): object\(oid: "([0-9a-f]{40})"\) \{ \.\.\. on Blob \{ ([\w ]+) \} \} ?/g;

const isBinary = (data) => data.subarray(0, 8000).includes(0);
const FIELDS = {
  byteSize: (data) => data.length,
  isBinary,
  isTruncated: (data) => data.length > LONGEST_TEXT,
  // The text is promised only as UTF-8, so this takes the worst case: other bytes are replaced, and a BOM is lost.
  text: (data) => (isBinary(data) ? null : new TextDecoder().decode(data.subarray(0, LONGEST_TEXT))),
};

function parse(query) {
  const [, selections] = QUERY.exec(String(query).replace(/\s+/g, ' ').trim()) ?? [];
  if (selections?.replace(OBJECT, '') !== '') return undefined;
  const objects = [...selections.matchAll(OBJECT)].map(([, alias, id, names]) => [alias, id, names.split(' ')]);
  return objects.every(([, , names]) => names.every((name) => name in FIELDS)) ? objects : undefined;
}

export const isGraphql = (method, pathname) => method === 'POST' && /^(\/api)?\/graphql$/.test(pathname);

export const queryProblems = (body) => (parse(body?.query) ? [] : ['unknown query']);

/** Most failures come as `errors`, with the status 200. */
export function answerQuery(site, { headers, body: { query, variables } }) {
  const failure = (type, message, data) => ({ body: { data, errors: [{ type, message }] } });
  if (!site.settings.graphql) throw notFound();
  if (headers.authorization?.replace(/^(token|bearer) /i, '') !== TOKEN) throw new Refusal(401, 'Bad credentials');
  if (isSpent(site, 'graphql')) return failure('RATE_LIMITED', 'API rate limit exceeded for installation ID 1.');
  if (`${variables.owner}/${variables.repo}`.toLowerCase() !== REPOSITORY)
    return failure('NOT_FOUND', 'Could not resolve to a Repository.', { repository: null });
  if (!['read', 'write'].includes(site.settings.permissions.contents))
    return failure('FORBIDDEN', 'Resource not accessible by integration', { repository: null });
  const objects = parse(query).map(([alias, id, names]) => {
    const { type, data } = site.repository.objects.read(id) ?? {};
    const fields = type === 'blob' ? names.map((name) => [name, FIELDS[name](data)]) : [];
    return [alias, type ? Object.fromEntries(fields) : null];
  });
  return { body: { data: { repository: Object.fromEntries(objects) } } };
}
