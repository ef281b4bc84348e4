import { createSecureServer } from 'node:http2';
import type { TLSSocket } from 'node:tls';
import { expect, test } from 'vitest';
import { gateway } from '../../src/translate/testing/gateway-api.ts';
import { resource, secret } from '../../src/translate/testing/objects.ts';
import { makeCa, makeCertificate } from '../cluster/certificates.ts';
import { eventually } from '../cluster/eventually.ts';
import { listen } from '../cluster/network.ts';
import { filter, to, under, useRouteRig } from './support/route-rig.ts';

const rig = useRouteRig();

test.for(['http', 'kubernetes.io/h2c'])(
  'a BackendTLSPolicy holds on every way to a backend with %s',
  async (appProtocol) => {
    const [ca, otherCa] = await Promise.all([makeCa(), makeCa('Other CA')]);
    const [own, client] = await Promise.all([makeCertificate(['inner.test'], { ca }), makeCertificate(['edge'])]);
    const got: string[] = [];
    const server = createSecureServer(
      { ...own, allowHTTP1: true, requestCert: true, rejectUnauthorized: false },
      (request, response) => {
        got.push(`${request.url} from ${(request.socket as TLSSocket).getPeerCertificate().subject?.CN}`);
        response.end('{}');
      },
    );
    const { port, close } = await listen(server);
    rig.onClose(close);
    await rig.expose('inner', [port], appProtocol);
    await rig.deploy('web');
    await rig.scene.apply(
      { ...secret('client', { 'tls.crt': client.cert, 'tls.key': client.key }), type: 'kubernetes.io/tls' },
      gateway(undefined, { tls: { backend: { clientCertificateRef: { name: 'client' } } } }),
    );
    const [inner, web] = [to('inner'), [to('web')]];
    await rig.serve(
      { matches: under('/mirror'), filters: [filter('RequestMirror', { backendRef: inner })], backendRefs: web },
      { matches: under('/direct'), backendRefs: [inner] },
      { matches: under('/retry'), backendRefs: [inner], retry: {} },
      {
        matches: under('/auth'),
        filters: [filter('ExternalAuth', { protocol: 'HTTP', backendRef: inner })],
        backendRefs: web,
      },
    );
    const PATHS = ['/mirror', '/direct', '/retry', '/auth'];
    const statusesWith = async (cert: string, validation: object, query = '') => {
      const caCertificateRefs = [{ group: '', kind: 'ConfigMap', name: 'ca' }];
      await rig.apply(
        { ...resource('ConfigMap', 'ca', undefined), data: { 'ca.crt': cert } },
        resource('BackendTLSPolicy', 'inner', {
          targetRefs: [{ group: '', kind: 'Service', name: 'inner' }],
          validation: { caCertificateRefs, hostname: 'inner.test', ...validation },
        }),
      );
      return Promise.all(PATHS.map(async (path) => (await rig.ask(path + query)).status));
    };
    const naming = (hostname: string) => ({ hostname: 'sni.test', subjectAltNames: [{ type: 'Hostname', hostname }] });
    const [SERVED, REFUSED] = [
      [200, 200, 200, 200],
      [200, 502, 502, 503],
    ];

    expect(await statusesWith(ca.cert, {})).toEqual(SERVED);
    expect(await statusesWith(otherCa.cert, {}, '?wrong')).toEqual(REFUSED);
    expect(await statusesWith(ca.cert, { hostname: 'other.test' }, '?wrong')).toEqual(REFUSED);
    expect(await statusesWith(ca.cert, naming('other.test'), '?wrong')).toEqual(REFUSED);
    expect(await statusesWith(ca.cert, naming('inner.test'))).toEqual(SERVED);
    await eventually(() => got.length >= 2 * PATHS.length);
    expect(got.sort()).toEqual([...PATHS, ...PATHS].map((path) => `${path} from edge`).sort());
  },
);
