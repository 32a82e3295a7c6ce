import type { Config } from '../config.js';
import type { Connector } from '../connectors/connector.js';
import { LocalConnector } from '../connectors/local/local-connector.js';
import { loadConfig } from './load-config.js';

export interface StoreFlags {
  store?: string;
  branch?: string;
  config?: string;
}

export function connectorFor(flags: StoreFlags, config: Config | null): Connector {
  return new LocalConnector({ store: flags.store ?? config?.store, branch: flags.branch ?? config?.branch });
}

export async function openStore(flags: StoreFlags): Promise<Connector> {
  // A config that merely lies in the folder is not run when a flag names the store.
  const needsConfig = flags.store === undefined || flags.config !== undefined;
  return connectorFor(flags, needsConfig ? await loadConfig(flags.config) : null);
}
