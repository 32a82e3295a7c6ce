import { DriftdbError } from '../../errors.js';
import { quoted } from '../../text/display.js';
import type { Git } from './git.js';

const FALLBACK_IDENTITY = 'driftdb <driftdb@localhost>';
const DEFAULT_GRACE_MINUTES = 60;

/** What the user's Git configuration says about writing to a store. */
export interface GitSettings {
  /** Theirs if they have set one, so that history says who ran the snapshot. */
  identity: string;
  signs: boolean;
  ignoresCase: boolean;
  /** How long a replaced pack is kept for backups. */
  graceMs: number;
  attributesFile: string | undefined;
}

export async function readGitSettings(git: Git): Promise<GitSettings> {
  const [author, config] = await Promise.all([
    git.attempt(['var', 'GIT_AUTHOR_IDENT']),
    git.attempt([
      'config',
      '-z',
      '--get-regexp',
      '^(commit\\.gpgsign|core\\.(attributesfile|ignorecase)|driftdb\\.graceminutes)$',
    ]),
  ]);
  // A name with no value means true.
  const values = new Map(
    [...config.stdout.toString().matchAll(/([^\0\n]+)(?:\n([^\0]*))?\0/g)].map(([, name, value]) => [
      name,
      value ?? 'true',
    ]),
  );
  const isOn = (name: string): boolean => !/^(false|no|off|0+|)$/i.test(values.get(name) ?? '');
  const grace = values.get('driftdb.graceminutes') ?? String(DEFAULT_GRACE_MINUTES);
  if (!/^[1-9]\d*$/.test(grace)) {
    throw new DriftdbError(
      'INVALID_CONFIG',
      `The Git setting driftdb.graceMinutes of ${git.folder} is ${quoted(grace)}. It must be a whole number, 1 or more.`,
    );
  }
  return {
    identity: (author.exitCode === 0 && /^.+ <.*>/.exec(author.stdout.toString())?.[0]) || FALLBACK_IDENTITY,
    signs: isOn('commit.gpgsign'),
    ignoresCase: isOn('core.ignorecase'),
    graceMs: Number(grace) * 60_000,
    attributesFile: values.get('core.attributesfile'),
  };
}
