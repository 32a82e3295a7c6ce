// Throwaway PostgreSQL and ClickHouse servers on loopback, from Debian's packages. Both keep a zone far from UTC.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

export const PASSWORD = 'p@ss/w0rd#secret';
const ZONE = 'Pacific/Auckland';
// Neither server runs as root.
const USER = process.getuid() === 0 ? { uid: 65_534, gid: 65_534 } : {};

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'driftdb-server-'));
  chmodSync(folder, 0o777);
  return folder;
}

async function untilUp(probe) {
  for (let tries = 0; ; tries++) {
    try {
      return await probe();
    } catch (error) {
      if (tries === 300) throw error;
      await sleep(100);
    }
  }
}

const stopper = (folder, children, signal) => async () => {
  await Promise.all(children.map((child) => child.exitCode === null && child.kill(signal) && once(child, 'exit')));
  rmSync(folder, { recursive: true, force: true });
};

export async function runPostgres(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

export async function runClickhouse(url, sql) {
  const response = await fetch(`http://${new URL(url).host}/`, {
    method: 'POST',
    body: sql,
    headers: { 'X-ClickHouse-User': 'writer', 'X-ClickHouse-Key': PASSWORD, Connection: 'close' },
  });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text;
}

export async function startPostgres() {
  const versions = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];
  const tool = (name) => (versions.length > 0 ? `/usr/lib/postgresql/${versions.at(-1)}/bin/${name}` : name);
  const [folder, [port]] = [newFolder(), await freePorts(1)];
  writeFileSync(join(folder, 'password'), PASSWORD);
  const options = { ...USER, cwd: folder, stdio: 'ignore' };
  execFileSync(
    tool('initdb'),
    [
      '-D',
      'data',
      '-U',
      'writer',
      '--pwfile=password',
      '-A',
      'scram-sha-256',
      '-E',
      'UTF8',
      '--no-locale',
      '--no-sync',
    ],
    options,
  );
  const settings = [
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'fsync=off',
    `timezone=${ZONE}`,
    'datestyle=German',
    'extra_float_digits=-3',
  ];
  const child = spawn(
    tool('postgres'),
    ['-D', 'data', '-p', port, ...settings.flatMap((setting) => ['-c', setting])],
    options,
  );
  const url = `postgres://writer:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/postgres`;
  await untilUp(() => runPostgres(url, 'SELECT 1'));
  return { url, stop: stopper(folder, [child], 'SIGINT') };
}

/** Two shards, as the cluster `pair`. The first of `urls` is the one to query. */
export async function startClickhouse() {
  const [folder, ports] = [newFolder(), await freePorts(4)];
  const shards = [0, 1].map(
    (i) => `<shard><replica><host>127.0.0.1</host><port>${ports[i + 2]}</port></replica></shard>`,
  );
  const user = (name, password, profile) =>
    `<${name}><password>${password}</password><networks><ip>127.0.0.1</ip></networks><profile>${profile}</profile><quota>default</quota></${name}>`;
  const profiles =
    '<default/><reader><readonly>1</readonly></reader><lenient><skip_unavailable_shards>1</skip_unavailable_shards><max_result_rows>2</max_result_rows><result_overflow_mode>break</result_overflow_mode></lenient>';
  const users =
    user('default', '', 'default') +
    user('writer', PASSWORD, 'default') +
    user('reader', '', 'reader') +
    user('lenient', '', 'lenient');
  writeFileSync(
    join(folder, 'users.xml'),
    `<yandex><profiles>${profiles}</profiles><users>${users}</users><quotas><default/></quotas></yandex>`,
  );
  const children = [0, 1].map((i) => {
    const config = join(folder, `config-${i}.xml`);
    mkdirSync(join(folder, `${i}`));
    chmodSync(join(folder, `${i}`), 0o777);
    writeFileSync(
      config,
      `<yandex><logger><level>error</level><console>1</console></logger><listen_host>127.0.0.1</listen_host><http_port>${ports[i]}</http_port><tcp_port>${ports[i + 2]}</tcp_port>
      <path>${folder}/${i}/</path><users_config>users.xml</users_config><mark_cache_size>104857600</mark_cache_size><timezone>${ZONE}</timezone>
      <remote_servers><pair>${shards.join('')}</pair></remote_servers></yandex>`,
    );
    const command = existsSync('/usr/sbin/clickhouse-server') ? '/usr/sbin/clickhouse-server' : 'clickhouse-server';
    return spawn(command, [`--config-file=${config}`], { ...USER, cwd: folder, stdio: 'ignore' });
  });
  const urls = [0, 1].map((i) => `clickhouse://writer:${encodeURIComponent(PASSWORD)}@127.0.0.1:${ports[i]}/default`);
  for (const url of urls) await untilUp(() => runClickhouse(url, 'SELECT 1'));
  return { urls, stop: stopper(folder, children, 'SIGKILL') };
}

/** Vitest's global set-up for the `sql` project. */
export default async function setUp({ provide }) {
  const [postgres, clickhouse] = await Promise.all([startPostgres(), startClickhouse()]);
  provide('postgres', postgres.url);
  provide('clickhouse', clickhouse.urls);
  return () => Promise.all([postgres.stop(), clickhouse.stop()]);
}
