import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { gateway } from '../../src/translate/testing/gateway-api.ts';
import { madeIn, resource } from '../../src/translate/testing/objects.ts';
import { makeCa, makeCertificate } from '../cluster/certificates.ts';
import { startEcho } from '../cluster/echo.ts';
import { GATEWAY_ADDRESS, innerPort, useListenerGateway } from './support/listener-gateway.ts';
import { caMap, keySecret, policyOf, serviceAt, startTlsBackend } from './support/tls-backends.ts';
import { tally, tcpExchange, udpExchange } from './support/traffic.ts';

const [ca, stranger] = await Promise.all([makeCa(), makeCa('Stranger')]);
const certificate = await makeCertificate(['db.internal', 'spiffe://example.org/db'], { ca });

const edge = useListenerGateway();

async function echoService(name: string, protocol: 'tcp' | 'udp' = 'tcp'): Promise<object[]> {
  const { port, close } = await startEcho({ name }, { protocol });
  onTestFinished(close);
  return serviceAt(name, port, { protocol: protocol.toUpperCase() });
}

function route(kind: 'TCPRoute' | 'UDPRoute' | 'TLSRoute', name: string, weights: object, spec = {}, year = 2020) {
  const backendRefs = Object.entries(weights).map(([service, weight]) => ({ name: service, port: 443, weight }));
  return resource(kind, name, { parentRefs: [{ name: 'edge' }], rules: [{ backendRefs }], ...spec }, madeIn(year));
}

const tcp = () => tcpExchange(GATEWAY_ADDRESS, innerPort('tcp', 53), 'x').catch(() => 'closed');
const udp = () => udpExchange(GATEWAY_ADDRESS, innerPort('udp', 53), 'x');
const tls = (name: string, port = 443) =>
  tcpExchange(GATEWAY_ADDRESS, innerPort('tls', port), 'x', name).catch(() => 'closed');

describe('TCP and UDP', () => {
  const dns = gateway(['TCP', 'UDP'].map((protocol) => ({ name: protocol.toLowerCase(), port: 53, protocol })));

  test('share a port number, and go by weight, with the share of a missing backend refused', async () => {
    await edge.apply(
      [dns, await echoService('a'), await echoService('b'), await echoService('idle')],
      [await echoService('c', 'udp'), await echoService('d', 'udp')],
      route('TCPRoute', 'tcp', { a: 3, missing: 1, b: 2, idle: 0 }),
      route('UDPRoute', 'udp', { c: 3, d: 1 }),
    );
    expect(await tally(12, tcp)).toEqual({ 'a:x': 6, 'b:x': 4, closed: 2 });
    expect(await tally(8, udp)).toEqual({ 'c:x': 6, 'd:x': 2 });
  });

  test('go to the older route, even if that is broken, and to the newer once it is gone', async () => {
    await edge.apply(dns, await echoService('a'), await echoService('b'), route('TCPRoute', 'new', { b: 1 }, {}, 2021));
    await edge.apply(route('TCPRoute', 'old', { a: 1 }));
    expect(await tcp()).toBe('a:x');
    await edge.delete('Service/default/a');
    expect(await tcp()).toBe('closed');
    await edge.delete('TCPRoute/default/old');
    expect(await tcp()).toBe('b:x');
  });

  test('the datagrams of one client stay with one backend', async () => {
    await edge.apply(dns, await echoService('c', 'udp'), await echoService('d', 'udp'));
    await edge.apply(route('UDPRoute', 'udp', { c: 1, d: 1 }));
    const socket = createSocket('udp4');
    onTestFinished(() => void socket.close());
    const replies = await tally(4, async () => {
      socket.send('x', innerPort('udp', 53), GATEWAY_ADDRESS);
      return String((await once(socket, 'message'))[0]);
    });
    expect(Object.values(replies)).toEqual([4]);
  });
});

