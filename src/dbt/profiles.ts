import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseDocument } from 'yaml';
import { DriftdbError } from '../errors.js';
import { isRecord } from '../options/checks.js';
import { isRemote } from '../sources/sql/duckdb.js';
import { listed, quoted } from '../text/display.js';
import { renderJinja } from './jinja.js';

export interface ProfileOptions {
  projectDir: string;
  profilesDir?: string | undefined;
  profile?: string | undefined;
  target?: string | undefined;
}

type Setting = (...names: string[]) => string | undefined;

const invalid = (message: string): DriftdbError => new DriftdbError('INVALID_CONFIG', message);

/** Every value is read as text, so that a password such as 007 or 1e5 stays as it is. */
function readYaml(file: string): Record<string, unknown> {
  const document = parseDocument(readFileSync(file, 'utf8'), {
    schema: 'failsafe',
    merge: true,
    uniqueKeys: false,
    logLevel: 'silent',
  });
  const [error] = document.errors;
  // The parser's own message quotes the line, which may hold a password.
  if (error)
    throw invalid(
      `${file}, line ${error.linePos?.[0].line ?? 1}: not valid YAML (${error.code.toLowerCase().replaceAll('_', ' ')}).`,
    );
  const content: unknown = document.toJS();
  return isRecord(content) ? content : {};
}

/** A setting of `dbt_project.yml`, if there is one. */
export function projectSetting(projectDir: string, name: string): string | undefined {
  const file = join(projectDir, 'dbt_project.yml');
  const value = existsSync(file) ? readYaml(file)[name] : undefined;
  return typeof value === 'string' ? renderJinja(value, `${file}: ${name}`) : undefined;
}

function findProfiles({ profilesDir = process.env.DBT_PROFILES_DIR || undefined, projectDir }: ProfileOptions): string {
  const folders = profilesDir === undefined ? [...new Set(['.', projectDir]), join(homedir(), '.dbt')] : [profilesDir];
  const file = folders.map((folder) => join(folder, 'profiles.yml')).find((path) => existsSync(path));
  if (file === undefined)
    throw invalid(
      `There is no profiles.yml in ${folders.join(' or ')}. Pass --profiles-dir, or the database's address with --from.`,
    );
  return file;
}

function addressWith(
  scheme: string,
  setting: Setting,
  database: string | undefined,
  port: string | undefined,
  query: Record<string, string | undefined> = {},
): string {
  const [user, password, name] = [setting('user', 'username'), setting('password', 'pass'), database].map((value) =>
    encodeURIComponent(value ?? ''),
  );
  const host = setting('host') ?? 'localhost';
  const search = Object.entries(query).flatMap(([key, value]) => (value ? `${key}=${encodeURIComponent(value)}` : []));
  return `${scheme}://${user}:${password}@${host.includes(':') ? `[${host}]` : encodeURIComponent(host)}${port ? `:${port}` : ''}/${name}?${search.join('&')}`;
}

const ADAPTERS: Record<string, (setting: Setting, projectDir: string) => string> = {
  postgres(setting) {
    const options = ['role', 'search_path'].flatMap((name) =>
      setting(name) ? `-c ${name}=${setting(name)!.replace(/[\\ ]/g, '\\$&')}` : [],
    );
    const files = Object.fromEntries(['sslcert', 'sslkey', 'sslrootcert'].map((name) => [name, setting(name)]));
    const sslmode = setting('sslmode')?.replace('allow', 'prefer') ?? 'prefer';
    return addressWith('postgres', setting, setting('dbname', 'database'), setting('port'), {
      uselibpqcompat: 'true',
      sslmode,
      ...files,
      options: options.join(' '),
    });
  },
  duckdb(setting, projectDir) {
    const path = setting('path') ?? '';
    return `duckdb:${/^(:memory:)?$/.test(path) || isRemote(path) ? path : resolve(projectDir, path)}`;
  },
  clickhouse(setting) {
    // The native protocol has ports of its own, and driftdb speaks HTTP.
    const port =
      setting('driver') === 'native' || /^9(000|440)$/.test(setting('port') ?? '') ? undefined : setting('port');
    return addressWith(
      /^true$/i.test(setting('secure') ?? '') ? 'clickhouses' : 'clickhouse',
      setting,
      setting('schema'),
      port,
    );
  },
};

function pick(choices: unknown, name: string | undefined, what: string, file: string): Record<string, unknown> {
  const found = isRecord(choices) && name !== undefined ? choices[name] : undefined;
  if (isRecord(found)) return found;
  const names = listed(Object.keys(isRecord(choices) ? choices : {}).filter((key) => key !== 'config'));
  throw invalid(`${file} has no ${what} ${quoted(name ?? 'default')}. Pass --${what} with one of: ${names}.`);
}

/** The address of the database that dbt would use. Only the settings that it needs are rendered. */
export function profileAddress(options: ProfileOptions, projectName: string | undefined): string {
  const file = findProfiles(options);
  const profiles = readYaml(file);
  const only = Object.keys(profiles).filter((key) => key !== 'config');
  const name =
    options.profile ??
    (process.env.DBT_PROFILE || undefined) ??
    projectSetting(options.projectDir, 'profile') ??
    (only.length === 1 ? only[0] : projectName);
  const profile = pick(profiles, name, 'profile', file);
  const target =
    options.target ??
    (process.env.DBT_TARGET || undefined) ??
    renderJinja(typeof profile.target === 'string' ? profile.target : 'default', `${file}: target`);
  const output = pick(profile.outputs, target, 'target', file);
  const setting: Setting = (...names) => {
    const key = names.find(
      (candidate) => typeof output[candidate] === 'string' && !/^(null|~|)$/.test(output[candidate]),
    );
    return key && renderJinja(output[key] as string, `${file}: ${name}.outputs.${target}.${key}`);
  };
  const type = setting('type') ?? '';
  if (Object.hasOwn(ADAPTERS, type)) return ADAPTERS[type](setting, options.projectDir);
  throw invalid(
    `${file}: the target ${target} uses the ${quoted(type)} adapter, and driftdb connects to postgres, duckdb and clickhouse. ` +
      'Choose another --target, pipe the table as CSV to "driftdb snapshot -", or pass its rows to snapshotTable, as in examples/bigquery.js.',
  );
}
