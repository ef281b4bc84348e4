import { expect, test } from 'vitest';
import { parseLabelSelector } from '../../lib/label-selector.ts';
import { ingress } from '../ingress/testing/ingress.ts';
import { app, resource, route } from '../testing/objects.ts';
import { isGuard, Scene } from '../testing/scene.ts';

const asDefault = (name: string) =>
  resource('IngressClass', name, {}, { annotations: { 'ingressclass.kubernetes.io/is-default-class': 'true' } });

test.each([
  { field: 'apisix', ours: true },
  { field: 'nginx', ours: false },
  { annotation: 'apisix', ours: true },
  { field: 'apisix', annotation: 'nginx', ours: true },
  { field: 'nginx', annotation: 'apisix', ours: false },
  { field: 'apisix', annotation: 'nginx', legacyIngress: true, ours: false },
  { field: 'nginx', annotation: 'apisix', legacyIngress: true, ours: true },
  { ours: false },
  { byDefault: 'apisix', ours: true },
  { byDefault: 'nginx', ours: false },
  { byDefault: 'apisix', annotation: 'nginx', ours: false },
  { byDefault: 'apisix', legacyIngress: true, ours: false },
  { field: 'apisix', ingressClass: 'apisix-and-all', ours: true },
  { field: 'nginx', ingressClass: 'apisix-and-all', ours: false },
  { field: 'apisix', ingressClass: 'edge', ours: false },
])('the class of an Ingress: %j', async ({ field, annotation, byDefault, ours, ...options }) => {
  const metadata = { annotations: annotation && { 'kubernetes.io/ingress.class': annotation } };
  const scene = await new Scene(options).apply(
    ingress('app', { spec: { ingressClassName: field }, metadata }),
    byDefault ? asDefault(byDefault) : [],
  );
  expect(scene.list('routes')).toHaveLength(ours ? 1 : 0);
});

test.each([
  { ours: true },
  { field: '', ours: true },
  { field: 'apisix', ours: true },
  { field: 'edge', ours: false },
  { field: 'edge', ingressClass: 'apisix-and-all', ours: true },
])('the class of an ApisixRoute: %j', async ({ field, ours, ...options }) => {
  const given = route('app');
  given.spec.ingressClassName = field;
  expect((await new Scene(options).apply(given)).list('routes')).toHaveLength(ours ? 1 : 0);
});

const namespace = (name: string, labels: object) => resource('Namespace', name, {}, { labels });
const selecting = () => new Scene({ namespaceSelector: parseLabelSelector(['served=yes']) });

test('a selector that matches nothing serves nothing, and neither does an unknown namespace', async () => {
  const scene = await selecting().apply(namespace('a', { served: 'no' }), ingress('a/app'), route('b/app'));
  expect(scene.held.size).toBe(0);
});

test('a plugin config in a namespace that is not served is reported, and never skipped', async () => {
  const user = route('app', { plugin_config_name: 'auth', plugin_config_namespace: 'shared' });
  const scene = await selecting().apply(
    namespace('default', { served: 'yes' }),
    namespace('shared', {}),
    resource('ApisixPluginConfig', 'shared/auth', { plugins: [{ name: 'key-auth' }] }),
    app('web'),
    user,
  );
  expect(scene.list('routes').map(isGuard)).toEqual([true]);
  expect(scene.problems()).toEqual([expect.stringContaining('in a namespace that is not served')]);
  await scene.apply(namespace('shared', { served: 'yes' }));
  expect(scene.list('routes').map(isGuard)).toEqual([false]);
});
