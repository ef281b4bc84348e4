import { describe, expect, test } from 'vitest';
import { makeCertificate } from '../../../test/cluster/certificates.ts';
import { ingress } from '../ingress/testing/ingress.ts';
import { app, resource, route, secret, WEB } from '../testing/objects.ts';
import { type Input, isGuard, Scene } from '../testing/scene.ts';

const { cert, key } = await makeCertificate(['a.test']);
const OTHERS = [
  app('web'),
  app('other/db', { pods: { '10.9.9.9': {} } }),
  secret('other/tls', { cert, key }),
  resource('ApisixPluginConfig', 'other/shared', { plugins: [{ name: 'cors' }] }),
];
const GROUPS = { Ingress: 'networking.k8s.io', Service: '', Secret: '' };
const GRANT_KEY = 'ReferenceGrant/other/grant';

function grant(from: string, to: string, changes: { from?: object; to?: object } = {}): object {
  const of = (kind: string) => ({ group: GROUPS[kind] ?? 'apisix.apache.org', kind });
  return resource('ReferenceGrant', 'other/grant', {
    from: [{ ...of(from), namespace: 'default', ...changes.from }],
    to: [{ ...of(to), ...changes.to }],
  });
}

const restricted = (...inputs: Input[]) => new Scene({ restricted: true }).apply(OTHERS, inputs);
const holds = (scene: Scene, text: string) => JSON.stringify([...scene.held.values()]).includes(text);

const FAULT = { plugins: [{ name: 'cors', secretRef: 'absent' }] };
const THEIRS = { name: 'tls', namespace: 'other' };
const ABSENT = { name: 'absent' };
const PEM = cert.split('\n')[1];
const tls = (spec: object) => resource('ApisixTls', 'a', { hosts: ['a.test'], ...spec });
const across = { backends: [{ ...WEB, serviceName: 'db', namespace: 'other' }] };
const annotated = (annotations: Record<string, string>) => ingress('a', { paths: ['Prefix / db'], annotations });

// `broken` is a failed edit that no longer names the other namespace; `mark` shows that the gateway still uses it.
describe.each([
  {
    way: 'svc-namespace',
    granted: grant('Ingress', 'Service'),
    using: annotated({ 'svc-namespace': 'other' }),
    broken: annotated({ 'upstream-scheme': 'ftp' }),
    mark: '10.9.9.9',
  },
  {
    way: 'a backend',
    granted: grant('ApisixRoute', 'Service'),
    using: route('a', across),
    broken: route('a', FAULT),
    mark: '10.9.9.9',
  },
  {
    way: 'a backend of a resource that then cannot be read',
    granted: grant('ApisixRoute', 'Service'),
    using: route('a', across),
    broken: resource('ApisixRoute', 'a', { http: 'text' }),
    mark: '10.9.9.9',
  },
  {
    way: 'a plugin config',
    granted: grant('ApisixRoute', 'ApisixPluginConfig'),
    using: route('a', { plugin_config_name: 'shared', plugin_config_namespace: 'other' }),
    broken: route('a', FAULT),
    mark: 'plugin_config_id',
  },
  {
    way: "a plugin's address",
    granted: grant('ApisixRoute', 'Service'),
    using: route('a', { plugins: [{ name: 'proxy-mirror', config: { host: 'http://db.other.svc' } }] }),
    broken: route('a', FAULT),
    mark: 'db.other.svc',
  },
  {
    way: 'a certificate',
    granted: grant('ApisixTls', 'Secret'),
    using: tls({ secret: THEIRS }),
    broken: tls({ secret: ABSENT }),
    mark: PEM,
  },
  {
    way: "an upstream's client certificate",
    granted: grant('ApisixUpstream', 'Secret'),
    using: [resource('ApisixUpstream', 'web', { tlsSecret: THEIRS }), route('a')],
    broken: resource('ApisixUpstream', 'web', { tlsSecret: ABSENT }),
    mark: PEM,
  },
])('in restricted mode, $way', ({ granted, using, broken, mark }) => {
  test('works only while it is granted', async () => {
    const scene = await restricted(using);
    expect(holds(scene, mark)).toBe(false);
    expect(scene.problems()).toEqual([expect.stringMatching(/^RefNotPermitted .*create a ReferenceGrant/)]);
    expect(holds(await scene.apply(granted), mark)).toBe(true);
    expect(scene.problems()).toEqual([]);
    expect(holds(await scene.delete(GRANT_KEY), mark)).toBe(false);
  });

  test('does not outlive its grant in an earlier version', async () => {
    const scene = await restricted(granted, using);
    await scene.apply(broken);
    expect(holds(await scene.delete(GRANT_KEY), mark)).toBe(false);
  });
});

test.each([
  [{ to: { name: 'db' } }, true],
  [{ to: { name: 'another' } }, false],
  [{ to: { kind: 'Secret' } }, false],
  [{ to: { group: 'example.com' } }, false],
  [{ from: { namespace: 'third' } }, false],
  [{ from: { kind: 'HTTPRoute' } }, false],
  [{ from: { group: 'example.com' } }, false],
])('a grant with %j allows a backend, in any mode: %s', async (changes, allowed) => {
  const scene = await new Scene().apply(OTHERS, grant('ApisixRoute', 'Service', changes), route('a', across));
  expect(holds(scene, '10.9.9.9')).toBe(allowed);
});

test.each([true, false])('an earlier version serves for as long as its grant stands; restricted: %s', async (mode) => {
  const scene = await new Scene({ restricted: mode }).apply(
    OTHERS,
    grant('ApisixRoute', 'Service'),
    route('a', across),
  );
  const before = scene.list('routes');
  expect((await scene.apply(route('a', { ...across, ...FAULT }))).list('routes')).toEqual(before);
  expect((await scene.delete(GRANT_KEY)).list('routes').map(isGuard)).toEqual([true]);
});

test('by default, the references that the Go controller let cross namespaces need no grant', async () => {
  const scene = await new Scene().apply(OTHERS, annotated({ 'svc-namespace': 'other' }), tls({ secret: THEIRS }));
  expect([holds(scene, '10.9.9.9'), holds(scene, PEM)]).toEqual([true, true]);
});

test('an earlier version from before restricted mode does not serve in it', async () => {
  const before = await new Scene().apply(OTHERS, route('a', { plugins: [{ name: 'serverless-pre-function' }] }));
  const scene = new Scene({ restricted: true });
  scene.held = before.held;
  expect((await scene.apply(OTHERS, route('a', FAULT))).list('routes').map(isGuard)).toEqual([true]);
});

test("an earlier version's Service cannot be pointed at another namespace", async () => {
  const scene = await restricted(route('a'));
  await scene.apply(route('a', { ...FAULT, backends: [{ ...WEB, serviceName: 'absent' }] }));
  await scene.apply(resource('Service', 'web', { type: 'ExternalName', externalName: 'db.other.svc' }));
  expect(scene.find('upstreams', scene.list('routes')[0].upstream_id)).toMatchObject({ nodes: [] });
  expect(scene.list('routes').map(isGuard)).toEqual([false]);
});
