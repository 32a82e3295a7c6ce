import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { Connector } from '../connectors/connector.js';
import { DriftdbError, hasCode, messageOf } from '../errors.js';
import { createApp } from './app.js';

/** Listens on loopback only. Port 0 takes any free one. */
export async function startDashboard(connector: Connector, port: number): Promise<Server> {
  // A store that cannot be opened is better told now than on the first page.
  await connector.store.head();
  const listener = getRequestListener(createApp(connector).fetch, { overrideGlobalObjects: false });
  const server = createServer((request, response) => void listener(request, response)).listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    const cause = hasCode(error, 'EADDRINUSE')
      ? 'is in use, perhaps by another driftdb'
      : `cannot be used (${messageOf(error)})`;
    throw new DriftdbError('INVALID_OPTION', `Port ${port} ${cause}. Choose another with --port.`);
  }
  return server;
}
