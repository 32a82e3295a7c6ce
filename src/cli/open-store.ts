import type { Config } from '../config.js';
import type { Connector } from '../connectors/connector.js';
import { GithubConnector } from '../connectors/github-connector.js';
import { LocalConnector } from '../connectors/local-connector.js';
import { DriftdbError } from '../errors.js';
import { loadConfig } from './load-config.js';

export interface StoreFlags extends Omit<Config, 'tables' | 'defaults'> {
  config?: string;
}

function namesStore(flags: StoreFlags): boolean {
  return flags.store !== undefined || flags.github !== undefined;
}

export function connectorFor(flags: StoreFlags, config: Config | null): Connector {
  // A config's remote belongs to its own store, not to one that a flag names.
  const { store, github, push, remote } = namesStore(flags) ? flags : { ...config, ...flags };
  const branch = flags.branch ?? config?.branch;
  if (flags.remote !== undefined && !push)
    throw new DriftdbError('INVALID_OPTION', '--remote has no effect without --push.');
  if (github === undefined) return new LocalConnector({ store, branch, push, remote });
  if (push)
    throw new DriftdbError('INVALID_OPTION', '--push is for a local store. --github writes to the repository itself.');
  const [githubUrl, orphan] = [flags.githubUrl ?? config?.githubUrl, flags.orphan ?? config?.orphan];
  return new GithubConnector({ repository: github, githubUrl, branch, orphan });
}

/** A config that merely lies in the folder is not run when a flag names the store. */
export async function configFor(flags: StoreFlags): Promise<Config | null> {
  return !namesStore(flags) || flags.config !== undefined ? loadConfig(flags.config) : null;
}

export async function openStore(flags: StoreFlags): Promise<Connector> {
  return connectorFor(flags, await configFor(flags));
}
