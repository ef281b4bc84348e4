import { expect, test } from 'vitest';
import { app, madeIn, resource, route, secret } from '../testing/objects.ts';
import { isGuard, Scene, sceneOf } from '../testing/scene.ts';

const global = (id: string, plugins: object[], year = 2020) =>
  resource('ApisixGlobalRule', id, { plugins }, madeIn(year));
const globalPlugins = (scene: Scene) => scene.list('global_rules').map(({ plugins }) => plugins);

test('the oldest rule has a global plugin, and the next takes it over at the same id', async () => {
  const cors = (origin: string) => [{ name: 'cors', config: { allow_origins: origin } }];
  const scene = await sceneOf(global('a', cors('newer'), 2021), global('b', cors('older')));
  const [{ id }] = scene.list('global_rules');
  expect(globalPlugins(scene)).toEqual([{ cors: { allow_origins: 'older' } }]);
  expect(scene.problems('ApisixGlobalRule/default/a')).toEqual([expect.stringMatching(/^Conflict/)]);
  await scene.delete('ApisixGlobalRule/default/b');
  expect(scene.list('global_rules')).toEqual([{ id, plugins: { cors: { allow_origins: 'newer' } } }]);
});

test('an invalid edit takes no global plugin away', async () => {
  const scene = await sceneOf(global('a', [{ name: 'key-auth' }]));
  await scene.apply(global('a', [{ name: 'key auth' }]));
  expect(globalPlugins(scene)).toEqual([{ 'key-auth': {} }]);
  expect(globalPlugins(await scene.apply(global('a', [{ name: 'cors' }])))).toEqual([{ cors: {} }]);
});

test('routes stay shut while their plugin config lacks a Secret of its own namespace', async () => {
  const scene = await sceneOf(
    app('web'),
    secret('csrf', { key: 'of the route' }),
    resource('ApisixPluginConfig', 'platform/shared', { plugins: [{ name: 'csrf', secretRef: 'csrf' }] }),
    route('web', { plugin_config_name: 'shared', plugin_config_namespace: 'platform' }),
  );
  expect([scene.list('plugin_configs'), scene.list('routes').map(isGuard)]).toEqual([[], [true]]);
  await scene.apply(secret('platform/csrf', { key: 'right' }));
  expect(scene.list('plugin_configs')[0].plugins).toEqual({ csrf: { key: 'right' } });
  expect(scene.list('routes').map(isGuard)).toEqual([false]);
});

test('metadata outlives a ConfigMap that stops being YAML, which is not quoted', async () => {
  const file = (text: string) => ({ ...resource('ConfigMap', 'operator/metadata', {}), data: { 'config.yaml': text } });
  const scene = await new Scene({ pluginMetadata: 'metadata' }).apply(
    file('- plugins: [{name: syslog, metadata: {a: 1}}]'),
  );
  await scene.apply(file('- password: s3cret\n  plugins: {]'));
  expect(scene.list('plugin_metadata')).toMatchObject([{ id: 'syslog', a: 1 }]);
  expect(scene.problems()).toEqual(['InvalidSpec data["config.yaml"]: is not valid YAML; see its line 2']);
});

const withSecret = async (entry: object, values: Record<string, string> = { token: 't' }) => {
  const plugins = [{ name: 'echo', ...entry }];
  const scene = await sceneOf(secret('values', values), resource('ApisixPluginConfig', 'a', { plugins }));
  return scene.list('plugin_configs')[0]?.plugins.echo ?? scene.problems().join();
};
const from = (path: string, key = 'token') => ({ configFrom: [{ path, secretKeyRef: { name: 'values', key } }] });

test.each([
  ['a.b', {}, { a: { b: 't' } }],
  ['a[0]', {}, { a: ['t'] }],
  ['a.1.b', { a: [1, { c: 2 }] }, { a: [1, { c: 2, b: 't' }] }],
  [`a['b.c'][0]["d"]`, {}, { a: { 'b.c': [{ d: 't' }] } }],
  ['a[2]', { a: [1] }, expect.stringContaining('at most one past its end')],
  ['a.length', { a: [1] }, expect.stringContaining('does not fit config')],
  ['a[0]', { a: { b: 1 } }, expect.stringContaining('does not fit config')],
  ['a..b', {}, expect.stringContaining('must be like a.b')],
])('configFrom at %s of %j', async (path, config, outcome) => {
  expect(await withSecret({ config, ...from(path) })).toEqual(outcome);
});

test('names of JavaScript are text like any other', async () => {
  const config = await withSecret({ secretRef: 'values' }, { '__proto__.polluted': 'yes' });
  expect(JSON.stringify(config)).toBe('{"__proto__":{"polluted":"yes"}}');
  expect({}).not.toHaveProperty('polluted');
  expect(await withSecret(from('a', 'constructor'))).toContain('has no value for "constructor"');
});
