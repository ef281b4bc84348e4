import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished } from 'vitest';
import { freePort, startRedis, startRedisWith, type TestRedis } from './redis.ts';

const patiently = { timeout: 30_000, interval: 50 };
export const PASSWORD = 'p@ss/word';
const LOGIN = `:${encodeURIComponent(PASSWORD)}@`;

function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), 'redis-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

function withClient(server: TestRedis, password = PASSWORD) {
  const client = new Redis(server.url, { password }).on('error', () => {});
  onTestFinished(() => {
    client.disconnect();
    return server.stop();
  });
  return { ...server, client };
}

async function startMember(...flags: string[]) {
  const login = ['--requirepass', PASSWORD, '--masterauth', PASSWORD];
  return withClient(await startRedis('--dir', scratch(), '--repl-diskless-sync-delay', '0', ...login, ...flags));
}

type Member = Awaited<ReturnType<typeof startMember>>;

const inStep = ({ client }: Member) =>
  expect.poll(() => client.info('replication'), patiently).toContain('master_link_status:up');

/** Three primaries with a third of the slots each, and a replica of the first. They last as long as the test. */
export async function startCluster() {
  const members: (Member & { bus: number })[] = [];
  while (members.length < 4) {
    const bus = await freePort();
    const flags = ['--cluster-enabled', 'yes', '--cluster-port', `${bus}`, '--cluster-node-timeout', '3000'];
    members.push({ ...(await startMember(...flags)), bus });
  }
  const [replica, ...primaries] = members;
  for (const [at, { client }] of primaries.entries()) {
    await client.call('CLUSTER', 'SET-CONFIG-EPOCH', at + 1);
    await client.call('CLUSTER', 'ADDSLOTSRANGE', at * 5462, Math.min(16_383, at * 5462 + 5461));
  }
  for (const [at, { client }] of members.entries()) {
    for (const { port, bus } of members.slice(0, at)) await client.call('CLUSTER', 'MEET', '127.0.0.1', port, bus);
  }
  const firstId = await primaries[0].client.cluster('MYID');
  await expect.poll(() => replica.client.cluster('REPLICATE', firstId), patiently).toBe('OK');
  await inStep(replica);
  for (const { client } of members) {
    await expect.poll(() => client.cluster('INFO'), patiently).toContain('cluster_state:ok');
    await expect.poll(() => client.cluster('NODES'), patiently).toContain('slave');
  }
  const url = `redis+cluster://${LOGIN}127.0.0.1:${await freePort()}?node=localhost:${primaries[1].port}`;
  return { url, primaries, replica };
}

/** A primary, its replica and a sentinel with a password of its own. They last as long as the test. */
export async function startSentinel() {
  const primary = await startMember();
  const replica = await startMember('--replicaof', '127.0.0.1', `${primary.port}`);
  await inStep(replica);
  const file = join(scratch(), 'sentinel.conf');
  const settings = [
    'requirepass watcher',
    `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
    `sentinel auth-pass main ${PASSWORD}`,
    'sentinel down-after-milliseconds main 2000',
    'sentinel failover-timeout main 4000',
  ];
  writeFileSync(file, settings.join('\n'));
  const server = await startRedisWith((port) => [file, '--sentinel', '--bind', '127.0.0.1', '--port', `${port}`]);
  const { client, port } = withClient(server, 'watcher');
  await expect
    .poll(async () => `${await client.call('SENTINEL', 'REPLICAS', 'main')}`, patiently)
    .toContain('status,ok');
  const parameters = `master=main&sentinelPassword=watcher&node=127.0.0.1:${port}`;
  return { url: `redis+sentinel://${LOGIN}127.0.0.1:${await freePort()}/2?${parameters}`, primary, replica };
}
