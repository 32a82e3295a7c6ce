import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';

// The package's own entry point would load every edition of the API.
const FILE = createRequire(import.meta.url).resolve('@octokit/openapi/generated/api.github.com.json');
let description;
const load = () => (description ??= JSON.parse(readFileSync(FILE, 'utf8')));

const ajv = new Ajv({ strict: false, validateSchema: false, inlineRefs: false, code: { optimize: false } });
addFormats(ajv).addFormat('repo.nwo', true);
const added = new Set();
const validators = new Map();

function follow(node) {
  if (!node?.$ref) return node;
  const [, , kind, name] = node.$ref.split('/');
  return load().components[kind][name];
}

/** OpenAPI 3.0 to JSON Schema, handing Ajv only the components that are reached. */
function convert(source) {
  if (source.$ref) {
    const name = source.$ref.split('/').pop();
    if (!added.has(name)) {
      added.add(name);
      ajv.addSchema(convert(follow(source)), name);
    }
    return { $ref: name };
  }
  // GitHub's alternatives overlap (any error fits its rule-violation schema), so "exactly one" cannot hold.
  const { nullable, oneOf, ...schema } = source;
  if (oneOf) schema.allOf = [...(schema.allOf ?? []), { anyOf: oneOf }];
  for (const key of ['example', 'examples', 'discriminator']) delete schema[key];
  for (const key of ['anyOf', 'allOf']) if (schema[key]) schema[key] = schema[key].map(convert);
  for (const key of ['items', 'additionalProperties']) {
    if (typeof schema[key] === 'object') schema[key] = convert(schema[key]);
  }
  if (schema.properties) {
    schema.properties = Object.fromEntries(Object.entries(schema.properties).map(([k, v]) => [k, convert(v)]));
  }
  return nullable ? { anyOf: [{ type: 'null' }, schema] } : schema;
}

function check(schema, value, dataVar) {
  if (!validators.has(schema)) validators.set(schema, ajv.compile(convert(schema)));
  const validate = validators.get(schema);
  return validate(value) ? [] : [ajv.errorsText(validate.errors, { dataVar })];
}

function operation(route) {
  const [method, path] = route.split(' ');
  return load().paths[`/repos/{owner}/{repo}${path === '/' ? '' : path}`][method.toLowerCase()];
}

const jsonSchema = (part) => follow(part)?.content?.['application/json']?.schema;

/** What is wrong with a request. Unknown names count, since GitHub would ignore a misspelt one. */
export function requestProblems(route, { params, query, body }) {
  const { parameters, requestBody } = operation(route);
  const problems = [];
  for (const [place, values] of Object.entries({ path: params, query })) {
    for (const [name, text] of Object.entries(values)) {
      const schema = parameters.map(follow).find((known) => known.in === place && known.name === name)?.schema;
      if (!schema) problems.push(`unknown ${place} parameter ${name}`);
      else problems.push(...check(schema, schema.type === 'integer' ? Number(text) : text, name));
    }
  }
  const schema = jsonSchema(requestBody);
  if (body === undefined) return requestBody?.required ? [...problems, 'a body is required'] : problems;
  if (!schema) return [...problems, 'no body is expected'];
  const unknown = Object.keys(body ?? {}).filter((name) => schema.properties && !(name in schema.properties));
  return [...problems, ...check(schema, body, 'body'), ...unknown.map((name) => `unknown body field ${name}`)];
}

/** What is wrong with a reply. The description lists only some of each route's real error statuses. */
export function replyProblems(route, status, body) {
  // GitHub's refusal of a version has a form of its own.
  if (status === 400 && typeof body.errors === 'string') return [];
  const response = operation(route).responses[status];
  if (!response) return status < 400 ? [`undocumented status ${status}`] : [];
  const schema = jsonSchema(response);
  return schema ? check(schema, body, 'reply') : [];
}