describe('TLS', () => {
  function listener(name: string, hostname: string | undefined, mode: string, port = 443): object {
    return { name, port, hostname, protocol: 'TLS', tls: { mode, certificateRefs: [{ name: 'cert' }] } };
  }
  const on = (sectionName: string, ...hostnames: string[]) => ({
    parentRefs: [{ name: 'edge', sectionName }],
    hostnames,
  });

  async function serveMixedPort(): Promise<void> {
    await edge.apply(
      gateway([
        listener('wide', '*.test', 'Passthrough'),
        listener('ended', '*.ended.test', 'Terminate'),
        listener('inner', 'inner.ended.test', 'Passthrough'),
        listener('vacant', '*.vacant.test', 'Passthrough'),
        listener('apart', undefined, 'Passthrough', 8444),
      ]),
      [keySecret('cert', certificate), await echoService('plain')],
      serviceAt('secure', await startTlsBackend('secure', certificate)),
      route('TLSRoute', 'wide', { secure: 1 }, on('wide', '*.test')),
      route('TLSRoute', 'broken', { missing: 1 }, on('wide', 'broken.test')),
      route('TLSRoute', 'ended', { plain: 1 }, on('ended', '*.ended.test')),
      route('TLSRoute', 'inner', { secure: 1 }, on('inner', 'inner.ended.test')),
    );
  }

  test('one port passes some names through and ends TLS for others, each by its narrowest listener', async () => {
    await serveMixedPort();
    const expected = {
      'a.b.test': 'secure a.b.test:x',
      'A.Test': 'secure A.Test:x',
      'a.b.ended.test': 'plain:x',
      'inner.ended.test': 'secure inner.ended.test:x',
      'a.vacant.test': 'closed',
      'broken.test': 'closed',
      'other.example': 'closed',
    };
    for (const [name, reply] of Object.entries(expected)) expect(await tls(name), name).toBe(reply);
    expect(await tls('a.b.test', 8444)).toBe('closed');
    const plainText = tcpExchange(GATEWAY_ADDRESS, innerPort('tls', 443), 'GET / HTTP/1.0\r\n\r\n');
    await expect(plainText).rejects.toThrow(/closed the connection|ECONNRESET/);
    await edge.delete('Secret/default/cert');
    expect([await tls('a.ended.test'), await tls('inner.ended.test')]).toEqual([
      'closed',
      expected['inner.ended.test'],
    ]);
  });

  test.each(['a.test', 'a.ended.test'])("APISIX sees the client's address for %s", async (servername) => {
    await serveMixedPort();
    const plugins = { 'ip-restriction': { whitelist: ['127.0.0.77'] } };
    const routes = [...edge.scene.held.values()].filter(({ type }) => type === 'stream_routes');
    await edge.module.apply(...routes.map(({ type, id, body }) => ({ type, id, body: { ...body, plugins } })));
    expect(await tls(servername)).toBe('closed');
    const from = { localAddress: '127.0.0.77', servername, rejectUnauthorized: false };
    const socket = connect({ host: GATEWAY_ADDRESS, port: innerPort('tls', 443), ...from });
    onTestFinished(() => void socket.destroy());
    socket.write('x');
    expect(String((await once(socket, 'data'))[0])).toMatch(/:x$/);
  });

  test('a BackendTLSPolicy encrypts again what was decrypted, and leaves passthrough alone', async () => {
    await serveMixedPort();
    const hostname = 'db.internal';
    const uri = (value: string) => ({ hostname: 'any.internal', subjectAltNames: [{ type: 'URI', uri: value }] });
    const withPolicy = async (validation: object, trusted = ca) => {
      await edge.apply(policyOf('secure', validation), caMap('ca', trusted));
      return tls('a.ended.test');
    };
    await edge.apply(route('TLSRoute', 'ended', { secure: 1 }, on('ended', '*.ended.test')));
    expect(await withPolicy({ hostname })).toBe('secure db.internal:x');
    expect(await withPolicy({ hostname: 'other.internal' })).toBe('closed');
    expect(await withPolicy(uri('spiffe://example.org/db'))).toBe('secure any.internal:x');
    expect(await withPolicy(uri('spiffe://example.org/other'))).toBe('closed');
    expect(await withPolicy({ hostname }, stranger)).toBe('closed');
    expect(await tls('a.test')).toBe('secure a.test:x');
  });
});
