import { expect, test } from 'vitest';
import { makeCertificate } from '../../../../test/cluster/certificates.ts';
import { keyOf } from '../../../api/objects.ts';
import { LOADING } from '../../../engine/store.ts';
import { gateway, gatewayScene } from '../../testing/gateway-api.ts';
import { app, resource, secret } from '../../testing/objects.ts';
import { isGuard, type Scene } from '../../testing/scene.ts';

const { cert, key } = await makeCertificate(['a.test']);
const caCertificateRefs = [{ group: '', kind: 'Secret', name: 'ca' }];
const listeners = [{ name: 'https', port: 443, protocol: 'HTTPS', tls: { certificateRefs: [{ name: 'server' }] } }];
const backend = { clientCertificateRef: { name: 'client' } };
const UNPROTECTED = [
  app('web'),
  ['server', 'client', 'ca'].map((name) => secret(name, { 'tls.crt': cert, 'tls.key': key, 'ca.crt': cert })),
  gateway(listeners),
  resource('HTTPRoute', 'web', {
    parentRefs: [{ name: 'edge' }],
    rules: [{ backendRefs: [{ name: 'web', port: 80 }] }],
  }),
];
const PROTECTIONS = [
  gateway(listeners, { tls: { backend, frontend: { default: { validation: { caCertificateRefs } } } } }),
  resource('BackendTLSPolicy', 'web', {
    targetRefs: [{ group: '', kind: 'Service', name: 'web' }],
    validation: { hostname: 'a.test', caCertificateRefs },
  }),
];

/** The Secret exists, but can no longer be fetched. */
function withhold(scene: Scene, withheld: string): Promise<Scene> {
  const { store } = scene;
  const known = new Map(['server', 'client', 'ca'].map((name) => [name, store.peek(keyOf('Secret', 'default', name))]));
  store.lazy.set('Secret', {
    get: (_, name) => (name === withheld ? LOADING : known.get(name)),
    has: (_, name) => known.has(name),
    whyUnavailable: (_, name) => (name === withheld ? 'the API server is slow' : undefined),
    release: () => {},
    loading: false,
  });
  store.emit('changed', keyOf('Secret', 'default', withheld));
  return scene.sync();
}

test.each(['server', 'client', 'ca'])('what serves stays while the Secret %s cannot be fetched', async (name) => {
  const scene = await gatewayScene([UNPROTECTED, PROTECTIONS]);
  const served = () => [scene.list('ssls'), scene.list('upstreams')];
  const before = served();
  await withhold(scene, name);
  expect(scene.problems().join()).toMatch(/SecretUnavailable/);
  expect(served()).toEqual(before);
});

test('a new protection whose CA cannot be fetched closes the listener and the backend', async () => {
  const scene = await gatewayScene(UNPROTECTED);
  await withhold(scene, 'ca');
  await scene.apply(PROTECTIONS);
  expect(scene.outcomes.get('upstreams/apisix_svc_default_web_80')?.message).toMatch(
    /^Service default\/web: for BackendTLSPolicy web, Secret default\/ca cannot be fetched/,
  );
  expect(scene.list('ssls').map(isGuard)).toEqual([true]);
  expect(scene.list('upstreams').flatMap(({ nodes }) => nodes)).toEqual([]);
});
