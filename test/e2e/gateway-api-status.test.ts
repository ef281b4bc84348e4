import { expect, test } from 'vitest';
import { DEFAULT_CONTROLLER_NAME } from '../../src/cli/translation-settings.ts';
import { eventually } from '../cluster/eventually.ts';
import { gateway, gatewayApi, gatewayClass, HTTP_LISTENER, useGatewayWorld } from './support/gateway-api.ts';
import { runCli } from './support/operator.ts';

const world = useGatewayWorld({ channel: 'standard', cluster: { standInPods: true } });

const route = (id: string, ...parentRefs: object[]) =>
  gatewayApi('HTTPRoute', id, { parentRefs, rules: [{ matches: [{ path: { value: `/${id}` } }] }] });
const statusOf = async (kind: string, id: string) => (await world.api.get(kind, id)).status;

function parentsBecome(id: string, expected: string[]): Promise<void> {
  return eventually.succeeds(async () => {
    const parents = (await statusOf('HTTPRoute', id))?.parents ?? [];
    const said = parents.map(({ parentRef, conditions }: any) => `${parentRef.name} ${conditions[0].reason}`);
    expect(said).toEqual(expected);
  });
}

function countBecomes(kind: string, id: string, count: number): Promise<void> {
  return eventually.succeeds(async () => expect((await statusOf(kind, id)).listeners[0].attachedRoutes).toBe(count));
}

test('our class is accepted with its features, and nothing of another controller is touched', async () => {
  await world.apply(
    gatewayClass('foreign', { controllerName: 'example.com/other' }),
    gateway('foreign', undefined, { gatewayClassName: 'foreign' }),
    route('foreign', { name: 'foreign' }),
    gatewayClass('lost', { parametersRef: { group: 'example.com', kind: 'Nothing', name: 'none' } }),
  );
  await world.condition('GatewayClass', 'lost', { type: 'Accepted', status: 'False', reason: 'InvalidParameters' });
  await world.condition('GatewayClass', 'apisix', { type: 'Accepted', status: 'True' });
  expect((await statusOf('GatewayClass', 'apisix')).supportedFeatures).toContainEqual({ name: 'HTTPRoute' });
  expect((await statusOf('GatewayClass', 'foreign')).conditions[0].status).toBe('Unknown');
  expect((await statusOf('Gateway', 'foreign')).conditions[0].status).toBe('Unknown');
  expect(await statusOf('HTTPRoute', 'foreign')).toBeUndefined();
});

test('a Gateway with no pod is not Programmed, yet its routes are told and counted', async () => {
  const parametersRef = { group: 'apisix.apache.org', kind: 'ApisixGatewayParameters', name: 'none' };
  await world.apply(
    {
      apiVersion: 'apisix.apache.org/v1alpha1',
      kind: parametersRef.kind,
      metadata: { name: 'none' },
      spec: { replicas: 0 },
    },
    gateway('idle', undefined, { infrastructure: { parametersRef } }),
    route('early', { name: 'idle' }),
  );
  await parentsBecome('early', ['idle Accepted']);
  await countBecomes('Gateway', 'idle', 1);
  await world.condition('Gateway', 'idle', { type: 'Programmed', status: 'False' });
  expect((await statusOf('Gateway', 'idle')).addresses ?? []).toEqual([]);
});

test('a ListenerSet is Programmed with its Gateway, and has routes of its own', async () => {
  const allowedListeners = { namespaces: { from: 'Same' } };
  await world.open(gateway('edge', undefined, { allowedListeners }));
  const listeners = [{ ...HTTP_LISTENER, port: 8080 }];
  await world.apply(
    gatewayApi('ListenerSet', 'more', { parentRef: { name: 'edge' }, listeners }),
    route('on-set', { kind: 'ListenerSet', name: 'more' }, { name: 'edge', sectionName: 'missing' }),
  );
  await world.condition('ListenerSet', 'more', { type: 'Programmed', status: 'True' });
  await parentsBecome('on-set', ['more Accepted', 'edge NoMatchingParent']);
  await countBecomes('ListenerSet', 'more', 1);
  await eventually.succeeds(async () => expect((await statusOf('Gateway', 'edge')).attachedListenerSets).toBe(1));
  await countBecomes('Gateway', 'edge', 0);
  await world.api.delete('ListenerSet', 'more');
  await parentsBecome('on-set', ['edge NoMatchingParent']);
});

test("our entry goes with its reference, even while we are down, and another controller's stays", async () => {
  await world.apply(route('moving', { name: 'edge' }, { name: 'foreign' }), route('orphan', { name: 'idle' }));
  await parentsBecome('moving', ['edge Accepted']);
  await parentsBecome('orphan', ['idle Accepted']);
  const [ours] = (await statusOf('HTTPRoute', 'moving')).parents;
  expect(ours.controllerName).toBe(DEFAULT_CONTROLLER_NAME);
  const theirs = { ...ours, parentRef: { name: 'foreign' }, controllerName: 'example.com/other' };
  const patch = JSON.stringify({ status: { parents: [theirs, ours] } });
  await world.kubectl('patch', 'httproute', 'moving', '--subresource=status', '--type=merge', '-p', patch);
  await world.apply(route('moving', { name: 'idle' }, { name: 'foreign' }));
  await parentsBecome('moving', ['foreign Accepted', 'idle Accepted']);

  const { conditions } = await statusOf('Gateway', 'edge');
  await world.operator.stop('SIGTERM');
  await world.apply(route('moving', { name: 'foreign' }));
  await world.api.delete('Gateway', 'idle');
  await world.startOperator();
  await parentsBecome('moving', ['foreign Accepted']);
  await parentsBecome('orphan', []);
  await world.apply(route('late', { name: 'edge' }));
  await countBecomes('Gateway', 'edge', 1);
  expect((await statusOf('Gateway', 'edge')).conditions).toEqual(conditions);
});

test('the commands see what the operator does', async () => {
  const { data } = await world.api.get('Secret', 'edge-apisix');
  const env = { KUBECONFIG: world.cluster.kubeconfig, APISIX_ADMIN_KEY: Buffer.from(data.key, 'base64').toString() };
  const { stdout } = await runCli(['status', '--gateway-api', '--all', '-o', 'json'], { env });
  const routes = JSON.parse(stdout).resources.filter(({ kind }: any) => kind === 'HTTPRoute');
  expect(routes.map(({ name, reason }: any) => `${name} ${reason}`)).toEqual([
    'early Unclaimed',
    'late Accepted',
    'on-set NoMatchingParent',
    'orphan Unclaimed',
  ]);

  const diff = ['diff', '--gateway', 'edge', '--admin-url', `http://${world.podsOf('edge')[0]?.address}:9180`];
  expect((await runCli(diff, { env })).stdout).toContain('no changes');
  const input = JSON.stringify(route('new', { name: 'edge' }));
  expect((await runCli([...diff, '-f', '-'], { env, input })).stdout).toContain(
    '1 to create, 0 to update, 0 to delete',
  );
});

test('a Gateway whose class has gone waits for a controller again', async () => {
  await world.api.delete('GatewayClass', 'apisix');
  await world.condition('Gateway', 'edge', { type: 'Programmed', status: 'Unknown' });
  await parentsBecome('late', []);
});
