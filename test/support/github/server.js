import { createServer, STATUS_CODES } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { replyProblems, requestProblems } from './openapi.js';
import { Refusal } from './refusals.js';
import { dispatch, findRoute } from './router.js';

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

async function serve(hub, site, incoming, outgoing) {
  const { method, headers } = incoming;
  const url = new URL(site.url + incoming.url);
  const text = (await buffer(incoming)).toString();
  const body = text ? JSON.parse(text) : undefined;
  const found = findRoute(method, url.pathname);
  const request = { ...found, url, headers, body, query: Object.fromEntries(url.searchParams) };
  const record = { method, path: decodeURIComponent(incoming.url), route: found?.route, status: 0 };
  const index = hub.requests.push(record) - 1;
  const report = (problems) => hub.violations.push(...problems.map((what) => `${method} ${record.path}: ${what}`));

  const problems = found ? requestProblems(found.route, request) : ['unknown route'];
  report(problems);
  const fault = await hub.intercept?.({ index, method, path: record.path, route: record.route, body });
  let reply;
  if (!fault || fault.after) {
    reply = answer(site, request, problems);
    if (found && !Buffer.isBuffer(reply.body)) report(replyProblems(found.route, reply.status, reply.body));
  }
  if (fault?.drop) return void outgoing.destroy();
  if (fault) reply = errorReply(fault);
  record.status = reply.status;
  send(outgoing, reply);
}

function answer(site, request, problems) {
  try {
    if (!request.route) throw new Refusal(404, 'Not Found');
    if (problems.length > 0) throw new Refusal(422, `Invalid request.\n\n${problems.join('\n')}`);
    return { status: 200, ...dispatch(site, request) };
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
    'x-ratelimit-limit': '5000',
    'x-ratelimit-remaining': '4999',
    'x-ratelimit-used': '1',
    'x-ratelimit-reset': String(Math.floor(Date.now() / 1000) + 3600),
    'x-ratelimit-resource': 'core',
    ...headers,
  });
  outgoing.end(raw ? body : JSON.stringify(body));
}
