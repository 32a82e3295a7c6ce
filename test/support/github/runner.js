import { join } from 'node:path';
import { Octokit } from '@octokit/rest';
import { githubStore } from '../backends.js';
import { scratch } from '../index.js';
import { startGithub } from './index.js';

export async function openGithub(settings, options) {
  const store = githubStore(await startGithub({ files: { 'README.md': 'Hi' } }), options);
  Object.assign(store.hub.settings, settings);
  return store;
}

/** As on a new CI runner. Returns the cache's folder. */
export const coldCache = () => (process.env.XDG_CACHE_HOME = join(scratch(), 'cache'));

/** The requests that `work` makes. */
export async function requestsOf({ hub }, work) {
  const before = hub.requests.length;
  await work();
  return hub.requests.slice(before);
}

export const routesOf = (requests) => requests.map(({ route }) => route);

export function ownOctokit(hub, baseUrl = hub.url) {
  return new Octokit({ auth: hub.token, baseUrl, log: { debug() {}, info() {}, warn() {}, error() {} } });
}

export const dayNumber = (number) => new Date(Date.UTC(2021, 0, 1 + number)).toISOString().slice(0, 10);
