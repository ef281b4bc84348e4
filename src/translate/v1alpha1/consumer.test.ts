import { expect, test } from 'vitest';
import { gateway, gatewayScene, HTTP_LISTENER } from '../testing/gateway-api.ts';
import { proxiedGateway, proxyScene } from '../testing/gateway-proxy.ts';
import { resource } from '../testing/objects.ts';

const stranger = resource('Consumer', 'team/tom', {
  gatewayRef: { name: 'edge', namespace: 'default' },
  credentials: [{ type: 'key-auth', config: { key: 'k' } }],
});
const open = gateway([{ ...HTTP_LISTENER, allowedRoutes: { namespaces: { from: 'All' } } }]);

test("another namespace's Consumer is in a Gateway's pods only while that Gateway consents", async () => {
  const scene = await gatewayScene([gateway(), stranger]);
  const held = () => [scene.list('consumers').length, scene.list('credentials').length];
  expect(held()).toEqual([0, 0]);
  expect(scene.problems('Consumer/team/tom')).toEqual([expect.stringMatching(/^RefNotPermitted .*ReferenceGrant/)]);
  await scene.apply(open);
  expect(held()).toEqual([1, 1]);
  await scene.apply(gateway());
  expect(held()).toEqual([0, 0]);
  await scene.apply(
    resource('ReferenceGrant', 'team', {
      from: [{ group: 'apisix.apache.org', kind: 'Consumer', namespace: 'team' }],
      to: [{ group: 'gateway.networking.k8s.io', kind: 'Gateway' }],
    }),
  );
  expect(held()).toEqual([1, 1]);
});

test('in restricted mode only a grant is consent', async () => {
  expect((await gatewayScene([open, stranger], { restricted: true })).list('credentials')).toEqual([]);
});

test("a GatewayProxy's APISIX takes it unasked, as under the Go controller", async () => {
  expect((await proxyScene([proxiedGateway(), stranger])).list('credentials')).toHaveLength(1);
});
