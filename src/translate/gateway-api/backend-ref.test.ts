import { expect, test } from 'vitest';
import { gateway, gatewayScene } from '../testing/gateway-api.ts';
import { app, resource } from '../testing/objects.ts';

test.each([
  ['HTTPRoute', undefined, 'http'],
  ['HTTPRoute', 'HTTPS', 'https'],
  ['HTTPRoute', 'kubernetes.io/h2c', 'grpc'],
  ['HTTPRoute', 'kubernetes.io/ws', 'http'],
  ['HTTPRoute', 'kubernetes.io/wss', 'https'],
  ['HTTPRoute', 'mysql', undefined],
  ['GRPCRoute', undefined, 'grpc'],
  ['GRPCRoute', 'https', 'grpcs'],
  ['GRPCRoute', 'kubernetes.io/ws', undefined],
] as const)('%s reaches appProtocol %s by %s', async (kind, appProtocol, scheme) => {
  const scene = await gatewayScene([
    gateway(),
    app('web', { ports: [{ name: 'main', port: 80, appProtocol }] }),
    resource(kind, 'web', { parentRefs: [{ name: 'edge' }], rules: [{ backendRefs: [{ name: 'web', port: 80 }] }] }),
  ]);
  const served = scene.list('upstreams').filter(({ nodes }) => nodes.length > 0);
  expect(served.map((upstream) => upstream.scheme)).toEqual(scheme ? [scheme] : []);
  expect(scene.problems()).toEqual(
    scheme ? [] : [expect.stringMatching(/^UnsupportedProtocol .*backendRefs\[0\].port/)],
  );
});
