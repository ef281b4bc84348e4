import { expect, test } from 'vitest';
import type { Blueprint } from './blueprint.ts';
import { siteOf } from './site.ts';
import { blueprint } from './testing/blueprint.ts';

const READY = { conditions: [{ type: 'Ready', status: 'True' }] };
const inState = (state: object) => ({ containerStatuses: [{ name: 'apisix', state }] });
const ownedBy = (owner: object) => ({ ownerReferences: [{ controller: true, ...owner }] });

function pod(podIP: string, status: object = READY, metadata: object = {}, spec: object = {}): any {
  const owner = ownedBy({ kind: 'ReplicaSet', name: 'edge-apisix-abc' });
  const own = { name: podIP, labels: { 'pod-template-hash': 'abc' }, ...owner };
  return { kind: 'Pod', metadata: { ...own, ...metadata }, spec, status: { podIP, ...status } };
}

function service(ingress: object[], type = 'LoadBalancer', uid = 'uid-1'): any {
  const metadata = { name: 'edge-apisix', ...ownedBy({ uid }) };
  return { kind: 'Service', metadata, spec: { type, clusterIP: '10.0.0.1' }, status: { loadBalancer: { ingress } } };
}

const site = (from: Blueprint, ...objects: any[]) => siteOf({ ...from, is: 'wanted', blueprint: from }, objects);

test("only the Deployment's live pods are written to, ready or not", () => {
  const deleted = { deletionTimestamp: 'now' };
  const { pods } = site(
    blueprint(),
    pod('10.1.0.1', {}, { annotations: { 'apisix.apache.org/store-mebibytes': '8' } }),
    pod('fd00::2', inState({ running: {} }), deleted),
    pod('10.1.0.3', inState({ terminated: {} }), deleted),
    pod('10.1.0.4', { phase: 'Failed' }),
    pod('10.1.0.5', READY, { ownerReferences: [] }),
    pod('10.1.0.6', READY, ownedBy({ kind: 'ReplicaSet', name: 'edge-apisix-more-abc' })),
    pod('10.1.0.7', READY, {}, { hostNetwork: true }),
    pod(''),
  );
  expect([...pods]).toEqual([
    ['http://10.1.0.1:9180', 8_000_000],
    ['http://[fd00::2]:9180', undefined],
  ]);
});

test.each([
  [[], [{ hostname: 'lb.test' }], undefined],
  [[], [], 'AddressNotAssigned'],
  [[''], [{ ip: '192.0.2.1' }], undefined],
  [[''], [{ hostname: 'lb.test' }], 'AddressNotAssigned'],
  [['192.0.2.1'], [], 'AddressNotAssigned'],
  [['192.0.2.1'], [{ ip: '192.0.2.2' }], 'AddressNotUsable'],
  [['192.0.2.1', '192.0.2.2'], [{ ip: '192.0.2.1' }], 'AddressNotUsable'],
  [['192.0.2.1', '2001:DB8:0::1'], [{ ip: '2001:db8::1' }, { ip: '192.0.2.1' }], undefined],
])('asking for %j and getting %j is %s', (addresses, ingress, reason) => {
  const found = site(blueprint({}, { addresses }), service(ingress), pod('10.1.0.1'));
  expect([found.addresses, found.outcome?.reason]).toEqual([ingress, reason]);
});

test("another type of Service shows its cluster IP and can ask for none, and a stranger's shows nothing", () => {
  const inside = blueprint({ service: { type: 'ClusterIP' } }, { addresses: ['192.0.2.1'] });
  expect(site(inside, service([], 'ClusterIP'))).toMatchObject({
    addresses: [{ ip: '10.0.0.1' }],
    outcome: { reason: 'AddressNotUsable' },
  });
  expect(site(blueprint(), service([{ ip: '192.0.2.1' }], 'LoadBalancer', 'uid-2')).addresses).toEqual([]);
});

test('without a ready pod it is pending, and says what is in the way', () => {
  const pods = [
    pod('10.1.0.1', READY, { deletionTimestamp: 'now' }),
    pod('', inState({ waiting: { reason: 'ErrImagePull' } })),
  ];
  expect(site(blueprint(), service([{ ip: '192.0.2.1' }]), ...pods).outcome).toEqual({
    reason: 'Pending',
    message: 'Deployment edge-apisix has no ready pod: ErrImagePull',
  });
});
