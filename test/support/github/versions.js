import { Refusal } from './refusals.js';

const DEFAULT = '2022-11-28';
/** Of the fields that each version removed, those that these routes have. */
const REMOVED = {
  '2026-03-10': ['merge_commit_sha', 'assignee', 'has_downloads', 'master_branch', 'use_squash_pr_title_as_default'],
};

/** A request that names no version gets the oldest that is left. */
export const versionOf = ({ settings }, headers) =>
  headers['x-github-api-version'] ?? (settings.apiVersions.includes(DEFAULT) ? DEFAULT : settings.apiVersions[0]);

/** A version older than all that are supported has been retired; any other is unknown. */
export function checkVersion({ settings: { apiVersions } }, version) {
  if (apiVersions.includes(version)) return;
  if (apiVersions.every((supported) => supported > version)) throw new Refusal(410, 'Gone');
  const errors = `The version you specified in the "X-GitHub-API-Version" request header, "${version}", is not a supported version.`;
  throw new Refusal(400, 'Bad Request', { errors });
}

/** The OpenAPI description is that of the first version, so replies are checked before this. */
export function inVersion(version, body) {
  const removed = REMOVED[version];
  if (!removed || body === undefined || Buffer.isBuffer(body)) return body;
  return JSON.parse(JSON.stringify(body, (name, value) => (removed.includes(name) ? undefined : value)));
}
