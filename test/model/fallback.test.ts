import { describe, expect, test } from 'vitest';
import { backend, consumer, endpoints, KEY_AUTH, manifest, plugin, route, service } from '../e2e/support/manifests.ts';
import { secret } from '../e2e/support/objects.ts';
import { acceptedWrites } from './audit.ts';
import { FOREIGN } from './edits.ts';
import { isGuard, readState } from './gateway-state.ts';
import { hostsOf, MODES, routeKey, scenario, WEB } from './scenario.ts';

const SHOP = routeKey('shop');
// A name that resembles no harmless plugin would count as protection.
const REFUSED = { plugins: [plugin('limit-cuont')] };
const pluginConfig = (...plugins: object[]) => manifest('ApisixPluginConfig', 'shared', { spec: { plugins } });
const poll = <T>(read: () => T) => expect.poll(read, { timeout: 20_000 });

describe.each(MODES)('in %s mode', (mode) => {
  const FAILURES = [
    ['InvalidSpec', { plugins: [plugin('cors', 'text')] }],
    ['GatewayRejected', REFUSED],
    ['SecretNotFound', { plugins: [plugin('cors', {}, { secretRef: 'absent' })] }],
  ] as const;

  test.each(FAILURES)('a rule that fails with %s and was never live gets a guard', async (reason, fields) => {
    const { sync, held, condition } = await scenario([{ mode }]);
    await sync(route('shop', fields), route('blog'));
    expect(await held(SHOP)).toMatchObject({
      hosts: ['shop.test'],
      plugins: { 'fault-injection': { abort: { http_status: 503 } } },
    });
    await poll(() => condition('ApisixRoute/default/shop')).toMatchObject({ status: 'False', reason });
    await poll(() => condition('ApisixRoute/default/blog')).toMatchObject({ status: 'True' });
  });

  test.each(FAILURES)(
    'after %s the earlier version stays, across a restart, with current endpoints',
    async (_, fields) => {
      const { rig, sync, held } = await scenario([{ mode }]);
      await sync(route('shop'), service('next'));
      const good = await held(SHOP);
      await sync(route('shop', { ...fields, backends: [backend('next')] }));
      await sync(endpoints('web', ['10.244.200.2']));
      expect(hostsOf(await held(WEB))).toEqual(['10.244.200.2']);
      await rig.kill();
      rig.apply(endpoints('web', ['10.244.200.3']));
      rig.start();
      await poll(async () => hostsOf(await held(WEB))).toEqual(['10.244.200.3']);
      expect(await held(SHOP)).toEqual(good);

      await sync(route('shop', { backends: [backend('next')] }));
      await poll(() => held(WEB)).toBeUndefined();
    },
  );

  test.each([
    ['authentication', { ...REFUSED, ...KEY_AUTH }],
    ['a misspelt access plugin', { plugins: [plugin('ip-restrictoin')] }],
    ['a plugin config that does not exist', { plugin_config_name: 'absent' }],
  ])('a failed version that adds %s replaces the open one with a guard', async (_, fields) => {
    const { sync, held } = await scenario([{ mode }]);
    await sync(route('shop'));
    await sync(route('shop', fields));
    expect(isGuard(await held(SHOP))).toBe(true);
  });

  test('a plugin config that fails to add authentication closes the routes that use it, until it is mended', async () => {
    const { sync, held, condition } = await scenario([{ mode }]);
    await sync(pluginConfig(plugin('cors')), route('shop', { plugin_config_name: 'shared' }));
    await sync(pluginConfig(plugin('key-auth'), plugin('limit-cuont')));
    expect(isGuard(await held(SHOP))).toBe(true);
    await poll(() => condition('ApisixRoute/default/shop')?.message).toContain('ApisixPluginConfig default/shared');
    await sync(pluginConfig(plugin('key-auth')));
    expect(await held(SHOP)).toMatchObject({ plugin_config_id: 'apisix_apc_default_shared' });
  });

  test.each([
    ['fails', route('shop', REFUSED)],
    ['cannot be read at all', manifest('ApisixRoute', 'shop', { spec: { http: 'text' } })],
  ])('an emptied gateway gets back the earlier version of a route that %s', async (_, broken) => {
    const { rig, sync, held } = await scenario([{ mode }]);
    await sync(route('shop'));
    const good = await held(SHOP);
    await sync(broken);
    await rig.restart();
    await rig.idle();
    await rig.witnesses[0]?.empty();
    await poll(() => held(SHOP)).toEqual(good);
  });

  test('while a bad object exists, a new gateway gets its last good version from the others', async () => {
    const { rig, sync, held } = await scenario([{ mode }]);
    await sync(route('shop'), route('blog'), service('next'));
    const good = await held(SHOP);
    await sync(route('shop', { plugins: [plugin('cors', 'text')], backends: [backend('next')] }));
    await rig.kill();
    await rig.addGateway({ mode });
    // So that the new one is filled before the old one has been read.
    rig.witnesses[0]?.proxy.silence();
    rig.start();
    await poll(async () => isGuard(await held(SHOP, 1))).toBe(true);
    rig.witnesses[0]?.proxy.restore();
    await poll(() => held(SHOP, 1)).toEqual(good);
    expect(await held(routeKey('blog'), 1)).toBeDefined();
  });

  test.each([0, 1])(
    'a gateway that is emptied just as a route fails ends with its last good version (%i)',
    async (index) => {
      const { rig, sync, held } = await scenario([{ mode }, { mode }]);
      await sync(route('shop'), service('next'));
      const good = await held(SHOP);
      for (const { proxy } of rig.witnesses) proxy.silence();
      rig.apply(route('shop', { ...REFUSED, backends: [backend('next')] }));
      await rig.witnesses[index]?.empty();
      for (const { proxy } of rig.witnesses) proxy.restore();
      await poll(() => held(SHOP, index)).toEqual(good);
    },
  );

  test('gateways of which only one can keep the earlier version both come to rest', async () => {
    const { rig, sync, held } = await scenario([{ mode }, { mode }]);
    await sync(pluginConfig(plugin('cors')), route('shop', { plugin_config_name: 'shared' }));
    rig.remove(pluginConfig());
    await rig.idle();
    await rig.witnesses[0]?.empty();
    await poll(async () => isGuard(await held(SHOP))).toBe(true);
    await rig.restart();
    await rig.idle();
    expect(isGuard(await held(SHOP, 1))).toBe(false);
  });

  test.each([
    ['deleted', undefined],
    ['emptied', ''],
    ['changed to one that cannot be used', FOREIGN.key],
  ])('a key whose Secret is %s is revoked, though its consumer has failed', async (_, key) => {
    const { rig, gateway, sync, held } = await scenario([{ mode }]);
    await rig.witnesses[0]?.addObjectsByHand();
    const keyAuth = { secretRef: { name: 'key' } };
    await sync(secret('key', { key: 'old-key' }), consumer('ann', keyAuth));
    await sync(consumer('ann', keyAuth, REFUSED));
    expect((await held('consumers/default_ann')).plugins['key-auth'].key).toBe('old-key');
    if (key === undefined) rig.remove(secret('key', {}));
    else rig.apply(secret('key', { key }));
    await rig.idle();
    expect(JSON.stringify([...(await readState(gateway))])).not.toContain('old-key');
  });

  test('two consumers can swap their keys', async () => {
    const { sync, held } = await scenario([{ mode }]);
    const keyed = (name: string, key: string) => consumer(name, { value: { key } });
    await sync(keyed('ann', 'one'), keyed('bob', 'two'));
    await sync(keyed('ann', 'two'), keyed('bob', 'one'));
    expect((await held('consumers/default_ann')).plugins['key-auth'].key).toBe('two');
    expect((await held('consumers/default_bob')).plugins['key-auth'].key).toBe('one');
  });
});

test('routes that guard access are written before the open ones that would answer for them', async () => {
  const { sync, proxy } = await scenario([{ mode: 'etcd' }]);
  proxy.delayMs = 5;
  await sync(
    ...['a', 'b', 'c'].map((name) => route(name)),
    route('z', { host: 'a.test', path: '/admin/*', ...KEY_AUTH }),
  );
  const written = acceptedWrites(proxy.writes('routes')).map(({ path }) => path);
  expect(written.filter((path) => [routeKey('a'), routeKey('z')].includes(path))).toEqual([
    routeKey('z'),
    routeKey('a'),
  ]);
});
