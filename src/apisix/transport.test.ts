import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { TLSSocket } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { makeCa, makeCertificate } from '../../test/cluster/certificates.ts';
import { listen } from '../../test/cluster/network.ts';
import { type Access, CONNECTIONS, Transport, unusable } from './transport.ts';

async function serve(handle: RequestListener, tls?: object) {
  const server = tls ? createTlsServer(tls, handle) : createServer(handle);
  const seen = { connections: 0 };
  server.on('connection', () => seen.connections++);
  const { port, close } = await listen(server);
  onTestFinished(close);
  return { server, seen, url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}` };
}

function to(url: string, access: Partial<Access> = {}) {
  const transport = new Transport(url, { key: () => 'key', ...access });
  onTestFinished(() => transport.close());
  return transport;
}

test.each(['', '/', '/apisix/admin', '/apisix/admin/'])('the URL may end in "%s"', async (end) => {
  const { url } = await serve((request, response) => response.end(`${request.url} ${request.headers['x-api-key']}`));
  expect((await to(`${url}/edge${end}`).call('GET', 'routes')).text).toBe('/edge/apisix/admin/routes key');
});

test('ten thousand calls share one bounded pool of connections', { timeout: 120_000 }, async () => {
  const { url, seen } = await serve((_, response) => response.writeHead(200, { 'content-length': 0 }).end());
  const transport = to(url);
  const methods = ['PUT', 'HEAD', 'GET', 'DELETE'] as const;
  await Promise.all(Array.from({ length: 10_000 }, (_, index) => transport.call(methods[index % 4], 'routes/a')));
  expect(seen.connections).toBeLessThanOrEqual(CONNECTIONS);
});

describe('a connection that the server closes just as it is reused', () => {
  const closingOnReuse = () => {
    const used = new WeakSet();
    return serve(({ socket }, response) => {
      if (used.has(socket)) socket.destroy();
      else response.end('ok');
      used.add(socket);
    });
  };

  test('costs an idempotent call nothing, even if the whole pool is like that', async () => {
    const transport = to((await closingOnReuse()).url);
    await Promise.all(Array.from({ length: CONNECTIONS }, () => transport.call('GET', 'routes')));
    for (let call = 0; call < 20; call++) {
      expect((await transport.call('PUT', 'routes/a', { body: '{}' })).text).toBe('ok');
    }
  });

  test('fails a call that must not reach a restarted server', async () => {
    const transport = to((await closingOnReuse()).url);
    const calls = async () => {
      for (let call = 0; call < 20; call++) await transport.call('PUT', 'configs', { body: '{}', once: true });
    };
    await expect(calls()).rejects.toMatchObject({ code: 'UND_ERR_SOCKET' });
  });
});

test('a write that waited for a connection is not sent once the lead is lost', async () => {
  let [leading, received] = [true, 0];
  const { url } = await serve((_, response) => {
    leading = false;
    received++;
    response.end();
  });
  const transport = to(url, { mayWrite: () => leading });
  const results = await Promise.allSettled(Array.from({ length: 100 }, () => transport.call('DELETE', 'routes/a')));
  expect([received, results.at(-1)?.status]).toEqual([CONNECTIONS, 'rejected']);
  expect((await transport.call('GET', 'routes')).status).toBe(200);
});

test('a write is not sent if the Lease runs out while it waits for its connection', async () => {
  const methods: unknown[] = [];
  const { url } = await serve((request, response) => methods.push(request.method) && response.end());
  let asked = 0;
  const transport = to(url, { mayWrite: () => asked++ === 0 });
  await expect(transport.call('PUT', 'routes/a', { body: '{}' })).rejects.toThrow('not the leader');
  await transport.call('GET', 'routes');
  expect(methods).toEqual(['GET']);
});

test('a reset fails the calls that hang, and the next one gets through', async () => {
  const { url } = await serve((request, response) =>
    request.url?.endsWith('hang') ? transport.reset() : response.end(),
  );
  const transport = to(url);
  await expect(transport.call('GET', 'hang')).rejects.toMatchObject({ code: 'UND_ERR_DESTROYED' });
  expect((await transport.call('GET', 'routes')).status).toBe(200);
});

test.each([
  [401, '{"secret":1}', 'check the admin key'],
  [403, 'secret', 'allow_admin'],
  [503, 'secret has no healthy etcd endpoint available', 'its etcd is down'],
  [400, 'secret No required SSL certificate was sent', '--admin-cert-file'],
  [400, 'secret The plain HTTP request was sent to HTTPS port', 'use https://'],
])('a %i names the cure and quotes nothing', (status, text, cure) => {
  const { message } = unusable({ status, text, headers: {} }, 'a read');
  expect(message).toContain(cure);
  expect(message).not.toContain('secret');
});

describe('TLS', async () => {
  const [ca, otherCa] = [await makeCa(), await makeCa('Other CA')];
  const own = await makeCertificate(['apisix-admin.test'], { ca });
  const trusting = { ca: () => `${otherCa.cert}${ca.cert}`, serverName: 'apisix-admin.test' };

  test('is verified unless turned off, against a bundle and a name', async () => {
    const { url } = await serve((_, response) => response.end('ok'), own);
    const get = async (access: Partial<Access>) => (await to(url, access).call('GET', 'routes')).text;
    await expect(get({})).rejects.toThrow('set --admin-ca-file');
    await expect(get({ ...trusting, ca: () => otherCa.cert })).rejects.toThrow('set --admin-ca-file');
    await expect(get({ ...trusting, serverName: undefined })).rejects.toThrow('set --admin-server-name');
    expect([await get(trusting), await get({ insecure: true })]).toEqual(['ok', 'ok']);
  });

  test('trusts an intermediate CA, and checks an address given as the name', async () => {
    const intermediate = await makeCa('Intermediate', { ca });
    const { url } = await serve(
      (_, response) => response.end('ok'),
      await makeCertificate(['10.96.0.1'], { ca: intermediate }),
    );
    const get = (serverName: string) => to(url, { ca: () => intermediate.cert, serverName }).call('GET', 'routes');
    expect((await get('10.96.0.1')).text).toBe('ok');
    await expect(get('10.96.0.2')).rejects.toThrow('set --admin-server-name');
  });

  test('to a plain port names the cure', async () => {
    const { url } = await serve((_, response) => response.end());
    await expect(to(url.replace('http', 'https')).call('GET', 'routes')).rejects.toThrow('use http://');
  });

  test('a new client certificate is used at once, and a half-replaced pair fails only meanwhile', async () => {
    const [first, second] = [await makeCertificate(['first'], { ca }), await makeCertificate(['second'], { ca })];
    const { url } = await serve(
      ({ socket }, response) => response.end((socket as TLSSocket).getPeerCertificate().subject.CN),
      { ...own, ca: ca.cert, requestCert: true },
    );
    let pair = first;
    const transport = to(url, { ...trusting, cert: () => pair.cert, certKey: () => pair.key });
    expect((await transport.call('GET', 'routes')).text).toBe('first');
    pair = { ...first, cert: second.cert };
    await expect(transport.call('GET', 'routes')).rejects.toThrow('key values mismatch');
    pair = second;
    expect((await transport.call('GET', 'routes')).text).toBe('second');
  });
});
