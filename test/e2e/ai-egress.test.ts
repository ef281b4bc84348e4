import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/lib/listen.ts';
import { makeCa, makeCertificate } from '../cluster/certificates.ts';
import { serveExamples } from './support/ai-examples.ts';
import { runCli } from './support/index.ts';
import { REPOSITORY } from './support/operator.ts';

const UNSET = { https_proxy: '', http_proxy: '', no_proxy: '' };

/** A proxy that is itself the provider behind every name, so nothing else leads to provider.test. */
async function startProxy() {
  const ca = await makeCa();
  const provider = createTlsServer(await makeCertificate(['provider.test'], { ca }), (_, response) =>
    response.end('{}'),
  );
  const seen: string[] = [];
  const note = ({ method, url, headers }) => seen.push(`${method} ${url} ${headers['proxy-authorization']}`);
  const proxy = createServer((request, response) => note(request) && response.end('{}'));
  proxy.on('connect', (request, socket) => {
    note(request);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    provider.emit('connection', socket);
  });
  const { port } = await listen(proxy, { host: '127.0.0.1', port: 0 }, 'proxy');
  onTestFinished(() => proxy.close().closeAllConnections());
  const url = `http://me:secret@127.0.0.1:${port}`;
  return {
    seen,
    env: { ...UNSET, HTTPS_PROXY: url, HTTP_PROXY: url, NO_PROXY: 'other.test', NODE_EXTRA_CA_CERTS: ca.certFile },
  };
}

test.each([
  ['https://provider.test/v1', 'CONNECT provider.test:443'],
  ['http://provider.test/v1', 'POST http://provider.test/v1/chat/completions'],
])('%s is reached through the proxy, with its login', async (baseURL, request) => {
  const { seen, env } = await startProxy();
  expect(await (await serveExamples({ baseURL, env })).status()).toBe(200);
  expect(seen).toEqual([`${request} Basic ${btoa('me:secret')}`]);
});

test('a provider on loopback is reached directly', async () => {
  const { seen, env } = await startProxy();
  const { status, provider } = await serveExamples({ env });
  expect([await status(), provider.calls.length, seen]).toEqual([200, 1, []]);
});

test('a name in NO_PROXY is not taken to the proxy', async () => {
  const { seen, env } = await startProxy();
  const { status } = await serveExamples({ baseURL: 'https://provider.test/v1', env: { ...env, NO_PROXY: 'a,.test' } });
  expect([await status(), seen]).toEqual([502, []]);
});

test('a proxy that is no URL stops the start, and its password is not shown', async () => {
  const env = { ...process.env, ...UNSET, HTTPS_PROXY: 'http://me:secret@' };
  const { code, stderr } = await runCli(['ai-gateway', '--from', join(REPOSITORY, 'examples/ai')], { env });
  expect([code, stderr]).toEqual([2, expect.stringContaining('HTTPS_PROXY: must be a URL')]);
  expect(stderr).not.toContain('secret');
});
