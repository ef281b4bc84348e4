import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import type { Echo } from '../cluster/echo.ts';
import { startChartGateway } from './support/chart-gateway.ts';
import { makeCertificate, needsApisix, send, startEcho, tcpExchange } from './support/index.ts';

// What clients and backends see of the chart's gateway. The test plays the balancer.

const [BACKEND, BALANCER, STRANGER, CLIENT] = ['10.244.200.1', '10.244.201.1', '10.244.202.1', '203.0.113.7'];
const trustedProxies = ['10.244.201.0/24', 'fd00:99::/64'];
const PROXY_LINE = `PROXY TCP4 ${CLIENT} 192.0.2.1 50000 443\r\n`;
const echoes: Echo[] = [];
let configuration: object;

beforeEach(needsApisix);
beforeAll(async () => {
  for (const protocol of ['http', 'tcp'] as const)
    echoes.push(await startEcho({ name: 'echo' }, { address: BACKEND, protocol }));
  const [web, tcp] = echoes.map(({ port }) => ({ type: 'roundrobin', nodes: { [`${BACKEND}:${port}`]: 1 } }));
  const { cert, key } = await makeCertificate(['shop.test']);
  const onlyClient = { 'ip-restriction': { whitelist: [CLIENT] } };
  configuration = {
    routes: [
      { id: 'open', uri: '/', upstream: web },
      { id: 'secure', uri: '/secure', upstream: web, plugins: { redirect: { http_to_https: true } } },
      { id: 'listed', uri: '/listed', upstream: web, plugins: onlyClient },
    ],
    ssls: [{ id: 'shop', snis: ['shop.test'], cert, key }],
    stream_routes: [
      { id: 'low', server_port: 25, upstream: tcp },
      { id: 'listed', server_port: 5432, upstream: tcp, plugins: onlyClient },
    ],
  };
});
afterAll(() => Promise.all(echoes.map((echo) => echo.close())));

interface Request {
  from?: string;
  headers?: Record<string, string>;
  /** Sent before anything else. */
  preface?: string;
  tls?: boolean;
}

async function start(values: object, key?: string) {
  const gateway = await startChartGateway({ streamPorts: [{ port: 25 }, { port: 5432 }], ...values }, key);
  await gateway.fill(configuration);
  const open = (name: string, localAddress: string) =>
    connect({ host: gateway.address, port: gateway.port(name), localAddress });
  /** Gives a redirect's target, the scheme, port and address that the backend was told, or else the status. */
  async function ask(name: string, path: string, { from = STRANGER, headers, preface = '', tls }: Request = {}) {
    const socket = open(name, from);
    await new Promise((resolve) => socket.write(preface, resolve));
    const createConnection = () =>
      tls ? connectTls({ socket, servername: 'shop.test', rejectUnauthorized: false }) : socket;
    const options = { agent: undefined, createConnection, headers: { host: 'shop.test', ...headers } };
    const { status, headers: answered, json } = await send(`http://${gateway.address}${path}`, options);
    if (status !== 200) return answered.location ?? status;
    return ['x-forwarded-proto', 'x-forwarded-port', 'x-real-ip'].map((header) => json.headers[header]).join(' ');
  }
  return { gateway, ask, open };
}

const FORWARDED = { 'x-forwarded-proto': 'https', 'x-forwarded-for': CLIENT };

test("by default no container's port shows, and no client's claim is believed", async () => {
  const { gateway, ask } = await start({}, '0123456789\n');
  expect(await ask('http', '/secure')).toBe('https://shop.test/secure');
  expect(await ask('http', '/')).toBe(`http 80 ${STRANGER}`);
  expect(await ask('https', '/secure', { tls: true })).toBe(`https 443 ${STRANGER}`);
  expect(await ask('http', '/', { headers: { host: 'shop.test:8000' } })).toBe(`http 8000 ${STRANGER}`);
  const headers = { ...FORWARDED, 'x-forwarded-port': '1', 'x-real-ip': CLIENT };
  expect([await ask('http', '/', { headers }), await ask('http', '/listed', { headers })]).toEqual([
    `http 80 ${STRANGER}`,
    403,
  ]);
  await expect.poll(() => tcpExchange(gateway.address, 25, 'hi')).toBe('echo:hi');
  expect((await gateway.admin('123456789')).status).toBe(401);
});

