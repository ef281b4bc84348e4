import { describe, expect, test } from 'vitest';
import { ingress, backend as ingressBackend } from '../../src/translate/ingress/testing/ingress.ts';
import { KEY_AUTH, manifest, plugin, route } from '../e2e/support/manifests.ts';
import { isGuard, readState } from './gateway-state.ts';
import { MODES, routeKey, scenario } from './scenario.ts';

const header = (name: string) => ({ subject: { scope: 'Header', name }, op: 'Equal', value: '1' });
const matching = (name: string, headers: string[], rest = {}) =>
  route(name, { match: { hosts: ['shop.test'], paths: ['/*'], exprs: headers.map(header) }, ...rest });
const withDefault = (name: string, options = {}) =>
  ingress(name, { spec: { defaultBackend: ingressBackend() }, ...options });
const many = <T>(make: (name: string) => T) => Array.from({ length: 300 }, (_, index) => make(`r${1000 + index}`));

describe.each(MODES)('in %s mode', (mode) => {
  async function counting(...manifests: any[]) {
    const { rig, sync, gateway } = await scenario([{ mode }]);
    await sync(...manifests);
    /** How many routes a change writes or deletes. */
    const cost = async (change: () => unknown) => {
      const before = await readState(gateway);
      await change();
      await rig.idle();
      const after = await readState(gateway);
      const keys = [...new Set([...before.keys(), ...after.keys()])].filter((key) => key.startsWith('routes/'));
      return keys.filter((key) => JSON.stringify(before.get(key)) !== JSON.stringify(after.get(key))).length;
    };
    return { rig, cost };
  }

  test('among 300 routes on one path, one more or one fewer rewrites a neighbour at most', async () => {
    const routes = many((name) => matching(name, [name]));
    const { rig, cost } = await counting(...routes);
    expect(await cost(() => rig.remove(routes[150]))).toBe(1);
    expect(await cost(() => rig.remove(routes[0]))).toBe(2);
    expect(await cost(() => rig.apply(matching('last', ['last'])))).toBe(1);
    expect(await cost(() => rig.apply(matching('first', ['a', 'b'])))).toBe(2);
    expect(await cost(() => rig.restart())).toBe(0);
  });

  test('among 300 default backends, one more writes only its own routes', async () => {
    const { rig, cost } = await counting(...many(withDefault));
    expect(await cost(() => rig.apply(withDefault('more')))).toBe(3);
  });

  test('the routes of a default backend fall back as one', async () => {
    const { sync, gateway } = await scenario([{ mode }]);
    const defaults = async () => [...(await readState(gateway))].filter(([key]) => key.includes('_shop_default'));
    await sync(withDefault('shop'));
    const good = await defaults();
    expect(good).toHaveLength(2);
    // The new version has a route for wildcards in place of the one for names.
    await sync(withDefault('shop', { host: '*.shop.test', annotations: { 'upstream-scheme': 'gopher' } }));
    expect(await defaults()).toEqual(good);
    await sync(withDefault('shop', { annotations: { 'auth-type': 'keyauht' } }));
    expect((await defaults()).map(([, body]) => isGuard(body))).toEqual([true, true]);
  });

  test('a faulty edit that adds a protected path is refused there, and goes on serving the rest', async () => {
    const { sync, held, gateway } = await scenario([{ mode }]);
    const admin = (paths: string[], plugins: object[] = []) =>
      route('admin', { match: { paths }, plugins, ...KEY_AUTH });
    const guards = async () => [...(await readState(gateway)).values()].filter(isGuard);
    await sync(admin(['/admin/*']));
    const good = await held(routeKey('admin'));
    await sync(admin(['/admin/*', '/billing/*'], [plugin('cors', 'text')]));
    expect(await held(routeKey('admin'))).toEqual(good);
    expect(await guards()).toMatchObject([{ uris: ['/admin/*', '/billing/*'], priority: -1_000_000 }]);
    await sync(admin(['/admin/*', '/billing/*']));
    expect(await guards()).toEqual([]);
  });

  test('a global rule that fails closes the gateway only if it guards access', async () => {
    const { sync, gateway } = await scenario([{ mode }]);
    const failing = (name: string) =>
      manifest('ApisixGlobalRule', 'all', { spec: { plugins: [plugin(name, 'text')] } });
    const plugins = async () =>
      [...(await readState(gateway))].flatMap(([key, body]) =>
        key.startsWith('global') ? Object.keys(body.plugins) : [],
      );
    await sync(route('shop'), failing('my-own-logger'));
    expect(await plugins()).toEqual([]);
    await sync(failing('key-auth'));
    expect(await plugins()).toEqual(['fault-injection']);
  });
});

test('two protected rules swap paths with no moment at which either path is refused or left to another', async () => {
  const { sync, proxy, gateway } = await scenario([{ mode: 'etcd' }]);
  const rules = (a: string, b: string) => [
    route('a', { host: 'shop.test', path: a, ...KEY_AUTH }),
    route('b', { host: 'shop.test', path: b, plugins: [plugin('basic-auth')] }),
  ];
  await sync(route('shop'), ...rules('/a', '/b'));
  const state = await readState(gateway);
  proxy.forget();
  await sync(...rules('/b', '/a'));
  expect(proxy.writes('routes').length).toBeGreaterThan(2);
  for (const { method, path, body } of proxy.writes('routes')) {
    if (method === 'DELETE') state.delete(path);
    else state.set(path, typeof body === 'string' ? JSON.parse(body) : body);
    const exact = [...state.values()].filter((one) => one.uris && one.uris[0] !== '/*');
    expect(new Set(exact.map(({ uris }) => uris[0]))).toEqual(new Set(['/a', '/b']));
    expect(exact.filter(isGuard)).toEqual([]);
  }
  expect([...(await readState(gateway)).keys()].filter((key) => key.startsWith('routes/'))).toHaveLength(3);
});
