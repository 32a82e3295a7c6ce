import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { OWN_FOLDER } from '../../store/layout.js';
import { gitHas } from '../checkout/ask-git.js';
import { HISTORY_BRANCH, type Origin, originHasHistoryBranch, readOrigin } from '../checkout/origin.js';
import { inputsOf, settingsOf, type StoreInputs, type StoreSettings } from './earlier-set-up.js';
import type { Project } from './project.js';

/** Where the history goes. The config says so if it names GitHub, and otherwise the workflow does. */
export interface Home {
  /** For the config, or as the kept one has them. */
  settings: StoreSettings;
  inputs: StoreInputs;
  /** What the workflow will write to; null for the default branch. */
  branch: string | null;
  /** The lines that would make a config without `github` read what the workflow writes. */
  missing: StoreSettings | null;
  /** What commands here will read instead, and why. */
  elsewhere?: string;
}

function defaultBranchHasStore({ root }: Project): boolean {
  if (originHasHistoryBranch()) return false;
  const onOrigin = (branch: string): boolean => gitHas(`refs/remotes/origin/${branch}:${OWN_FOLDER}`);
  return existsSync(join(root, OWN_FOLDER)) || ['HEAD', 'main', 'master'].some(onOrigin);
}

/** An expression has a value only on a runner. */
const literal = (input: string | undefined): string | undefined => (input?.includes('${{') ? undefined : input);

function whyLocal(origin: Origin | null, keepsConfig: boolean, { store }: StoreSettings): string {
  if (store !== undefined) return 'The config names a local store';
  if (keepsConfig) return 'No config here names a GitHub repository';
  if (origin === null) return 'This folder has no remote called origin';
  return `The remote origin${origin.host && `, on ${origin.host},`} is not known to be on GitHub`;
}

/** Only a set-up with no sign of an earlier one gets a new branch: moving would start a second, empty history. */
export async function chooseHome(
  project: Project,
  workflow: string,
  keepsConfig: boolean,
  warnings: string[],
): Promise<Home> {
  const [before, earlierInputs] = [await settingsOf(project.configs.at(0), warnings), inputsOf(workflow)];
  const mayHaveRun = before !== null || earlierInputs !== null || (keepsConfig && project.configs.length > 0);
  const isNew = !mayHaveRun && !defaultBranchHasStore(project);
  const inputs: StoreInputs = isNew ? { branch: HISTORY_BRANCH, orphan: 'true' } : { ...earlierInputs };
  const branch = inputs.branch ?? before?.branch ?? null;
  const origin = readOrigin();
  const isElsewhere = before?.github && origin?.github && before.github.toLowerCase() !== origin.github.toLowerCase();
  // The action writes to its own repository unless it is told another.
  if (isElsewhere && earlierInputs === null) {
    inputs.repository = before.github;
    warnings.push(
      `The history is in ${before.github}, which the workflow's own token cannot write. Give its last step a token input.`,
    );
  }
  const onGithub: StoreSettings = {
    github: literal(inputs.repository) ?? before?.github ?? origin?.github,
    githubUrl: before?.github === undefined ? (before?.githubUrl ?? origin?.githubUrl) : before.githubUrl,
    branch: literal(inputs.branch) ?? before?.branch,
    orphan: inputs.orphan === 'true' || before?.orphan || undefined,
  };
  if (branch === null && inputs.store === undefined)
    warnings.push(
      'The history stays on the default branch, where an earlier set-up may have it. If that branch is protected, the workflow\'s token cannot write to it. If nothing is recorded yet, put branch: "driftdb-history", orphan: true in the config; else see docs/ci.md.',
    );

  const isLocal = before?.store !== undefined || before?.push === true || inputs.store !== undefined;
  if (!keepsConfig && !isLocal && onGithub.github !== undefined) {
    // Said once, so that editing the config is enough.
    if (inputs.branch === onGithub.branch) Object.assign(inputs, { branch: undefined, orphan: undefined });
    return { settings: onGithub, inputs, branch, missing: null };
  }
  const settings = { ...before };
  // An address may have come from the environment, with a password in it.
  if (!keepsConfig && /[:@]/.test(settings.remote ?? '')) {
    warnings.push("The old config's remote was not copied, since an address can hold a password. Put it back.");
    delete settings.remote;
  }
  if (settings.github !== undefined || inputs.store !== undefined) return { settings, inputs, branch, missing: null };
  const elsewhere = `${whyLocal(origin, keepsConfig, settings)}, so commands here read ${settings.store ?? '~/.datadrift/default'}, and not what the workflow records.`;
  const missing = isLocal ? null : { ...onGithub, github: onGithub.github ?? 'OWNER/REPO' };
  return { settings, inputs, branch, missing, elsewhere };
}
