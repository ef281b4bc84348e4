import { expect, test } from 'vitest';
import { eventually } from '../cluster/eventually.ts';
import { gateway, gatewayApi, useGatewayWorld } from './support/gateway-api.ts';
import { callCounter, startCounter } from './support/grpc-counter.ts';
import { needsApisix } from './support/index.ts';
import { filter, to } from './support/route-rig.ts';
import { underTraffic } from './support/steady-traffic.ts';

const world = useGatewayWorld();
const parentRefs = [{ name: 'edge' }];

test('an HTTPRoute is served by its Gateway, and flips between backends with no failed request', async (context) => {
  needsApisix(context);
  const [[one], [two], edge] = await Promise.all([
    world.deploy('one'),
    world.deploy('two'),
    world.open(gateway('edge')),
  ]);
  const serve = (rule: object) =>
    world.api.apply(gatewayApi('HTTPRoute', 'app', { parentRefs, hostnames: ['app.test'], rules: [rule] }));
  const who = async () => {
    const { status, json } = await edge.request('http://app.test/');
    return json?.pod ?? status;
  };
  await serve({ backendRefs: [to('one')] });
  await world.parentCondition('HTTPRoute', 'app', { type: 'ResolvedRefs', status: 'True' });
  await edge.answers(200, 'http://app.test/');
  expect((await edge.request('http://other.test/')).status).toBe(404);

  const mirror = filter('RequestMirror', { backendRef: to('one') });
  const counts = await underTraffic(who, async () => {
    for (const more of [{}, { retry: {} }, { filters: [mirror], timeouts: { request: '20s' } }]) {
      for (const [name, pod] of [
        ['two', two],
        ['one', one],
      ] as const) {
        await serve({ backendRefs: [to(name)], ...more });
        await eventually(async () => (await who()) === pod.name);
      }
    }
  });
  expect(Object.keys(counts).sort()).toEqual([one.name, two.name]);

  await serve({ backendRefs: [to('missing')] });
  await world.parentCondition('HTTPRoute', 'app', { type: 'ResolvedRefs', status: 'False', reason: 'BackendNotFound' });
  await edge.answers(500, 'http://app.test/');
}, 120_000);

test('a GRPCRoute is served for its host alone', async (context) => {
  needsApisix(context);
  const [[pod], edge] = await Promise.all([world.deploy('counter'), world.open(gateway('edge'))]);
  const counter = await startCounter(`${pod.address}:9000`);
  context.onTestFinished(counter.close);
  await world.api.apply({
    kind: 'Service',
    metadata: { name: 'grpc' },
    spec: { selector: pod.labels, ports: [{ port: 80, targetPort: 9000 }] },
  });
  const rules = [{ matches: [{ method: { service: 'demo.Counter' } }], backendRefs: [to('grpc')] }];
  await world.api.apply(gatewayApi('GRPCRoute', 'counter', { parentRefs, hostnames: ['grpc.test'], rules }));
  expect(await eventually(() => callCounter(`${edge.address}:80`, 'grpc.test', 'four'))).toEqual({ letters: 4 });
  await expect(callCounter(`${edge.address}:80`, 'other.test', 'four')).rejects.toMatchObject({ code: 12 });
}, 120_000);
