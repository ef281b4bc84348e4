import { expect, test } from 'vitest';
import { KubeError } from '../../src/kube/answers.ts';
import { Gate } from '../cluster/gate.ts';
import { consumer, plugin, route } from '../e2e/support/manifests.ts';
import { secret } from '../e2e/support/objects.ts';
import { isGuard, readState } from './gateway-state.ts';
import { routeKey, scenario } from './scenario.ts';

const poll = <T>(read: () => T) => expect.poll(read, { timeout: 20_000 });
const reading = (name: string) => route(name, { plugins: [plugin('csrf', {}, { secretRef: name })] });
const fail = (status: number) => () => Promise.reject(new KubeError(status, `the API server answered ${status}`));

test('Secrets that cannot be fetched at a start fail only their readers, revoke nothing, and recover', async () => {
  const { rig, gateway, sync, held, condition } = await scenario([{ mode: 'standalone' }]);
  const keyAuth = (name: string) => ({ secretRef: { name } });
  await sync(
    ...['shop', 'ann', 'extra', 'bob'].map((name) => secret(name, { key: `key-of-${name}` })),
    reading('shop'),
    consumer('ann', keyAuth('ann'), { credentials: [{ name: 'extra', keyAuth: keyAuth('extra') }] }),
    consumer('bob', undefined as never, { plugins: [plugin('key-auth', {}, { secretRef: 'bob' })] }),
  );
  const before = await readState(gateway);
  expect(JSON.stringify([...before]).match(/key-of-/g)).toHaveLength(4);

  rig.beforeFetch = fail(403);
  await rig.kill();
  rig.apply(route('blog'));
  rig.start();
  await poll(() => condition('ApisixRoute/default/blog')?.status).toBe('True');
  const readers = ['ApisixRoute/default/shop', 'ApisixConsumer/default/ann', 'ApisixConsumer/default/bob'];
  const said = { reason: 'SecretUnavailable', message: expect.stringContaining('give its role "get" on secrets') };
  for (const about of readers) {
    await poll(() => condition(about)).toMatchObject(said);
    await poll(() => rig.events).toContainEqual({ about, ...said });
    expect(condition(about, 'Stalled')).toBeUndefined();
  }
  for (const [key, body] of before) expect(await held(key)).toEqual(body);

  // Absent is still absent, beside one that is unknown.
  rig.remove(secret('extra', {}));
  await poll(async () => JSON.stringify([...(await readState(gateway))])).not.toContain('key-of-extra');
  expect(await held('consumers/default_ann')).toEqual(before.get('consumers/default_ann'));

  rig.apply(secret('extra', { key: 'new' }));
  rig.beforeFetch = () => {};
  for (const about of readers) await poll(() => condition(about).status).toBe('True');
});

test('fetches that hang hold up no start, even when they outnumber the workers, and new readers refuse', async () => {
  const { rig, held, condition } = await scenario([{ mode: 'standalone' }]);
  const gate = new Gate();
  gate.shut();
  rig.beforeFetch = () => gate.pass();
  rig.patienceMs = 50;
  const names = Array.from({ length: 20 }, (_, index) => `r${index}`);
  rig.apply(route('blog'), ...names.flatMap((name) => [secret(name, { key: 'k' }), reading(name)]));
  rig.start();
  try {
    await poll(() => condition('ApisixRoute/default/blog')?.status).toBe('True');
    await poll(() => condition('ApisixRoute/default/r19')?.message).toContain('slow to answer');
    expect(isGuard(await held(routeKey('r19')))).toBe(true);
  } finally {
    gate.open();
  }
  await poll(async () => (await held(routeKey('r19'))).plugins.csrf?.key).toBe('k');
});

test('content that was fetched stays until its successor arrives', async () => {
  const { rig, sync, held, condition } = await scenario([{ mode: 'standalone' }]);
  await sync(secret('shop', { key: 'one' }), reading('shop'));
  rig.beforeFetch = fail(500);
  await sync(secret('shop', { key: 'two' }));
  expect((await held(routeKey('shop'))).plugins.csrf.key).toBe('one');
  expect(condition('ApisixRoute/default/shop').status).toBe('True');
  rig.beforeFetch = () => {};
  await poll(async () => (await held(routeKey('shop'))).plugins.csrf.key).toBe('two');
});