test('a trusted proxy tells the scheme and the client, and nobody else does', async () => {
  const snippet = { nginx_config: { http_configuration_snippet: 'more_set_headers "X-Own: kept";' } };
  const values = { trustedProxies, service: { httpsPort: 8443 }, publicPorts: { http: 8000 }, config: snippet };
  const { gateway, ask } = await start(values, ' a "b" \'c\' \\1 &/;$x #\r\n');
  const proxied = { from: BALANCER, headers: FORWARDED };
  expect(await ask('http', '/secure', proxied)).toBe(`https 8443 ${CLIENT}`);
  expect(await ask('http', '/listed', proxied)).toBe(`https 8443 ${CLIENT}`);
  const withPort = { from: BALANCER, headers: { ...FORWARDED, 'x-forwarded-port': '444' } };
  expect(await ask('http', '/', withPort)).toBe(`https 444 ${CLIENT}`);
  expect(await ask('http', '/secure', { from: BALANCER })).toBe('https://shop.test:8443/secure');
  const forged = { 'x-forwarded-for': `${CLIENT}, 198.51.100.1` };
  expect(await ask('http', '/listed', { from: BALANCER, headers: forged })).toBe(403);
  expect(await ask('http', '/', { headers: FORWARDED })).toBe(`http 8000 ${STRANGER}`);
  expect((await send(`http://${gateway.address}:9080/`)).headers['x-own']).toBe('kept');
});

test("the PROXY protocol of a trusted balancer tells the client, and a client's headers do not", async () => {
  const { gateway, ask, open } = await start({ trustedProxies, proxyProtocol: true }, 'true');
  const proxied = { from: BALANCER, preface: PROXY_LINE };
  expect(await ask('http', '/listed', proxied)).toBe(`http 80 ${CLIENT}`);
  expect(await ask('https', '/listed', { ...proxied, tls: true })).toBe(`https 443 ${CLIENT}`);
  expect(await ask('http', '/listed', { preface: PROXY_LINE })).toBe(403);
  const another = { from: BALANCER, preface: PROXY_LINE.replace(CLIENT, '198.51.100.1'), headers: FORWARDED };
  expect(await ask('http', '/', another)).toBe('http 80 198.51.100.1');
  expect((await send(`http://${gateway.address}:9080/`)).status).toBe(200);

  async function stream(from: string) {
    const socket = open('tcp-5432', from);
    socket.write(`${PROXY_LINE}hi`);
    return String(await socket.take(1).toArray());
  }
  await expect.poll(() => stream(BALANCER)).toBe('echo:hi');
  expect(await stream(STRANGER).catch(() => '')).toBe('');
});

test.each([false, true])('where the balancer ends TLS nothing loops; PROXY protocol: %s', async (proxyProtocol) => {
  const { ask } = await start({ balancerEndsTls: true, ...(proxyProtocol && { proxyProtocol, trustedProxies }) });
  const request = { from: BALANCER, preface: proxyProtocol ? PROXY_LINE : '' };
  expect(await ask('http', '/secure', request)).toBe('https://shop.test/secure');
  expect(await ask('https', '/secure', request)).toBe(`https 443 ${proxyProtocol ? CLIENT : BALANCER}`);
});

test('every port answers over IPv6', async ({ skip }) => {
  skip(!existsSync('/proc/net/if_inet6'), 'this kernel has no IPv6');
  const gateway = await startChartGateway({ streamPorts: [{ port: 25 }] });
  const address = await gateway.addIpv6();
  const status = async (port: number, path: string) => (await send(`http://[${address}]:${port}${path}`)).status;
  await expect.poll(() => status(7085, '/status')).toBe(200);
  expect(await status(7085, '/status/ready')).toBe(503);
  const admin = async (key: string) => (await gateway.admin(key, {}, `[${address}]`)).status;
  expect([await admin('key'), await admin('wrong')]).toEqual([200, 401]);
  await gateway.fill(configuration);
  expect([await status(7085, '/status/ready'), await status(9080, '/')]).toEqual([200, 200]);
  await expect.poll(() => status(9091, '/apisix/prometheus/metrics')).toBe(200);
  expect(await status(9091, '/apisix/nginx_status')).toBe(403);
  await expect.poll(() => tcpExchange(address, 25, 'hi')).toBe('echo:hi');
});
