import { createHash } from 'node:crypto';
import { hasCode } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import type { Stamp } from '../../store/store.js';
import type { Api } from './api.js';
import { hasStatus } from './failures.js';
import type { Refs } from './refs.js';

interface OpenPull {
  number: number;
  updated_at: string;
  head: { ref: string };
}

/** Two requests: the refs show every commit and review, and the open pull requests show each closing, which moves no ref. */
export async function readStamp(api: Api, refs: Refs, branch: string | undefined): Promise<Stamp | null> {
  const hash = createHash('sha1');
  const commits = new Set<string>();
  try {
    const all = await refs.list('refs/');
    // Without a branch of its own, the history is on the default one, whose name would take a third request.
    const branches = all.has(`refs/heads/${branch}`) ? [`${branch}`, REVIEW_BRANCHES] : [''];
    const watched = ['refs/driftdb/', ...branches.map((name) => `refs/heads/${name}`)];
    for (const [name, sha] of all) {
      if (!watched.some((prefix) => name.startsWith(prefix))) continue;
      hash.update(`${name} ${sha}\n`);
      if (name.startsWith('refs/heads/')) commits.add(sha);
    }
    if (![...all.keys()].some((name) => name.startsWith('refs/driftdb/'))) return { id: hash.digest('hex'), commits };
    for await (const { number, updated_at: at, head } of api.list<OpenPull>('GET /pulls', { state: 'open' }))
      if (head.ref.startsWith(REVIEW_BRANCHES)) hash.update(`${number} ${at}\n`);
  } catch (error) {
    // An empty repository, or a token that may not list pull requests.
    if (hasStatus(error, 403, 404, 409) && !hasCode(error, 'RATE_LIMITED')) return null;
    throw error;
  }
  return { id: hash.digest('hex'), commits };
}
