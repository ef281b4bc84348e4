import { describe, expect, test } from 'vitest';
import { gateway, HTTP_LISTENER } from '../../src/translate/testing/gateway-api.ts';
import { resource } from '../../src/translate/testing/objects.ts';
import { makeCa, makeCertificate } from '../cluster/certificates.ts';
import { useListenerGateway } from './support/listener-gateway.ts';
import { caMap, configMapRef, keySecret, policyOf, serviceAt, startHttpsBackend } from './support/tls-backends.ts';

const hostname = 'api.internal';
const SPIFFE = 'spiffe://example.org/ns/default/sa/api';
const [root, stranger, system] = await Promise.all([makeCa('Root'), makeCa('Stranger'), makeCa('System')]);
const intermediate = await makeCa('Intermediate', { ca: root });
const [named, otherwiseNamed, deep] = await Promise.all([
  makeCertificate([hostname, SPIFFE], { ca: root }),
  makeCertificate(['*.pods.internal', SPIFFE], { ca: root }),
  makeCertificate([hostname], { ca: intermediate }),
]);

const edge = useListenerGateway({ ssl: { ssl_trusted_certificate: system.certFile } });
const uri = (value: string) => ({ hostname, subjectAltNames: [{ type: 'URI', uri: value }] });
const dns = (value: string) => ({ hostname, subjectAltNames: [{ type: 'Hostname', hostname: value }] });

describe.each([
  { kind: 'HTTPRoute', appProtocol: 'http', version: '1.1', rule: {} },
  { kind: 'HTTPRoute', appProtocol: 'kubernetes.io/h2c', version: '2.0', rule: {} },
  { kind: 'HTTPRoute', appProtocol: 'http', version: '1.1', rule: { retry: { attempts: 1, codes: [500] } } },
  { kind: 'GRPCRoute', appProtocol: 'grpc', version: '2.0', rule: {} },
] as const)('$kind to $appProtocol with $rule', ({ kind, appProtocol, version, rule }) => {
  /** For each name, a Service at the same address, served as the host `<name>.test`, with its policy if it has one. */
  function serve(port: number, policies: Record<string, object | undefined>, spec = {}): Promise<void> {
    const each = Object.entries(policies).map(([name, validation]) => [
      serviceAt(name, port, { appProtocol: validation ? appProtocol : version === '2.0' ? 'grpcs' : 'https' }),
      validation ? policyOf(name, validation) : [],
      resource(kind, name, {
        parentRefs: [{ name: 'edge' }],
        hostnames: ['shared.test'],
        rules: [{ ...rule, matches: [{ headers: [{ name: 'to', value: name }] }], backendRefs: [{ name, port: 443 }] }],
      }),
    ]);
    return edge.apply(gateway([HTTP_LISTENER], spec), caMap('ca', root), caMap('stranger', stranger), each);
  }

  // One host for all, as APISIX keeps the connections of different hosts apart by itself.
  const ask = (to: string) => edge.status('http://shared.test/a.B/C', { headers: { to } });

  test('sends the hostname as SNI, keeps the Host, and shows no client certificate', async () => {
    const { port, seen } = await startHttpsBackend(named);
    await serve(port, { good: { hostname }, misnamed: { hostname: 'other.internal' } });
    expect([await ask('good'), await ask('misnamed')]).toEqual([200, 502]);
    expect(seen).toMatchObject([{ servername: hostname, authority: 'shared.test', version, client: undefined }]);
  });

  test('lets no wrong CA or name pass over a pooled connection, or by a resumed session', async () => {
    const { port, seen } = await startHttpsBackend(named);
    const wrongCa = { hostname, caCertificateRefs: [configMapRef('stranger')] };
    await serve(port, { lax: undefined, good: { hostname }, wrong: wrongCa, other: uri(`${SPIFFE}2`) });
    const statuses = [];
    for (const to of ['lax', 'good', 'good', 'wrong', 'other', 'good']) statuses.push(await ask(to));
    expect(statuses).toEqual([200, 200, 200, 502, 502, 200]);
    expect(seen).toHaveLength(4);
    expect(new Set(seen.slice(1).map((one) => one.port)).size).toBe(1);

    await edge.apply(caMap('ca', stranger));
    expect(await ask('good')).toBe(502);
    expect(seen).toHaveLength(4);
  });

  test('checks alternative names in place of the hostname, and the CA as well', async () => {
    const { port, seen } = await startHttpsBackend(otherwiseNamed);
    const policies = {
      uri: uri(SPIFFE),
      dns: dns('a.pods.internal'),
      'uri-start': uri('spiffe://example.org/ns/default'),
      'dns-deep': dns('a.b.pods.internal'),
      'sni-only': { ...dns('x.internal'), hostname: 'a.pods.internal' },
      'wrong-ca': { ...uri(SPIFFE), caCertificateRefs: [configMapRef('stranger')] },
    };
    await serve(port, policies);
    const statuses = [];
    for (const to of Object.keys(policies)) statuses.push(await ask(to));
    expect(statuses).toEqual([200, 200, 502, 502, 502, 502]);
    expect(seen.map(({ servername }) => servername)).toEqual([hostname, hostname]);
  });

  test('follows an intermediate CA to the root, and takes one as the only CA', async () => {
    const whole = await startHttpsBackend({ key: deep.key, cert: deep.cert + intermediate.cert });
    const byIntermediate = { hostname, caCertificateRefs: [{ group: '', kind: 'Secret', name: 'intermediate' }] };
    await edge.apply({ ...resource('Secret', 'intermediate', undefined), stringData: { 'ca.crt': intermediate.cert } });
    await serve(whole.port, { root: { hostname }, 'root-san': dns(hostname) });
    await serve((await startHttpsBackend(deep)).port, { gap: { hostname }, near: byIntermediate });
    expect(await Promise.all(['root', 'root-san', 'gap', 'near'].map(ask))).toEqual([200, 200, 502, 200]);
  });

  test("trusts the system's CAs only when asked to", async () => {
    const bySystem = { hostname, caCertificateRefs: undefined, wellKnownCACertificates: 'System' };
    const { port } = await startHttpsBackend(await makeCertificate([hostname], { ca: system }));
    await serve(port, { public: bySystem, unasked: { hostname } });
    await serve((await startHttpsBackend(named)).port, { private: bySystem });
    expect(await Promise.all(['public', 'unasked', 'private'].map(ask))).toEqual([200, 502, 502]);
  });

  test("shows the Gateway's client certificate until its Secret goes, and sends nothing once the CA has gone", async () => {
    const { port, seen } = await startHttpsBackend(named);
    await edge.apply(keySecret('client', await makeCertificate(['edge'], { ca: root })));
    const tls = { backend: { clientCertificateRef: { name: 'client' } } };
    await serve(port, { good: { hostname }, uri: uri(SPIFFE) }, { tls });
    expect([await ask('good'), await ask('uri')]).toEqual([200, 200]);
    await edge.delete('Secret/default/client');
    expect(await ask('good')).toBe(200);
    await edge.delete('ConfigMap/default/ca');
    expect(await ask('good')).toBe(503);
    expect(seen.map(({ client }) => client)).toEqual(['edge', 'edge', undefined]);
  });
});

