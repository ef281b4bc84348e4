import { expect, test } from 'vitest';
import { makeCertificate } from '../../../../test/cluster/certificates.ts';
import { proxiedGateway, proxyScene } from '../../testing/gateway-proxy.ts';
import { app, resource, secret } from '../../testing/objects.ts';

const { cert, key } = await makeCertificate(['a.test', '*.b.test']);
const COMMON = [app('web'), secret('cert', { 'tls.crt': cert, 'tls.key': key, 'ca.crt': cert })];
const tls = { certificateRefs: [{ name: 'cert' }] };
const rules = [{ backendRefs: [{ name: 'web', port: 80 }] }];
const on = (sectionName: string) => ({ parentRefs: [{ name: 'edge', sectionName }], rules });

test('a listener with no hostname serves the names of its certificate, and not those of others', async () => {
  const scene = await proxyScene([COMMON, proxiedGateway([{ name: 'https', port: 443, protocol: 'HTTPS', tls }])]);
  expect(scene.problems()).toEqual([]);
  expect(scene.list('ssls').map(({ snis, listener }) => [snis, listener])).toEqual([
    [['a.test', '*.b.test'], undefined],
  ]);
});

test('a listener that should check clients serves nothing', async () => {
  const validation = { caCertificateRefs: [{ group: '', kind: 'Secret', name: 'cert' }] };
  const listeners = [{ name: 'https', port: 443, protocol: 'HTTPS', hostname: 'a.test', tls }];
  const scene = await proxyScene([COMMON, proxiedGateway(listeners), resource('HTTPRoute', 'web', on('https'))]);
  expect(scene.list('routes')).not.toEqual([]);
  await scene.apply(proxiedGateway(listeners, { tls: { frontend: { default: { validation } } } }));
  expect(scene.problems()).toEqual([expect.stringMatching(/^UnsupportedValue spec.listeners\[0\]: serves nobody/)]);
  expect([scene.list('ssls'), scene.list('routes')]).toEqual([[], []]);
});

test('stream routes are stock ones for a server name or else a port, and passthrough is reported', async () => {
  const scene = await proxyScene([
    COMMON,
    proxiedGateway([
      { name: 'tcp', port: 9100, protocol: 'TCP' },
      { name: 'ended', port: 9101, protocol: 'TLS', tls },
      { name: 'passed', port: 9102, protocol: 'TLS', tls: { mode: 'Passthrough' } },
    ]),
    resource('TCPRoute', 'tcp', on('tcp')),
    ['ended', 'passed'].map((name) => resource('TLSRoute', name, { ...on(name), hostnames: ['a.test'] })),
  ]);
  expect(scene.list('stream_routes').map(({ server_port, sni, tls }) => [server_port, sni, tls])).toEqual([
    [9100, undefined, undefined],
    [undefined, 'a.test', undefined],
  ]);
  expect(scene.problems()).toEqual([expect.stringMatching(/^UnsupportedValue .* TLS passthrough needs a provisioned/)]);
});
