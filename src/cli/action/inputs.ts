import { DriftdbError } from '../../errors.js';
import { quoted } from '../../text/display.js';
import { splitWords } from './split-words.js';

export interface Invocation {
  args: string[];
  env: NodeJS.ProcessEnv;
}

const VALUE_FLAGS = ['table', 'date', 'on-alert'];
const STORE_FLAGS = ['config', 'branch', 'store'];
const LIST_FLAGS = ['key', 'assignees', 'reviewers', 'labels'];

// Other processes can read a command's arguments, so secrets go in its environment.
const SECRETS = {
  token: 'GITHUB_TOKEN',
  webhook: 'DRIFTDB_WEBHOOK_URL',
  'webhook-secret': 'DRIFTDB_WEBHOOK_SECRET',
  slack: 'DRIFTDB_SLACK_WEBHOOK_URL',
};

function isOn(name: string, value: string): boolean {
  if (/^(true|false|)$/i.test(value)) return value.toLowerCase() === 'true';
  throw new DriftdbError('INVALID_OPTION', `The ${name} input must be true or false, not ${quoted(value)}.`);
}

/** Of a snapshot's flags, those that say where the history is. Doctor would refuse the rest. */
function storeFlagsAmong(words: readonly string[]): string[] {
  const takesValue = /^--(store|github|github-url|branch|remote|config)(=|$)/;
  const isValue = (i: number): boolean => takesValue.exec(words[i - 1] ?? '')?.[2] === '';
  return words.filter((word, i) => takesValue.test(word) || isValue(i) || word === '--orphan' || word === '--push');
}

/** The command that the action's inputs ask for. An empty input is one that was not given. */
export function invocationFrom(environment: NodeJS.ProcessEnv): Invocation {
  const input = (name: string): string => environment[`INPUT_${name.toUpperCase().replaceAll('-', '_')}`]?.trim() ?? '';
  // Joined by =, a value that starts with a dash is still a value.
  const flag = (name: string, value: string): string[] => (value === '' ? [] : [`--${name}=${value}`]);

  const extra = splitWords(input('args'));
  const namesStore = input('store') !== '' || extra.some((word) => /^--(store|github)(=|$)/.test(word));
  if (!namesStore && input('repository') === '')
    throw new DriftdbError('INVALID_OPTION', 'The history needs a home: give the repository input or the store input.');

  const toggle = (name: string): string[] => (isOn(name, input(name)) ? [`--${name}`] : []);
  const store = [
    ...(namesStore ? [] : flag('github', input('repository'))),
    ...STORE_FLAGS.flatMap((name) => flag(name, input(name))),
    ...toggle('orphan'),
  ];
  const snapshot = [
    ...VALUE_FLAGS.flatMap((name) => flag(name, input(name))),
    ...LIST_FLAGS.flatMap((name) => flag(name, input(name).replace(/\r?\n/g, ','))),
    ...toggle('fail-on-alert'),
    ...extra,
    ...(input('file') === '' ? [] : ['--', input('file')]),
  ];
  const args = isOn('doctor', input('doctor'))
    ? ['doctor', '--json', ...store, ...storeFlagsAmong(extra)]
    : ['snapshot', '--json', ...store, ...snapshot];
  const env = Object.fromEntries(Object.entries(environment).filter(([name]) => !name.startsWith('INPUT_')));
  for (const [name, variable] of Object.entries(SECRETS)) if (input(name) !== '') env[variable] = input(name);
  return { args, env };
}
