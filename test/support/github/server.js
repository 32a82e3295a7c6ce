import { createServer, STATUS_CODES } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { checkAllowance, conditional, limitHeaders, spend } from './allowance.js';
import { answerQuery, isGraphql, queryProblems } from './graphql.js';
import { replyProblems, requestProblems } from './openapi.js';
import { Refusal } from './refusals.js';
import { dispatch, findRoute } from './router.js';
import { download, isDownload } from './routes/archives.js';
import { checkVersion, inVersion, versionOf } from './versions.js';

/** Serves `site` on a loopback port, recording in `hub` and obeying its `intercept`. */
export async function listen(hub, site) {
  // No idle time-out: a socket closing just as it is reused would be a fault that no test asked for.
  const server = createServer({ keepAliveTimeout: 0 }, (incoming, outgoing) => {
    serve(hub, site, incoming, outgoing).catch((error) => {
      // A client that hangs up mid-request is no violation; a bug here or in `intercept` is.
      if (incoming.complete) hub.violations.push(`${incoming.method} ${incoming.url}: ${error.stack}`);
      outgoing.destroy();
    });
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server.unref();
}

/** Who answers a request, what is wrong with it, and whose allowance it spends. */
function serviceFor(request) {
  const { method, url, headers, body, route } = request;
  if (isGraphql(method, url.pathname))
    return { route: 'POST /graphql', problems: queryProblems(body), handle: answerQuery, resource: 'graphql' };
  if (isDownload(method, url.pathname))
    return {
      route: 'GET /codeload',
      problems: headers.authorization ? ['the token left the API'] : [],
      handle: download,
    };
  const problems = route ? requestProblems(route, request) : ['unknown route'];
  return { route, problems, handle: answerRest, resource: 'core' };
}

function answerRest(site, request) {
  checkVersion(site, versionOf(site, request.headers));
  checkAllowance(site);
  return dispatch(site, request);
}

async function serve(hub, site, incoming, outgoing) {
  const { method, headers } = incoming;
  const url = new URL(site.url + incoming.url);
  const text = (await buffer(incoming)).toString();
  const body = text ? JSON.parse(text) : undefined;
  // Enterprise Server has the REST API under this path.
  const found = findRoute(method, url.pathname.replace(/^\/api\/v3(?=\/repo)/, ''));
  const request = { ...found, method, url, headers, body, query: Object.fromEntries(url.searchParams) };
  const service = serviceFor(request);
  const { route, resource = 'core' } = service;
  const record = { method, path: decodeURIComponent(incoming.url), route, status: 0 };
  const index = hub.requests.push(record) - 1;
  const report = (problems) => hub.violations.push(...problems.map((what) => `${method} ${record.path}: ${what}`));

  report(service.problems);
  const fault = await hub.intercept?.({ index, method, path: record.path, route, body, headers });
  let reply;
  if (!fault || fault.after) {
    reply = answer(site, request, service);
    if (found && !Buffer.isBuffer(reply.body)) report(replyProblems(route, reply.status, reply.body));
    if (found) reply = conditional(request, { ...reply, body: inVersion(versionOf(site, headers), reply.body) });
    if (service.resource && reply.status !== 304) spend(site, resource);
  }
  if (fault?.drop) return void outgoing.destroy();
  if (fault) reply = errorReply(fault);
  record.status = reply.status;
  send(outgoing, { ...reply, headers: { ...limitHeaders(site, resource), ...reply.headers } });
}

function answer(site, request, { route, problems, handle }) {
  try {
    if (!route) throw new Refusal(404, 'Not Found');
    if (problems.length > 0) throw new Refusal(422, `Invalid request.\n\n${problems.join('\n')}`);
    return { status: 200, ...handle(site, request) };
  } catch (error) {
    if (error instanceof Refusal) return errorReply(error);
    throw error;
  }
}

function errorReply({ status, headers, message = STATUS_CODES[status], errors }) {
  const body = { message, errors, documentation_url: 'https://docs.github.com/rest', status: String(status) };
  return { status, headers, body };
}

function send(outgoing, { status, headers, body }) {
  const raw = Buffer.isBuffer(body);
  outgoing.writeHead(status, {
    ...(body && { 'content-type': raw ? 'application/vnd.github.raw' : 'application/json; charset=utf-8' }),
    ...headers,
  });
  outgoing.end(raw ? body : JSON.stringify(body));
}
