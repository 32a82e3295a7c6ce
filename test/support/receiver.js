import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/**
 * A loopback server for one test. It gives the `replies` in turn, then repeats the last.
 * A reply is a status, `[status, headers, body]`, or a function of the response.
 */
export async function receiver(...replies) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const reply = replies[requests.length] ?? replies.at(-1) ?? 200;
    requests.push({ path: request.url, headers: request.headers, body, json: JSON.parse(body), at: performance.now() });
    if (typeof reply === 'function') return reply(response);
    const [status, headers, content] = [reply].flat();
    response.writeHead(status, headers).end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return { url: `http://127.0.0.1:${server.address().port}/hooks/private-path`, requests };
}
