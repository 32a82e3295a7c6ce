import { askGit, gitHas } from './ask-git.js';

/** Where `init` keeps a new history. */
export const HISTORY_BRANCH = 'driftdb-history';

/** All that is kept of a remote's address, which may also hold a password. */
export interface Origin {
  /** Empty for a path. */
  host: string;
  /** `OWNER/REPO`, if the host is known to be GitHub. */
  github?: string;
  githubUrl?: string;
}

function hostAndPath(address: string): { host: string; port: string; path: string; isSsh: boolean } | null {
  if (!address.includes('://')) {
    const [, host, path] = /^(?:[^/]*@)?([\w.-]{2,}):([^@]*)$/.exec(address) ?? [];
    return host === undefined ? null : { host: host.toLowerCase(), port: '', path, isSsh: true };
  }
  if (!URL.canParse(address)) return null;
  const { protocol, hostname, port, pathname } = new URL(address);
  // A slash in a password ends the host early, and part of the secret would pass for it.
  if (pathname.includes('@')) return null;
  const isSsh = protocol.includes('ssh');
  return { host: hostname.toLowerCase(), port: protocol === 'https:' && port ? `:${port}` : '', path: pathname, isSsh };
}

/** The token is sent to `githubUrl`, so a host that gives no sign of being GitHub is not taken for it. */
export function parseOrigin(address: string): Origin {
  const parts = hostAndPath(address);
  if (parts === null) return { host: '' };
  const { host, port, path, isSsh } = parts;
  const github = /^\/?(\w[\w.-]*\/[\w.-]+?)(\.git)?\/?$/.exec(path)?.[1];
  if (github === undefined) return { host };
  // People with two accounts give github.com names such as github.com-work in their SSH config.
  if (/^((www|ssh)\.)?github\.com$/.test(host) || (isSsh && /^github(\.com)?([-_][\w-]+)?$/.test(host)))
    return { host, github };
  if (/^[\w-]+\.ghe\.com$/.test(host)) return { host, github, githubUrl: `https://api.${host}` };
  const isServer = /^(github|ghe)\.(?!com\b)[\w-]+\./.test(host) || host === process.env.GH_HOST?.toLowerCase();
  return isServer ? { host, github, githubUrl: `https://${host}${port}/api/v3` } : { host };
}

/** The working folder's `origin`, as written or else as `insteadOf` expands it; null if there is none. */
export function readOrigin(): Origin | null {
  const addresses = [askGit(['config', '--get', 'remote.origin.url']), askGit(['remote', 'get-url', 'origin'])];
  const origins = addresses.flatMap((address) => (address ? parseOrigin(address) : []));
  return origins.find(({ github }) => github) ?? origins.at(-1) ?? null;
}

export function originHasHistoryBranch(): boolean {
  return gitHas(`refs/remotes/origin/${HISTORY_BRANCH}`);
}
