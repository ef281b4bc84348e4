import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { Echo } from '../cluster/echo.ts';
import type { SendOptions } from '../cluster/send.ts';
import { eventually, makeCa, makeCertificate, send, startEcho } from './support/index.ts';
import { type Change, type ModuleGateway, useModuleGateway } from './support/module-gateway.ts';

let echo: Echo;
beforeAll(async () => {
  echo = await startEcho({ name: 'web' });
});
afterAll(() => echo.close());

function route(id: string, fields: object): Change {
  return { type: 'routes', id, body: { upstream: { nodes: { [`127.0.0.1:${echo.port}`]: 1 } }, ...fields } };
}

function get({ apisix }: ModuleGateway, address: string, options: SendOptions = {}) {
  const { protocol, host, pathname } = new URL(address);
  const port = protocol === 'https:' ? apisix.ports.https : apisix.ports.http;
  const headers = { host, ...options.headers };
  return send(`${protocol}//${apisix.address}:${port}${pathname}`, { ...options, headers });
}

describe.for(['etcd', 'module'] as const)('lookups under real traffic (%s)', (mode) => {
  const gateway = useModuleGateway({ mode, stream: true, config: { nginx_config: { worker_processes: 1 } } });
  /** An acknowledged delta is live, whereas etcd's changes take a moment. */
  const soon = (check: () => Promise<void>) => (mode === 'module' ? check() : eventually.succeeds(check));
  const answers = (status: number, address: string, options?: SendOptions) =>
    soon(async () => expect((await get(gateway, address, options)).status).toBe(status));

  test('a route is added, moved and deleted, and its neighbour stays', async () => {
    await gateway.apply(route('still', { host: 'a.test', uri: '/still' }), route('r', { host: 'a.test', uri: '/1/*' }));
    await answers(200, 'http://a.test/1/x');
    await answers(404, 'http://b.test/1/x');

    await gateway.apply(route('r', { host: 'b.test', uri: '/1/*' }));
    await answers(200, 'http://b.test/1/x');
    await answers(404, 'http://a.test/1/x');

    await gateway.apply({ type: 'routes', id: 'r' });
    await answers(404, 'http://b.test/1/x');
    await answers(200, 'http://a.test/still');
  });

  test('a route that names its upstream is served after plain ones, for which APISIX has a shortcut', async () => {
    await gateway.apply(route('plain', { uri: '/plain' }));
    await answers(200, 'http://a.test/plain');
    await gateway.apply(
      { type: 'upstreams', id: 'u', body: { nodes: { [`127.0.0.1:${echo.port}`]: 1 } } },
      { type: 'routes', id: 'named', body: { uri: '/named', upstream_id: 'u' } },
    );
    await answers(200, 'http://a.test/named');
    await answers(200, 'http://a.test/plain');
  });

  test('an address that cannot be parsed fails its own route, and opens no broader one', async () => {
    await gateway.apply(
      route('broad', { host: 'bad.test', uri: '/*' }),
      route('bad', { host: 'bad.test', uri: '/private', remote_addr: '1:2/64' }),
    );
    await answers(500, 'http://bad.test/private');
    await answers(200, 'http://bad.test/public');
  });

  test('plugins, metrics and the control API see the route', async () => {
    const plugins = { prometheus: {}, 'proxy-rewrite': { headers: { set: { 'x-rest': '$uri_param_rest' } } } };
    await gateway.apply(route('seen', { host: '*.seen.test', uri: '/files/*rest', plugins }));
    await answers(200, 'http://a.seen.test/files/a/b');
    expect((await get(gateway, 'http://a.seen.test/files/a/b')).json.headers['x-rest']).toBe('a/b');

    const { address, ports } = gateway.apisix;
    await expect
      .poll(async () => (await send(`http://${address}:${ports.prometheus}/apisix/prometheus/metrics`)).text)
      .toContain('route="seen",matched_uri="/files/*rest",matched_host="*.seen.test"');
    expect((await send(`http://${address}:${ports.control}/v1/route/seen`)).json.value.uri).toBe('/files/*rest');
  });

  test('a certificate is renewed and withdrawn, and a bad key is refused', async () => {
    const ca = await makeCa();
    const options = { ca: ca.cert, servername: 'a.tls.test' };
    await gateway.apply(route('tls', { host: '*.tls.test', uri: '/' }));
    for (const days of [1, 2]) {
      const { cert, key } = await makeCertificate(['*.tls.test'], { ca, days });
      await gateway.apply({ type: 'ssls', id: 'c', body: { cert, key, snis: ['*.tls.test'] } });
      await soon(async () => {
        expect((await get(gateway, 'https://a.tls.test/', options)).certificate?.toString()).toBe(cert);
      });
      const broken = { cert, key: key.replace(/\n.{8}/, '\n'), snis: ['*.tls.test'] };
      await expect(gateway.apply({ type: 'ssls', id: 'c', body: broken })).rejects.toThrow('failed to parse key');
    }
    await expect(get(gateway, 'https://b.a.tls.test/', { ca: ca.cert })).rejects.toMatchObject({ code: 'EPROTO' });

    await gateway.apply({ type: 'ssls', id: 'c' });
    await soon(() => expect(get(gateway, 'https://a.tls.test/', options)).rejects.toMatchObject({ code: 'EPROTO' }));
  });

  test('a stream route is chosen by SNI, and a deleted one gives way', async () => {
    const { cert, key } = await makeCertificate(['*.stream.test']);
    const reaches = (servername: string, status: number) =>
      soon(async () => {
        const { address, ports } = gateway.apisix;
        expect((await send(`https://${address}:${ports.tls}/`, { ca: cert, servername })).status).toBe(status);
      });
    const to = (port: number) => ({ nodes: { [`127.0.0.1:${port}`]: 1 } });
    await gateway.apply(
      { type: 'ssls', id: 'stream', body: { cert, key, sni: '*.stream.test' } },
      // The gateway's own HTTP port has no route for this request, and so answers 404.
      { type: 'stream_routes', id: 'a', body: { sni: '*.stream.test', upstream: to(gateway.apisix.ports.http) } },
      { type: 'stream_routes', id: 'b', body: { sni: 'b.stream.test', upstream: to(echo.port) } },
    );
    await reaches('b.stream.test', 200);
    await reaches('a.stream.test', 404);

    await gateway.apply({ type: 'stream_routes', id: 'b' });
    await reaches('b.stream.test', 404);
  });

  test('a key stops with its change, its removal, and the removal of its consumer', async () => {
    const keyed = (key: string) => ({ plugins: { 'key-auth': { key } } });
    const withKey = (status: number, apikey: string) => answers(status, 'http://keys.test/', { headers: { apikey } });
    await gateway.apply(
      route('keys', { host: 'keys.test', uri: '/', plugins: { 'key-auth': {} } }),
      { type: 'consumers', id: 'ann', body: keyed('own') },
      { type: 'credentials', id: 'ann/credentials/a', body: keyed('old') },
      { type: 'credentials', id: 'ann/credentials/b', body: keyed('other') },
    );
    for (const key of ['own', 'old', 'other']) await withKey(200, key);
    expect((await get(gateway, 'http://keys.test/', { headers: { apikey: 'old' } })).json.headers).toMatchObject({
      'x-consumer-username': 'ann',
      'x-credential-identifier': 'a',
    });

    await gateway.apply({ type: 'credentials', id: 'ann/credentials/a', body: keyed('new') });
    await withKey(200, 'new');
    await withKey(401, 'old');

    await gateway.apply({ type: 'credentials', id: 'ann/credentials/a' });
    await withKey(401, 'new');
    await withKey(200, 'other');

    await gateway.apply({ type: 'consumers', id: 'ann' });
    for (const key of ['own', 'other']) await withKey(401, key);
  });

  test("a credential follows its consumer's group, and that group's changes", async () => {
    const group = (status: number) => ({
      type: 'consumer_groups',
      id: 'g',
      body: { plugins: { 'consumer-restriction': { whitelist: ['nobody'], rejected_code: status } } },
    });
    const login = { auth: 'bob:secret' };
    await gateway.apply(
      route('basic', { host: 'basic.test', uri: '/', plugins: { 'basic-auth': {} } }),
      group(402),
      { type: 'consumers', id: 'bob', body: {} },
      {
        type: 'credentials',
        id: 'bob/credentials/a',
        body: { plugins: { 'basic-auth': { username: 'bob', password: 'secret' } } },
      },
    );
    await answers(200, 'http://basic.test/', login);
    await answers(401, 'http://basic.test/', { auth: 'bob:wrong' });

    await gateway.apply({ type: 'consumers', id: 'bob', body: { group_id: 'g' } });
    await answers(402, 'http://basic.test/', login);
    await gateway.apply(group(403));
    await answers(403, 'http://basic.test/', login);
  });
});

describe('a gateway that is set to another router', () => {
  const gateway = useModuleGateway({
    mode: 'etcd',
    config: { apisix: { router: { http: 'radixtree_uri_with_parameter' } } },
  });

  test('keeps it', async () => {
    await gateway.apply(route('r', { uri: '/users/:id' }));
    await eventually(async () => (await get(gateway, 'http://a.test/users/7')).status === 200);
    expect((await get(gateway, 'http://a.test/users/7/x')).status).toBe(404);
  });
});
