import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { type Entrance, gateway, useGatewayWorld } from './support/gateway-api.ts';
import { needsApisix, secret } from './support/index.ts';
import { REPOSITORY } from './support/operator.ts';

const world = useGatewayWorld({ channel: 'standard' });
const page = readFileSync(join(REPOSITORY, 'docs/v1alpha1.md'), 'utf8');
const [keyedRoute, trafficPolicy] = [...page.matchAll(/^```yaml\n(.*?)^```/gms)].map(([, block]) => block);
const ORDERS = 'http://shop.test/orders';
const AS_TOM = { headers: { apikey: 'tom' } };
let edge: Entrance;

beforeAll(async () => {
  await world.api.create({ kind: 'Namespace', metadata: { name: 'shop' } });
  await world.deploy('web', { namespace: 'shop' });
  await world.apply(secret('toms-key', { key: 'tom' }, 'shop'), keyedRoute, trafficPolicy);
  edge = await world.open(gateway('shop/edge'));
});

test("the docs' examples are accepted by a provisioned Gateway", async () => {
  await world.ready('Consumer', 'shop/tom');
  await world.parentCondition('HTTPRoute', 'shop/orders', { type: 'ResolvedRefs', status: 'True' });
  await world.parentCondition('BackendTrafficPolicy', 'shop/web', { type: 'Accepted', status: 'True' });
  const { ancestors } = (await world.api.get('BackendTrafficPolicy', 'shop/web')).status;
  expect(ancestors).toMatchObject([{ ancestorRef: { kind: 'Gateway', namespace: 'shop', name: 'edge' } }]);
});

test('the route needs the key, until its Secret is deleted', async (context) => {
  needsApisix(context);
  await edge.answers(200, ORDERS, AS_TOM);
  await edge.answers(401, ORDERS);
  await world.kubectl('delete', '--namespace=shop', 'secret', 'toms-key');
  await edge.answers(401, ORDERS, AS_TOM);
  await world.notReady('Consumer', 'shop/tom', 'SecretNotFound');
});

test('a plugin that APISIX refuses closes the route', async (context) => {
  needsApisix(context);
  await world.apply(keyedRoute.replace('- name: key-auth', '- name: key-auht'));
  await edge.answers(503, ORDERS);
  await world.parentCondition('HTTPRoute', 'shop/orders', { type: 'Accepted', status: 'False' });
});
