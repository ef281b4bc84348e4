import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { makeCertificate } from '../../../../test/cluster/certificates.ts';
import { gateway, gatewayScene } from '../../testing/gateway-api.ts';
import { app, resource, secret } from '../../testing/objects.ts';
import { ListenerTable } from '../listeners.ts';

const { cert, key } = await makeCertificate(['a.test', '*.b.test']);
const COMMON = [app('web'), secret('cert', { 'tls.crt': cert, 'tls.key': key, 'ca.crt': cert })];
const tls = { certificateRefs: [{ name: 'cert' }] };
const rules = [{ backendRefs: [{ name: 'web', port: 80 }] }];
const on = (sectionName: string) => ({ parentRefs: [{ name: 'edge', sectionName }], rules });

// The listeners of somebody's own APISIX have no inner ports.
beforeEach(() => {
  const { merge } = ListenerTable.prototype;
  vi.spyOn(ListenerTable.prototype, 'merge').mockImplementation(function (this: ListenerTable, ...given) {
    merge.apply(this, given);
    for (const listener of this.accepted) listener.innerPort = undefined;
  });
});
afterEach(() => vi.restoreAllMocks());

test('a listener with no hostname serves the names of its certificate, and not those of others', async () => {
  const scene = await gatewayScene([COMMON, gateway([{ name: 'https', port: 443, protocol: 'HTTPS', tls }])]);
  expect(scene.problems()).toEqual([]);
  expect(scene.list('ssls').map(({ snis, listener }) => [snis, listener])).toEqual([
    [['a.test', '*.b.test'], undefined],
  ]);
});

test('a listener that should check clients serves nothing', async () => {
  const validation = { caCertificateRefs: [{ group: '', kind: 'Secret', name: 'cert' }] };
  const listeners = [{ name: 'https', port: 443, protocol: 'HTTPS', hostname: 'a.test', tls }];
  const scene = await gatewayScene([COMMON, gateway(listeners), resource('HTTPRoute', 'web', on('https'))]);
  expect(scene.list('routes')).not.toEqual([]);
  await scene.apply(gateway(listeners, { tls: { frontend: { default: { validation } } } }));
  expect(scene.problems()).toEqual([expect.stringMatching(/^UnsupportedValue spec.listeners\[0\]: serves nobody/)]);
  expect([scene.list('ssls'), scene.list('routes')]).toEqual([[], []]);
});

test('stream routes are stock ones at the port of their listener, and passthrough is reported', async () => {
  const scene = await gatewayScene([
    COMMON,
    gateway([
      { name: 'tcp', port: 9100, protocol: 'TCP' },
      { name: 'ended', port: 9101, protocol: 'TLS', tls },
      { name: 'passed', port: 9102, protocol: 'TLS', tls: { mode: 'Passthrough' } },
    ]),
    resource('TCPRoute', 'tcp', on('tcp')),
    ['ended', 'passed'].map((name) => resource('TLSRoute', name, { ...on(name), hostnames: ['a.test'] })),
  ]);
  expect(scene.list('stream_routes').map(({ server_port, sni, tls }) => [server_port, sni, tls])).toEqual([
    [9100, undefined, undefined],
    [9101, 'a.test', undefined],
  ]);
  expect(scene.problems()).toEqual([expect.stringMatching(/^UnsupportedValue .* TLS passthrough needs a provisioned/)]);
});
