import { DriftdbError } from '../../errors.js';

/** The part of an Octokit that driftdb uses; any version from 18 on has it. */
export interface OctokitLike {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each Octokit version types its routes differently
  request: (route: any, parameters?: any) => Promise<any>;
}

export interface Access {
  owner: string;
  repo: string;
  octokit?: OctokitLike | undefined;
  token?: string | undefined;
  /** Where the token came from, for messages. */
  tokenSource: string;
  baseUrl: string;
  /** The length of a second when waiting, so that tests need not. */
  second?: number | undefined;
}

const TOKEN_VARIABLES = ['GITHUB_TOKEN', 'GH_TOKEN', 'DATADRIFT_GITHUB_TOKEN'];
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

function checkApiUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : null;
  const safe = url?.protocol === 'https:' || (url?.protocol === 'http:' && LOOPBACK.test(url.hostname));
  if (safe && !url.username && !url.password && !url.search) return url.href.replace(/\/+$/, '');
  throw new DriftdbError(
    'INVALID_OPTION',
    '--github-url (or GITHUB_API_URL) must be an https address with no credentials, such as https://github.example.com/api/v3.',
  );
}

export function resolveAccess(options: {
  repository?: string;
  octokit?: OctokitLike;
  token?: string;
  githubUrl?: string;
}): Access {
  const [, owner, repo] = /^([\w.-]+)\/([\w.-]+)$/.exec(options.repository ?? '') ?? [];
  if (owner === undefined || /^\.+$/.test(owner) || /^\.+$/.test(repo))
    throw new DriftdbError('INVALID_OPTION', '--github must name a repository as OWNER/REPO, such as acme/metrics.');
  const { octokit } = options;
  if (octokit) {
    const own = (octokit.request as { endpoint?: { DEFAULTS?: { baseUrl?: string } } }).endpoint?.DEFAULTS?.baseUrl;
    return { owner, repo, octokit, tokenSource: "the Octokit's token", baseUrl: own ?? 'https://api.github.com' };
  }

  const variable = TOKEN_VARIABLES.find((name) => process.env[name]?.trim());
  const token = (options.token ?? (variable && process.env[variable]))?.trim();
  const tokenSource = options.token === undefined ? `the token in ${variable}` : 'the token option';
  if (!token) {
    throw new DriftdbError(
      'MISSING_TOKEN',
      `GitHub needs a token. Set ${TOKEN_VARIABLES.join(' or ')}; in a workflow, add "GITHUB_TOKEN: \${{ github.token }}" under env.`,
    );
  }
  // fetch would refuse it with an error that quotes it.
  if (!/^[\x21-\x7e]+$/.test(token))
    throw new DriftdbError('MISSING_TOKEN', `Check ${tokenSource}: it holds a space or a line break.`);
  const baseUrl = checkApiUrl(options.githubUrl ?? (process.env.GITHUB_API_URL || 'https://api.github.com'));
  // Not enumerable, so that logging a connector does not print it.
  return Object.defineProperty({ owner, repo, tokenSource, baseUrl }, 'token', { value: token });
}
