import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, relative, sep } from 'node:path';
import { parseDocument } from 'yaml';
import type { Config } from '../../config.js';
import { DriftdbError } from '../../errors.js';
import { isRecord } from '../../options/checks.js';
import { loadConfig } from '../load-config.js';

/** The part of a config that says where history is. */
export type StoreSettings = Omit<Config, 'tables' | 'defaults'>;

/** The action's inputs that say the same, and the token that gets there. */
const STORE_INPUTS = ['repository', 'branch', 'orphan', 'store', 'token'] as const;
export type StoreInputs = Partial<Record<(typeof STORE_INPUTS)[number], string>>;

/** Null if there is no config, or it does not load. */
export async function settingsOf(file: string | undefined, warnings: string[]): Promise<StoreSettings | null> {
  if (file === undefined) return null;
  try {
    const { github, githubUrl, branch, orphan, store, push, remote } = (await loadConfig(file))!;
    const path = store !== undefined && isAbsolute(store) ? `./${relative('.', store).replaceAll(sep, '/')}` : store;
    return { github, githubUrl, branch, orphan, store: path, push, remote };
  } catch (error) {
    if (!(error instanceof DriftdbError)) throw error;
    warnings.push(`${file} did not load, so where it kept the history is unknown. Check that before the next run.`);
    return null;
  }
}

/** Null if there is no workflow, or it has no step that could be driftdb's. */
export function inputsOf(workflow: string): StoreInputs | null {
  const document = existsSync(workflow) ? parseDocument(readFileSync(workflow, 'utf8')) : null;
  const parsed: unknown = document?.errors.length === 0 ? document.toJS() : null;
  const jobs = isRecord(parsed) && isRecord(parsed.jobs) ? Object.values(parsed.jobs) : [];
  const steps = jobs.flatMap((job) => (isRecord(job) ? job.steps : [])).filter(isRecord);
  const step =
    steps.findLast(({ uses }) => /driftdb/.test(String(uses))) ??
    steps.findLast(({ run }) => /driftdb.* snapshot/.test(String(run))) ??
    steps.findLast(({ uses }) => typeof uses === 'string' && !uses.startsWith('actions/'));
  if (step === undefined) return null;

  const given = isRecord(step.with) ? step.with : {};
  const flags = [given.args, step.run].filter((text) => typeof text === 'string').join(' ');
  const flag = (name: string): string | undefined =>
    new RegExp(`--${name}[= ]+["']?(\\$\\{\\{.*?\\}\\}|[^\\s"'$]+)`).exec(flags)?.[1];
  const flagged: StoreInputs = { repository: flag('github'), branch: flag('branch'), store: flag('store') };
  if (/--orphan\b/.test(flags)) flagged.orphan = 'true';
  const entries = STORE_INPUTS.map((name) => [name, flagged[name] ?? given[name]] as const);
  return Object.fromEntries(
    entries.flatMap(([name, value]) => (value && !isRecord(value) ? [[name, `${value as string}`]] : [])),
  );
}
