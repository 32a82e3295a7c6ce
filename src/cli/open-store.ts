import type { Config } from '../config.js';
import type { Connector } from '../connectors/connector.js';
import { LocalConnector } from '../connectors/local/local-connector.js';
import { loadConfig } from './load-config.js';

export interface StoreFlags {
  store?: string;
  branch?: string;
  config?: string;
}

/** The config that applies to a command. One that merely lies in the folder yields to a store named by flag. */
export async function configFor(flags: StoreFlags): Promise<Config | null> {
  return flags.store !== undefined && flags.config === undefined ? null : loadConfig(flags.config);
}

export function connectorFor(flags: StoreFlags, config: Config | null): Connector {
  return new LocalConnector({ store: flags.store ?? config?.store, branch: flags.branch ?? config?.branch });
}

export async function openStore(flags: StoreFlags): Promise<Connector> {
  return connectorFor(flags, await configFor(flags));
}
