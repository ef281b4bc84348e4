import { describe, expect, test } from 'vitest';
import { trim } from '../api/trim.ts';
import { Store } from '../engine/store.ts';
import { adminUrls, publishedAddresses } from './addresses.ts';

const GATEWAY = { namespace: 'apisix', name: 'gateway' };

function storeWith(spec: object, status?: object): Store {
  const store = new Store();
  store.set(trim('Service', { metadata: GATEWAY, spec, status }));
  return store;
}

describe('published addresses', () => {
  test.each([
    [{ type: 'LoadBalancer', clusterIP: '10.96.0.1' }, []],
    [{ type: 'NodePort', clusterIP: '10.96.0.1' }, [{ ip: '10.96.0.1' }]],
    [{ clusterIP: '10.96.0.1', externalIPs: ['2001:db8::1'] }, [{ ip: '2001:db8::1' }]],
    [{ clusterIP: 'None' }, []],
    [{ type: 'ExternalName', externalName: 'edge.example.com.' }, [{ hostname: 'edge.example.com' }]],
  ])('of the Service %j are %j', (spec, addresses) => {
    expect(publishedAddresses(storeWith(spec), [], GATEWAY)).toEqual(addresses);
  });

  test('of a load balancer come before external IPs, each once', () => {
    const status = { loadBalancer: { ingress: [{ hostname: 'lb.example.com' }, { ip: '192.0.2.1' }] } };
    const store = storeWith({ type: 'LoadBalancer', externalIPs: ['192.0.2.2', '192.0.2.1'] }, status);
    const expected = [{ hostname: 'lb.example.com' }, { ip: '192.0.2.1' }, { ip: '192.0.2.2' }];
    expect(publishedAddresses(store, [], GATEWAY)).toEqual(expected);
  });

  test('are the static list if there is one', () => {
    expect(publishedAddresses(storeWith({ clusterIP: '10.96.0.1' }), ['a.test'], GATEWAY)).toEqual([
      { hostname: 'a.test' },
    ]);
  });

  test('are none for a missing Service, and left to others when nothing is set', () => {
    expect(publishedAddresses(new Store(), [], GATEWAY)).toEqual([]);
    expect(publishedAddresses(new Store(), [], undefined)).toBeUndefined();
  });
});

describe('Admin API URLs', () => {
  const ports = [
    { name: 'http', port: 80 },
    { name: 'apisix-admin', port: 9180 },
  ];

  function gatewayPods(family: string): Store {
    const store = storeWith({ ports, ipFamilies: [family] });
    const slice = (addressType: string, states: Record<string, object>) =>
      trim('EndpointSlice', {
        metadata: { namespace: 'apisix', name: addressType, labels: { 'kubernetes.io/service-name': 'gateway' } },
        addressType,
        ports: ports.map(({ name, port }) => ({ name, port: port + 1 })),
        endpoints: Object.entries(states).map(([address, conditions]) => ({ addresses: [address], conditions })),
      });
    const leaving = { ready: false, terminating: true };
    store.set(
      slice('IPv4', {
        '10.1.0.1': { ready: false },
        '10.1.0.2': { ...leaving, serving: true },
        '10.1.0.3': { ...leaving, serving: false },
      }),
    );
    store.set(slice('IPv6', { 'fd00::1': { ready: true } }));
    return store;
  }

  test('cover unready and draining pods, in one address family', () => {
    const admin = { ...GATEWAY, scheme: 'http' as const };
    expect(adminUrls(gatewayPods('IPv4'), admin)).toEqual(['http://10.1.0.1:9181', 'http://10.1.0.2:9181']);
    expect(adminUrls(gatewayPods('IPv6'), admin)).toEqual(['http://[fd00::1]:9181']);
  });

  test.each([
    ['http', ['https://[fd00::1]:81']],
    ['80', ['https://[fd00::1]:81']],
    ['absent', []],
  ])('use the port %s', (port, urls) => {
    expect(adminUrls(gatewayPods('IPv6'), { ...GATEWAY, scheme: 'https', port })).toEqual(urls);
  });
});
