import { MAX_NOTE, type Origin, originOf, type Pipeline } from '../messages/describe-origin.js';
import { parseCommitFacts } from '../store/commit-message.js';
import type { Store } from '../store/store.js';
import { truncate } from '../text/display.js';
import { redact } from '../text/redact.js';
import type { TableOptions } from './options.js';

type Given = Pick<Pipeline, 'commit' | 'run'>;

const MOST_OWN_COMMITS = 12;

/** The commit and the run, as each CI service names them. */
function fromEnvironment(env: NodeJS.ProcessEnv): Given {
  const { GITHUB_SERVER_URL: github = 'https://github.com', GITHUB_REPOSITORY: repository, GITHUB_RUN_ID: runId } = env;
  const azure =
    env.SYSTEM_COLLECTIONURI &&
    env.SYSTEM_TEAMPROJECT &&
    env.SYSTEM_COLLECTIONURI + encodeURIComponent(env.SYSTEM_TEAMPROJECT);
  const bitbucket = env.BITBUCKET_REPO_FULL_NAME && `https://bitbucket.org/${env.BITBUCKET_REPO_FULL_NAME}`;
  const services: (string | undefined)[][] = [
    [env.GITHUB_SHA, runId && (repository ? `${github}/${repository}/actions/runs/${runId}` : runId)],
    [env.CI_COMMIT_SHA, env.CI_JOB_URL || env.CI_PIPELINE_URL],
    [env.CIRCLE_SHA1, env.CIRCLE_BUILD_URL],
    // Until its checkout, Buildkite's commit may be HEAD.
    [env.BUILDKITE_COMMIT?.replace(/^HEAD$/, ''), env.BUILDKITE_BUILD_URL],
    [env.BUILD_SOURCEVERSION, azure && env.BUILD_BUILDID && `${azure}/_build/results?buildId=${env.BUILD_BUILDID}`],
    [
      env.BITBUCKET_COMMIT,
      bitbucket && env.BITBUCKET_BUILD_NUMBER && `${bitbucket}/pipelines/results/${env.BITBUCKET_BUILD_NUMBER}`,
    ],
    [env.GIT_COMMIT, env.BUILD_URL],
  ];
  const [commit, run] = services.find((values) => values.some(Boolean)) ?? [];
  return { commit: env.DRIFTDB_PIPELINE_COMMIT || commit, run: env.DRIFTDB_PIPELINE_RUN || run };
}

/** Where the store is the pipeline's own repository, a job runs at last night's snapshot, which changed no code. */
async function codeBelow(store: Store, start: string): Promise<string> {
  let [sha, recorded]: [string, string?] = [start];
  for (let depth = 0; depth < MOST_OWN_COMMITS; depth++) {
    const commit = await store.readCommit(sha);
    if (commit === null) break;
    const merged = commit.parents.length > 1 ? await store.readCommit(commit.parents[1]) : null;
    const [facts] = [
      ...parseCommitFacts(commit.message),
      ...parseCommitFacts(merged?.message ?? '').filter(({ review }) => review),
    ];
    if (facts === undefined) return sha;
    if (!facts.review) recorded ??= facts.pipeline?.commit;
    if (commit.parents.length === 0) break;
    sha = commit.parents[0];
  }
  return recorded ?? start;
}

const resolved = new WeakMap<Store, Map<string, string>>();

async function codeCommit(store: Store, commit: string, hasCommits: boolean): Promise<string> {
  if (!hasCommits || !/^[0-9a-f]{40,64}$/.test(commit)) return commit;
  const known = resolved.get(store) ?? resolved.set(store, new Map()).get(store)!;
  return known.get(commit) ?? known.set(commit, await codeBelow(store, commit)).get(commit)!;
}

const cleaned = (text: string | undefined, limit: number): string | undefined =>
  truncate(redact(text ?? '').trim(), limit) || undefined;

export async function findOrigin(store: Store, { note, pipeline }: TableOptions, hasCommits: boolean): Promise<Origin> {
  const given = pipeline === false ? {} : { ...fromEnvironment(process.env), ...pipeline };
  const [named, run] = [cleaned(given.commit, 100), cleaned(given.run, 500)];
  const commit = named && (await codeCommit(store, named, hasCommits));
  const found = { ...(commit && { commit }), ...(run && { run }) };
  return originOf({ note: cleaned(note, MAX_NOTE), pipeline: commit || run ? found : undefined });
}

/** `previous` is the commit of the last snapshot that had one. Either may be abbreviated. */
export function withCodeChange(origin: Origin, previous: string | null | undefined): Origin {
  const commit = origin.pipeline?.commit;
  const isSame =
    !commit ||
    !previous ||
    commit === previous ||
    (Math.min(commit.length, previous.length) >= 7 &&
      /^[0-9a-f]+$/.test(commit + previous) &&
      (commit.startsWith(previous) || previous.startsWith(commit)));
  return isSame ? origin : { ...origin, pipeline: { ...origin.pipeline, changedFrom: previous } };
}
