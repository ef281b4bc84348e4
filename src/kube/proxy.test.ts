import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { makeCertificate } from '../../test/cluster/certificates.ts';
import { listen, splice } from '../../test/cluster/network.ts';
import { proxyFromEnvironment } from './proxy-choice.ts';
import { scriptedServer, WIDGETS, widget } from './testing/scripted-server.ts';

test.each([
  ['https://api.test', '', true],
  ['http://api.test', '', false],
  ['https://localhost', '', false],
  ['https://127.0.0.2', '', false],
  ['https://[::1]', '', false],
  ['https://api.test', '*', false],
  ['https://api.test', 'other, API.test', false],
  ['https://a.api.test', 'api.test', false],
  ['https://myapi.test', 'api.test', true],
  ['https://a.api.test', '*.api.test', false],
  ['https://api.test', '.api.test', true],
  ['https://api.test', 'api.test:443', false],
  ['https://api.test:6443', 'api.test:443', true],
  ['https://10.96.0.1', '10.96.0.0/12', false],
  ['https://10.96.0.1', '10.96.0.1:443', false],
  ['https://10.96.0.1', '0.1,10.0.0.0/16,10.96.0.0/99,::/0', true],
  ['https://[fd00::1]', 'fd00::/8', false],
  ['https://[fd00::1]', 'fd00:0::1', false],
  ['https://[fd00::1]', '[fd00::1]:6443', true],
])('HTTPS_PROXY applies to %s with NO_PROXY=%s: %s', (server, no_proxy, applies) => {
  const proxy = proxyFromEnvironment(new URL(server), { HTTPS_PROXY: 'proxy.test:3128', no_proxy });
  expect(proxy?.href).toBe(applies ? 'http://proxy.test:3128/' : undefined);
});

test('a proxy that cannot be used is refused without its password', () => {
  const choose = () => proxyFromEnvironment(new URL('https://api.test'), { https_proxy: 'ftp://me:hunter2@proxy' });
  expect(choose).toThrow(/^HTTPS_PROXY must be an http, https or socks5 URL, such as http:\/\/proxy:3128$/);
});

/** Whether to let in this login, for this target. */
type Gate = (login: string, target: string) => boolean;

const httpProxy = (gate: Gate, port: number): Server =>
  createHttpServer().on('connect', ({ url, headers }, socket: Socket) => {
    if (!gate(atob(headers['proxy-authorization'].slice(6)), url)) return void socket.end('HTTP/1.1 407 No\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    splice(socket, connect(port, '127.0.0.1'));
  });

const socksProxy = (gate: Gate, port: number): Server =>
  createServer(async (socket) => {
    const reply = async (...bytes: number[]): Promise<Buffer> => {
      socket.write(Buffer.from(bytes));
      return (await once(socket, 'data'))[0];
    };
    await once(socket, 'data');
    const login = await reply(5, 2);
    const request = await reply(1, 0);
    const host = request[3] === 1 ? request.subarray(4, 8).join('.') : request.subarray(5, -2);
    const target = `${host}:${request.readUInt16BE(request.length - 2)}`;
    const isLetIn = gate(`${login.subarray(2, 2 + login[1])}:${login.subarray(3 + login[1])}`, target);
    socket.write(Buffer.from([5, isLetIn ? 0 : 2, 0, 1, 0, 0, 0, 0, 0, 0]));
    splice(socket, connect(port, '127.0.0.1'));
  });

test.each([
  ['http', httpProxy],
  ['socks5', socksProxy],
])('an %s proxy carries verified TLS, named in the kubeconfig or the environment', async (scheme, makeProxy) => {
  const { cert, key, certFile } = await makeCertificate(['api.test', '127.0.0.1']);
  const server = await scriptedServer((request) => request.list('1', [widget('a', '1')]), { cert, key });
  const targets: string[] = [];
  const proxy = await listen(
    makeProxy((login, target) => login === 'me:p@ss' && targets.push(target) > 0, server.port),
  );
  onTestFinished(() => proxy.close());
  const url = `${scheme}://me:p%40ss@127.0.0.1:${proxy.port}`;
  const list = (cluster: object) =>
    server.client({ cluster: { 'certificate-authority': certFile, ...cluster } }).list(WIDGETS);

  expect(await list({ 'proxy-url': url })).toHaveLength(1);
  await expect(list({ 'proxy-url': url, server: 'https://other.test' })).rejects.toThrow('altnames');
  const refused = await list({ 'proxy-url': url.replace('p%40ss', 'hunter2') }).catch((error) => error.message);
  expect(refused).toContain(`the proxy 127.0.0.1:${proxy.port} did not lead to the API server`);
  expect(refused).not.toContain('hunter2');

  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('HTTPS_PROXY', url).stubEnv('NO_PROXY', 'none');
  expect(await list({ server: 'https://api.test:6443' })).toHaveLength(1);
  expect(targets).toEqual([`127.0.0.1:${server.port}`, 'other.test:443', 'api.test:6443']);
});
