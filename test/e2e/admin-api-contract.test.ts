// What the operator relies on in the Admin API, asked of the real APISIX and of the stand-in alike.
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { startApisix } from '../cluster/apisix.ts';
import { type Gateway, type GatewayOptions, WHY_STAND_IN } from '../cluster/gateway.ts';
import { startStandIn } from '../cluster/stand-in/server.ts';
import { eventually, makeCertificate, needsApisix, send } from './support/index.ts';

const upstream = { nodes: [{ host: '127.0.0.1', port: 1, weight: 1 }] };
const keyAuth = (key: string) => ({ plugins: { 'key-auth': { key } } });
const refused = (text: string, status = 400) => ({ status, json: { error_msg: expect.stringContaining(text) } });

describe.each([
  { name: 'stand-in', start: startStandIn },
  { name: 'APISIX', start: startApisix },
])('$name', ({ start }) => {
  let gateway: Gateway;
  const call = (method: string, path: string, body?: unknown) => gateway.admin.call(method, path, body);
  const put = async (path: string, body: object) => expect((await call('PUT', path, body)).text).toContain('"value"');
  // APISIX makes some checks against its workers' caches, which lag behind writes.
  const settles = (path: string, body: object, outcome: object) =>
    eventually.succeeds(async () => expect(await call('PUT', path, body)).toMatchObject(outcome));

  function useGateway(options: GatewayOptions) {
    if (start === startApisix) beforeEach(needsApisix);
    if (start === startApisix && WHY_STAND_IN) return;
    beforeAll(async () => {
      gateway = await start(options);
      return gateway.close;
    });
  }

  describe('with etcd', () => {
    useGateway({ stream: true });

    test('tells its version to anyone, and nothing else without the key', async () => {
      expect((await send(`${gateway.adminUrl}/apisix/admin`, { method: 'HEAD' })).headers.server).toMatch(
        /^APISIX\/3\./,
      );
      expect(await send(`${gateway.adminUrl}/apisix/admin/routes`)).toMatchObject(
        refused('failed to check token', 401),
      );
      expect((await gateway.admin.call('GET', 'routes', undefined, { 'x-api-key': 'wrong' })).status).toBe(401);
      expect(await call('GET', 'configs')).toMatchObject(refused('Unsupported resource type: configs', 404));
    });

    test.each([
      ['upstreams', { ...upstream, labels: { owner: 'a' } }],
      ['routes', { uri: '/', plugins: { cors: {} } }],
      ['services', { upstream }],
      ['stream_routes', { server_port: 9100, upstream }],
      ['protos', { content: 'syntax = "proto3"; package p; message M { string s = 1; }' }],
      ['plugin_configs', { plugins: { cors: {} } }],
      ['consumer_groups', { plugins: { cors: {} } }],
      ['global_rules', { plugins: { cors: {} } }],
      ['consumers', { username: 'one', ...keyAuth('first') }],
    ])('creates, replaces, lists and deletes %s, adding no defaults', async (type, body) => {
      const stored = {
        ...body,
        ...(type !== 'consumers' && { id: 'one' }),
        create_time: expect.any(Number),
        update_time: expect.any(Number),
      };
      expect((await call('GET', type)).json).toEqual({ total: 0, list: [] });
      expect((await call('PUT', `${type}/one`, body)).status).toBe(201);
      expect((await call('PUT', `${type}/one`, body)).status).toBe(200);
      const { json } = await call('GET', `${type}/one`);
      expect(json).toEqual({
        key: `/apisix/${type}/one`,
        value: stored,
        createdIndex: expect.any(Number),
        modifiedIndex: json.createdIndex + 1,
      });
      expect((await call('GET', type)).json).toEqual({ total: 1, list: [json] });
      expect(await call('DELETE', `${type}/one`)).toMatchObject({ status: 200, json: { deleted: '1' } });
      expect(await call('DELETE', `${type}/one`)).toMatchObject({ status: 404, json: { message: 'Key not found' } });
    });

    test.each([
      ['upstreams/a:b', upstream, 'property "id"'],
      [`upstreams/${'a'.repeat(65)}`, upstream, 'property "id"'],
      ['upstreams/bad', { ...upstream, id: 'other' }, 'wrong upstream id'],
      ['upstreams/bad', { ...upstream, bogus: 1 }, 'additional properties forbidden, found bogus'],
      ['upstreams/bad', { ...upstream, create_time: 1 }, 'the property is forbidden'],
      ['upstreams/bad', { ...upstream, labels: { a: 'b c' } }, 'property "labels"'],
      ['upstreams/bad', { ...upstream, labels: { a: '' } }, 'property "labels"'],
      ['upstreams/bad', { ...upstream, name: 'n'.repeat(257) }, 'property "name"'],
      ['upstreams/bad', { nodes: [{ host: '::1', port: 1, weight: 1 }] }, 'IPv6 address must be enclosed'],
      ['upstreams/bad', { ...upstream, desc: 'd'.repeat(1_600_000) }, 'invalid request body'],
      ['routes/bad', { uri: '/', plugin_config_id: 'none' }, 'object matches none of the required'],
      ['routes/bad', { uri: '/', plugins: { nope: {} } }, 'unknown plugin [nope]'],
      ['routes/bad', { uri: '/', upstream_id: 'none' }, 'upstream id [none], response code: 404'],
      ['routes/bad', { uri: '/', service_id: 'none' }, 'service id [none], response code: 404'],
      ['routes/bad', { uri: '/', upstream, plugin_config_id: 'none' }, 'plugin config id [none], response code: 404'],
      ['stream_routes/bad', { upstream, plugins: { cors: {} } }, 'unknown plugin [cors]'],
      ['global_rules/bad', { plugins: {}, labels: { a: 'b' } }, 'found labels'],
      ['consumers/a.b', { username: 'a.b' }, 'property "username"'],
      ['consumers/bad', { username: 'other' }, 'wrong username'],
      ['consumers/bad', { username: 'bad', group_id: 'none' }, 'consumer group id [none], response code: 404'],
      ['plugin_metadata/nope', {}, 'invalid plugin name'],
    ])('refuses a bad write to %s (%#)', async (path, body, message) => {
      expect(await call('PUT', path, body)).toMatchObject(refused(message));
    });

    test('shows the objects whose ids start with one that is absent', async () => {
      await put('upstreams/start-1', upstream);
      const { key, value, modifiedIndex } = (await call('GET', 'upstreams/start-1')).json;
      const kvs = [{ key, value, mod_revision: String(modifiedIndex) }];
      expect(await call('GET', 'upstreams/start')).toMatchObject({ status: 404, json: { kvs } });
      expect((await call('GET', 'upstreams/start-2')).json).toEqual({ message: 'Key not found' });
    });

    test('keeps what is referred to, unless forced', async () => {
      const split = { 'traffic-split': { rules: [{ weighted_upstreams: [{ upstream_id: 'split' }] }] } };
      await put('plugin_configs/held', { plugins: {} });
      for (const id of ['held', 'split']) await put(`upstreams/${id}`, upstream);
      await put('routes/holder', { uri: '/', upstream_id: 'held', plugin_config_id: 'held', plugins: split });
      // The check comes before the 404, so it can be polled with nothing left to delete.
      for (const path of ['upstreams/held', 'upstreams/split', 'plugin_configs/held']) {
        expect((await call('DELETE', `${path}?force=true`)).status).toBe(200);
        await eventually.succeeds(async () =>
          expect(await call('DELETE', path)).toMatchObject(refused('route [holder] is still using it now')),
        );
      }
      await call('DELETE', 'routes/holder');
      await expect.poll(async () => (await call('DELETE', 'upstreams/held')).status).toBe(404);
    });

    test('keeps credentials under their consumer, and each key with one owner', async () => {
      expect(await call('PUT', 'consumers/jack/credentials/main', keyAuth('k'))).toMatchObject(
        refused('consumer not found', 404),
      );
      await put('consumers/jack', { username: 'jack', ...keyAuth('inline') });
      expect((await call('GET', 'consumers/jack/credentials')).status).toBe(404);
      await put('consumers/jack/credentials/main', keyAuth('k'));
      expect(await gateway.admin.list('consumers/jack/credentials')).toMatchObject([{ id: 'main', ...keyAuth('k') }]);
      expect(await gateway.admin.list('consumers')).toMatchObject([{ username: 'jack' }]);
      expect(await gateway.admin.list('credentials')).toMatchObject([
        { username: 'jack' },
        { id: 'main', ...keyAuth('k') },
      ]);

      const jill = (key: string) => ({ username: 'jill', ...keyAuth(key) });
      await settles(
        'consumers/jill',
        jill('inline'),
        refused('duplicate key of plugin key-auth found with consumer: jack'),
      );
      await settles('consumers/jill', jill('k'), refused('found with credential: main of consumer: jack'));
      await call('DELETE', 'consumers/jack');
      expect((await call('GET', 'consumers/jack/credentials/main')).status).toBe(404);
      await settles('consumers/jill', jill('k'), { json: { value: { username: 'jill' } } });
    });

    test('allows a plugin in one global rule only', async () => {
      await put('global_rules/first', { plugins: { 'request-id': {} } });
      expect(await call('PUT', 'global_rules/second', { plugins: { 'request-id': {} } })).toMatchObject(
        refused("plugin 'request-id' already exists in global rule with id 'first'"),
      );
    });

    test('hides private keys', async () => {
      const { cert, key } = await makeCertificate(['a.test']);
      await put('ssls/a', { snis: ['a.test'], cert, key });
      await put('upstreams/mutual', { ...upstream, tls: { client_cert: cert, client_key: key } });
      for (const ssl of [(await call('GET', 'ssls/a')).json.value, await gateway.admin.find('ssls', 'a')]) {
        expect([ssl.cert, ssl.key]).toEqual([cert, undefined]);
      }
      expect((await gateway.admin.find('upstreams', 'mutual')).tls.client_key).toMatch(/^[\w+/=]+$/);
      expect(await call('PUT', 'ssls/b', { snis: ['b.test'], cert, key: `\n${key}` })).toMatchObject(
        refused('failed to decrypt'),
      );
    });

    test('stores plugin metadata with no timestamps', async () => {
      await put('plugin_metadata/http-logger', { log_format: { host: '$host' } });
      expect((await call('GET', 'plugin_metadata/http-logger')).json.value).toEqual({
        id: 'http-logger',
        log_format: { host: '$host' },
      });
    });

    test('pages in order of creation, and filters by label key', async () => {
      for (let n = 30; n > 18; n--)
        await put(`services/s${n}`, { labels: n === 20 ? { mark: 'x' } : undefined, upstream });
      const ids = async (query: string) => (await gateway.admin.list(`services?${query}`)).map(({ id }) => id);
      expect(await ids('page=2&page_size=10')).toEqual(['s20', 's19']);
      expect((await call('GET', 'services?page=3&page_size=10')).json).toEqual({ total: 12, list: {} });
      expect((await call('GET', 'services?page=1&page_size=9')).status).toBe(400);
      expect(await ids('label=mark')).toEqual(['s20']);
    });

    test('names its plugins, and each bad object of a document', async () => {
      expect((await call('GET', 'plugins/list')).json).toEqual(expect.arrayContaining(['key-auth', 'traffic-split']));
      expect((await call('GET', 'plugins/list?subsystem=stream')).json).toContain('mqtt-proxy');
      const good = { id: 'b', uri: '/', upstream_id: 'unchecked' };
      expect(await call('POST', 'configs/validate', { routes: [good] })).toMatchObject({ status: 200, json: {} });
      const { json } = await call('POST', 'configs/validate', {
        routes: [{ id: 'a', uri: '/', plugins: { nope: {} } }, good, good],
      });
      expect(json.errors).toEqual([
        { resource_type: 'routes', resource_id: 'a', index: 0, error: 'unknown plugin [nope]' },
        { resource_type: 'routes', resource_id: 'b', index: 2, error: 'found duplicate id b in routes' },
      ]);
    });

    test('keeps its objects over a restart, and has none once etcd is emptied', async () => {
      await put('upstreams/kept', upstream);
      await gateway.restart();
      expect(await gateway.admin.find('upstreams', 'kept')).toMatchObject(upstream);
      await gateway.etcd?.empty();
      expect((await call('GET', 'upstreams')).json).toEqual({ total: 0, list: [] });
    });

    test('with etcd down answers 503, or 400 to a write with a reference', async () => {
      await gateway.etcd?.stop();
      await settles('upstreams/late', upstream, refused('has no healthy etcd endpoint available', 503));
      await settles('routes/late', { uri: '/', upstream_id: 'x' }, refused('has no healthy etcd endpoint available'));
      await gateway.etcd?.start();
      await settles('upstreams/late', upstream, { status: 201 });
    });
  });

  describe('with mutual TLS and no stream proxy', () => {
    useGateway({ adminTls: 'mutual' });

    test('serves only a client with a certificate, and no stream routes', async () => {
      expect(await call('GET', 'stream_routes')).toMatchObject(refused('stream mode is disabled'));
      const options = { ca: gateway.adminTls?.ca.cert, headers: { 'x-api-key': gateway.adminKey } };
      const outcome = await send(`${gateway.adminUrl}/apisix/admin/routes`, options).then(({ text }) => text, String);
      expect(outcome).toMatch(/certificate required|No required SSL certificate/);
    });
  });

  describe('standalone', () => {
    useGateway({ mode: 'standalone' });
    const push = (digest: string, body: object) => gateway.admin.call('PUT', 'configs', body, { 'x-digest': digest });
    const stored = async () => (await call('GET', 'configs')).json;
    const route = { id: 'app', uri: '/', upstream_id: 'unchecked' };

    test('starts with no digest and versions of 0, and serves no single objects', async () => {
      expect((await call('HEAD', 'configs')).headers).not.toHaveProperty('x-digest');
      expect(await stored()).toMatchObject({ routes_conf_version: 0, upstreams_conf_version: 0 });
      expect(await call('GET', 'routes')).toMatchObject({ status: 404, json: undefined });
      expect(await call('PUT', 'configs', {})).toMatchObject(refused('missing digest header'));
    });

    test('takes a document once per digest', async () => {
      const consumers = [{ username: 'jack' }, { id: 'jack/credentials/main', ...keyAuth('k') }];
      const stamps = { 'x-digest': 'first', 'x-last-modified': expect.stringMatching(/^\d+$/) };
      expect(await push('first', { routes: [route], consumers })).toMatchObject({ status: 202, headers: stamps });
      expect((await push('first', { routes: [] })).status).toBe(204);
      expect((await call('HEAD', 'configs')).headers).toMatchObject(stamps);
      expect(await stored()).toMatchObject({ routes: [route], consumers, 'X-Digest': 'first' });
    });

    test('keeps a type whose version is repeated, drops an omitted one, and refuses a lower version', async () => {
      await push('full', { routes: [route], routes_conf_version: 10, upstreams: [{ id: 'u', ...upstream }] });
      await push('partial', { routes: [{ ...route, uri: '/ignored' }], routes_conf_version: 10 });
      expect(await gateway.admin.list('routes')).toEqual([route]);
      expect(await gateway.admin.list('upstreams')).toEqual([]);
      expect(await push('older', { routes_conf_version: 9 })).toMatchObject(
        refused('must be greater than or equal to (10)'),
      );
    });

    test('refuses a whole document for one bad object, which only validation names', async () => {
      const before = await stored();
      const document = {
        routes: [
          { ...route, modifiedIndex: 1 },
          { id: 'bad', uri: '/', plugins: { nope: {} } },
        ],
      };
      expect(await push('bad', document)).toMatchObject({ status: 400, json: { error_msg: 'unknown plugin [nope]' } });
      expect(await stored()).toEqual(before);
      expect((await call('POST', 'configs/validate', document)).json.errors).toMatchObject([
        { resource_id: 'bad', index: 1 },
      ]);
    });

    test('checks keys and global plugins against what is running', async () => {
      const consumer = (username: string) => ({ consumers: [{ username, ...keyAuth('moving') }] });
      const rule = (id: string) => ({ global_rules: [{ id, plugins: { 'request-id': {} } }] });
      expect((await push('owners', { ...consumer('jack'), ...rule('first') })).status).toBe(202);
      for (const moved of [consumer('jill'), rule('second')]) {
        await expect.poll(async () => (await call('POST', 'configs/validate', moved)).status).toBe(400);
        expect((await push('moved', moved)).status).toBe(400);
      }
    });

    test('loses everything to an oversized document, and to a restart', async () => {
      const oversized = { plugin_metadata: [{ id: 'http-logger', log_format: { a: 'x'.repeat(11_000_000) } }] };
      for (const lose of [async () => expect((await push('huge', oversized)).status).toBe(500), gateway.restart]) {
        expect((await push('small', { routes: [route] })).status).toBe(202);
        await lose();
        expect(await stored()).toMatchObject({ routes_conf_version: 0 });
      }
    });
  });

  describe('with the module', () => {
    useGateway({
      mode: 'module',
      config: { nginx_config: { meta: { lua_shared_dict: { 'standalone-config': '1m' } } } },
    });
    const ask = (method: string, query = '', body?: object, headers = {}) =>
      gateway.admin.call(method, `configs${query}`, body, { 'x-module-protocol': '1', ...headers });
    const state = async () => {
      const { headers } = await ask('HEAD');
      return { sequence: headers['x-sequence'], filled: headers['x-filled'] };
    };
    const write = async (batch: object, sequence?: unknown) =>
      ask('PUT', '', batch, { 'x-sequence': sequence ?? (await state()).sequence });
    const ids = async () => (await ask('GET', '?type=routes')).json.objects.map(({ id }: any) => id).sort();
    const route = (id: string, plugins = {}) => ({ type: 'routes', id, body: { uri: '/', plugins } });
    const sized = (id: string, bytes: number) => route(id, { 'response-rewrite': { body: '-'.repeat(bytes) } });

    test('says so to any client, and starts unfilled with no digest', async () => {
      const { headers } = await call('HEAD', 'configs');
      expect([headers['x-module-protocol'], headers['x-digest'], (await state()).filled]).toEqual([
        '1',
        undefined,
        'false',
      ]);
    });

    test('names a bad change and takes the rest, or if the batch is atomic nothing, and is not filled by that', async () => {
      const changes = [route('good'), route('bad', { nope: {} })];
      const answer = {
        status: 200,
        json: { refused: [{ index: 1, reason: 'invalid', message: 'unknown plugin [nope]' }] },
      };
      const before = await state();
      expect(await write({ changes, atomic: true, filled: true })).toMatchObject(answer);
      expect([await state(), await ids()]).toEqual([before, []]);
      expect(await write({ changes })).toMatchObject(answer);
      expect([(await state()).filled, await ids()]).toEqual(['false', ['good']]);
      expect((await write({ changes: [] }, before.sequence)).status).toBe(409);
      expect((await write({ changes: [], filled: true })).headers['x-filled']).toBe('true');
    });

    test('shows each protocol what the other wrote', async () => {
      expect(await gateway.admin.list('routes')).toEqual([{ id: 'good', uri: '/', plugins: {} }]);
      const before = await state();
      const routes = [{ id: 'pushed', uri: '/', plugins: {} }];
      const { headers } = await gateway.admin.call('PUT', 'configs', { routes }, { 'x-digest': 'stock' });
      expect([await ids(), (await write({ changes: [] }, before.sequence)).status]).toEqual([['pushed'], 409]);
      await write({ changes: [route('delta')] });
      expect((await call('HEAD', 'configs')).headers['x-digest']).not.toBe(headers['x-digest']);
    });

    test('refuses what does not fit, and has a reserve for what asks for it', async () => {
      let count = 0;
      const refusalOf = async (change: object) => (await write({ changes: [change] })).json.refused[0]?.reason;
      await eventually(() => refusalOf(sized(`large${count++}`, 10_000)), { intervalMs: 0 });
      expect(await refusalOf(sized('last', 10_000))).toBe('full');
      expect(await refusalOf({ ...sized('last', 10_000), reserve: true })).toBeUndefined();
    });

    test('loses all to a restart, and repeats no sequence', async () => {
      await gateway.restart();
      const first = await state();
      await gateway.restart();
      expect([first.filled, await ids(), (await write({ changes: [] }, first.sequence)).status]).toEqual([
        'false',
        [],
        409,
      ]);
    });
  });
});