const UNBUFFERED = { 'proxy-buffering': { disable_proxy_buffering: true } };
const REWRITTEN = { 'proxy-rewrite': { uri: '/other' } };

test.for([
  ['turns buffering off', 'https', UNBUFFERED],
  ['rewrites its path', 'https', REWRITTEN],
  ['does both', 'https', { ...UNBUFFERED, ...REWRITTEN }],
  ['rewrites the path of a gRPC call', 'grpcs', REWRITTEN],
  ['takes the relay', 'https', { 'operator-forward': { retry: { attempts: 0 } } }],
] as const)('a route that %s is verified in the same way', async ([, scheme, plugins]) => {
  const { port, seen } = await startHttpsBackend(named);
  const checks = {
    // As long as a bundle of all public CAs may be.
    host: { ca: root.cert.padEnd(512 * 1024) },
    uri: { names: { uris: [SPIFFE] } },
    'wrong-uri': { names: { uris: [`${SPIFFE}2`] } },
    'wrong-ca': { ca: stranger.cert },
  };
  const routes = Object.entries(checks).map(([id, check]) => {
    const tls = { verify: { server_name: hostname, ca: root.cert, ...check } };
    const upstream = { scheme, nodes: { [`127.0.0.1:${port}`]: 1 }, tls };
    return { type: 'routes', id, body: { uri: `/${id}`, plugins, upstream } };
  });
  await edge.module.apply(...routes);
  const statuses = await Promise.all(routes.map(({ id }) => edge.status(`http://direct.test/${id}`)));
  expect(statuses).toEqual([200, 200, 502, 502]);
  expect(seen).toHaveLength(2);
});
