import { expect, test } from 'vitest';
import { makeCa, makeCertificate } from '../cluster/certificates.ts';
import { eventually } from '../cluster/eventually.ts';
import { gateway, gatewayApi, useGatewayWorld } from './support/gateway-api.ts';
import { needsApisix } from './support/index.ts';
import { caMap, configMapRef, keySecret, policyOf } from './support/tls-backends.ts';
import { tcpExchange, udpExchange } from './support/traffic.ts';

// The gateway of the flags is a stock one.
const world = useGatewayWorld({ gateway: {} });
const ca = await makeCa();
const [server, client] = await Promise.all([makeCertificate(['*.test']), makeCertificate(['alice'], { ca })]);
const PORTS = [
  { name: 'http', port: 80 },
  { name: 'https', port: 443 },
  { name: 'tcp', port: 5432 },
  { name: 'dns', port: 53, protocol: 'UDP' as const },
];

test("a Gateway's pods serve every protocol at its listeners' ports", async (context) => {
  needsApisix(context);
  const [pod] = await world.deploy('all', { ports: PORTS });
  const route = (kind: string, sectionName: string, port: number, hostnames?: string[]) =>
    gatewayApi(kind, sectionName, {
      parentRefs: [{ name: 'edge', sectionName }],
      hostnames,
      rules: [{ backendRefs: [{ name: 'all', port }] }],
    });
  await world.apply(
    caMap('ca', ca),
    keySecret('server', server),
    route('HTTPRoute', 'https', 80),
    route('TLSRoute', 'passed', 443, ['passed.test']),
    route('TLSRoute', 'ended', 5432, ['ended.test']),
    route('TCPRoute', 'tcp', 5432),
    route('UDPRoute', 'udp', 53),
  );
  const tls = { certificateRefs: [{ name: 'server' }] };
  const listeners = [
    { name: 'https', port: 443, protocol: 'HTTPS', tls },
    { name: 'passed', port: 8443, protocol: 'TLS', hostname: 'passed.test', tls: { mode: 'Passthrough' } },
    { name: 'ended', port: 8443, protocol: 'TLS', hostname: 'ended.test', tls: { ...tls, mode: 'Terminate' } },
    { name: 'tcp', port: 53, protocol: 'TCP' },
    { name: 'udp', port: 53, protocol: 'UDP' },
  ];
  const frontend = { default: { validation: { caCertificateRefs: [configMapRef('ca')] } } };
  const edge = await world.open(gateway('edge', listeners, { tls: { frontend } }));

  const { json } = await edge.answers(200, 'https://a.test/', client);
  expect(json.headers['x-forwarded-port']).toBe('443');
  await expect(edge.request('https://a.test/')).rejects.toThrow();
  const passed = await edge.answers(200, 'https://passed.test:8443/');
  expect([passed.json.pod, passed.certificate?.subject]).toEqual([pod.name, 'CN=echo']);
  const reply = `${pod.name}:x`;
  expect(await eventually(() => tcpExchange(edge.address, 8443, 'x', 'ended.test'))).toBe(reply);
  expect(await eventually(() => tcpExchange(edge.address, 53, 'x'))).toBe(reply);
  expect(await eventually(() => udpExchange(edge.address, 53, 'x'))).toBe(reply);

  await world.api.delete('ConfigMap', 'ca');
  await expect.poll(() => edge.request('https://a.test/', client).catch(() => 'closed')).toBe('closed');
});

test('a gateway that cannot verify sends the Service of a BackendTLSPolicy nothing, and says so', async (context) => {
  needsApisix(context);
  await world.deploy('web');
  await world.apply(`
    apiVersion: apisix.apache.org/v2
    kind: ApisixRoute
    metadata: {name: web}
    spec:
      http:
        - {name: main, match: {hosts: [route.test], paths: ["/*"]}, backends: [{serviceName: web, servicePort: 80}]}
    ---
    apiVersion: networking.k8s.io/v1
    kind: Ingress
    metadata: {name: web}
    spec:
      ingressClassName: apisix
      rules:
        - host: ingress.test
          http: {paths: [{path: /, pathType: Prefix, backend: {service: {name: web, port: {number: 80}}}}]}`);
  const bothAnswer = (status: number) =>
    Promise.all(['route', 'ingress'].map((name) => world.answers(status, `http://${name}.test/`)));
  await bothAnswer(200);

  const bySystem = { caCertificateRefs: undefined, wellKnownCACertificates: 'System' };
  await world.apply(policyOf('web', { hostname: 'web.internal', ...bySystem }));
  await bothAnswer(503);
  const told = /needs a gateway with the operator's module/;
  expect((await world.condition('ApisixRoute', 'web', { type: 'Ready', status: 'False' })).message).toMatch(told);
  const refusal = await world.parentCondition('BackendTLSPolicy', 'web', { type: 'Accepted', status: 'False' });
  expect(refusal.message).toMatch(told);

  await world.api.delete('BackendTLSPolicy', 'web');
  await bothAnswer(200);
});
