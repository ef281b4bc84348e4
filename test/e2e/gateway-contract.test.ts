// What the sync relies on in a `Gateway`, asked of every kind of gateway.
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { StaleError } from '../../src/apisix/admin-client.ts';
import { connect } from '../../src/apisix/connect.ts';
import { Transport } from '../../src/apisix/transport.ts';
import { type Gateway, startGateway } from '../cluster/gateway.ts';
import { writeByHand } from '../model/gateway-state.ts';
import { openClient, put, remove } from './support/gateway-client.ts';
import { AdminProxy, eventually, makeCertificate, needsApisix } from './support/index.ts';
import { startOlderApisix } from './support/older-apisix.ts';

const [first, second] = [await makeCertificate(['a.test']), await makeCertificate(['a.test'])];
const labels = { owner: 'test' };
const nodes = (port: number) => [{ host: '127.0.0.1', port, weight: 1 }];
const cors = (config: object) => ({ plugins: { cors: config } });
const route = (config: object) => ({ uris: ['/'], labels, ...cors(config) });
const keyAuth = (key: string) => ({ labels, plugins: { 'key-auth': { key } } });
const proto = (name: string) => ({
  labels,
  content: `syntax = "proto3"; package p; message ${name} { string s = 1; }`,
});
const mutual = (key: string) => ({ labels, nodes: nodes(1), tls: { client_cert: first.cert, client_key: key } });
const checks = { active: { http_path: '/health', healthy: { interval: 2 } } };

// Most second versions only drop a field or change a secret, which is what a comparison can miss.
const VERSIONS: [type: any, id: string, before: object, after: object][] = [
  ['upstreams', 'plain', { labels, nodes: nodes(1), retries: 2, checks }, { labels, nodes: nodes(1), checks }],
  ['upstreams', 'emptied', { labels, nodes: nodes(1) }, { labels, nodes: [] }],
  ['upstreams', 'mutual', mutual(first.key), mutual(second.key)],
  ['protos', 'one', proto('A'), proto('B')],
  [
    'plugin_metadata',
    'http-logger',
    { labels, log_format: { a: '$host', b: '$uri' } },
    { labels, log_format: { a: '$host' } },
  ],
  ['plugin_configs', 'one', { labels, ...cors({ max_age: 9 }) }, { labels, ...cors({}) }],
  ['consumer_groups', 'one', { labels, ...cors({ max_age: 9 }) }, { labels, ...cors({}) }],
  [
    'ssls',
    'one',
    { labels, snis: ['a.test'], cert: first.cert, key: first.key },
    { labels, snis: ['a.test'], cert: first.cert, key: second.key },
  ],
  ['consumers', 'one', keyAuth('old-key'), keyAuth('new-key')],
  ['credentials', 'owner/credentials/one', keyAuth('old-credential'), keyAuth('new-credential')],
  ['global_rules', 'one', cors({ max_age: 9 }), cors({})],
  ['routes', 'one', { ...route({}), priority: 5 }, route({})],
  ['routes', 'odd', route({ max_age: 123456789012345, extra: [null, [], {}, 'é/\u007f"'] }), route({})],
  ['stream_routes', 'one', { labels, server_port: 1, sni: 'a.test' }, { labels, server_port: 1 }],
];

describe.each([
  { name: 'etcd mode', mode: 'etcd' },
  { name: 'standalone mode', mode: 'standalone' },
  { name: 'a gateway with the module', mode: 'module' },
  { name: 'a release that adds defaults', mode: 'etcd', minor: 12 },
] as const)('$name', (kind) => {
  let site: Gateway;
  let url: string;
  beforeAll(async () => {
    site = await startGateway({ mode: kind.mode, stream: true });
    const older = 'minor' in kind ? await startOlderApisix(site.adminUrl, kind.minor) : undefined;
    url = older?.url ?? site.adminUrl;
    return () => Promise.all([older?.close(), site.close()]);
  });
  const open = (access = {}) => openClient(url, { key: () => site.adminKey, ...access });

  test('its mode is detected, and it starts empty', async () => {
    const { gateway, objects, write } = await open();
    const { mode } = kind;
    expect(gateway.traits).toEqual({
      sharedStore: mode === 'etcd',
      atomic: mode !== 'etcd',
      wholeDocument: mode === 'standalone',
    });
    expect([objects, await gateway.probe(), gateway.filled]).toEqual([[], true, mode === 'etcd']);
    await gateway.write([], () => [], true);
    expect([gateway.filled, (await open()).gateway.filled]).toEqual([true, true]);
    expect(await write(put('consumers', 'owner', { labels }))).toEqual({});
  });

  test.each(VERSIONS)('%s/%s matches what was last written, and nothing else', async (type, id, before, after) => {
    for (const [written, other] of [
      [before, after],
      [after, before],
    ]) {
      expect(await (await open()).write(put(type, id, written))).toEqual({});
      const { gateway, find } = await open();
      const matches = (body: any) => gateway.matches({ type, id, body }, find(type, id) ?? {});
      expect([matches(written), matches(other)]).toEqual([true, false]);
    }
    const { write } = await open();
    expect([await write(remove(type, id)), await write(remove(type, id))]).toEqual([{}, {}]);
    expect((await open()).objects.map((object) => object.id)).toEqual(['owner']);
  });

  test('a read may leave an object out only if it is asked to, and nobody has written that object', async () => {
    const { gateway, write } = await open();
    const routesRead = async (options = { skipUnchanged: true }) => {
      const { objects, unchanged = [] } = await gateway.read(options);
      return [...objects, ...unchanged]
        .filter(({ type }) => type === 'routes')
        .map(({ id, body }: any) => `${id} ${body?.plugins.cors.max_age ?? 'left out'}`)
        .sort();
    };
    const spared = (route: string) => (gateway.traits.sharedStore ? route.replace(/\d/, 'left out') : route);
    await write(put('routes', 'a', route({ max_age: 1 })), put('routes', 'b', route({ max_age: 1 })));
    expect(await routesRead()).toEqual(['a 1', 'b 1']);
    expect(await routesRead()).toEqual([spared('a 1'), spared('b 1')]);
    expect(await routesRead({ skipUnchanged: false })).toEqual(['a 1', 'b 1']);
    await writeByHand(site, 'routes/a', route({ max_age: 2 }));
    expect(await routesRead()).toEqual(['a 2', spared('b 1')]);
    await writeByHand(site, 'routes/b');
    expect(await routesRead()).toEqual([spared('a 2')]);
    await writeByHand(site, 'routes/a');
  });

  test('a refusal names the object at fault; an atomic write goes whole or not at all', async () => {
    const { gateway, write } = await open();
    const good = put('routes', 'good', route({}));
    expect(await write(good, put('routes', 'bad', { uris: ['/'], plugins: { nope: {} } }))).toEqual({
      bad: { message: 'unknown plugin [nope]', retry: 'never' },
    });
    expect((await open()).find('routes', 'good') === undefined).toBe(gateway.traits.atomic);
    expect([await write(good), await gateway.probe()]).toEqual([{}, true]);
  });

  test('a refusal quotes no value, and text that APISIX cannot parse fails alone', async (context) => {
    needsApisix(context);
    const { write } = await open();
    const leaky = put('routes', 'leaky', { uris: ['/'], plugins: { 'proxy-rewrite': { uri: 'hunter two' } } });
    expect((await write(leaky)).leaky?.message).toMatch(/property "uri" validation failed: .* with \[hidden\]$/);
    const refusals = await write(put('routes', 'good', route({})), put('routes', 'torn', route({ extra: '\ud800' })));
    expect(refusals).toEqual({ torn: { message: expect.stringContaining('invalid request body'), retry: 'never' } });
  });

  test('a key that another consumer still has may pass soon', async () => {
    const { write } = await open();
    await write(put('consumers', 'jack', keyAuth('shared')));
    const probe = { consumers: [{ username: 'jill', ...keyAuth('shared') }] };
    await eventually(async () => (await site.admin.call('POST', 'configs/validate', probe)).status === 400);
    expect(await write(put('consumers', 'jill', keyAuth('shared')))).toMatchObject({ jill: { retry: 'soon' } });
    await write(remove('consumers', 'jack'));
    await expect.poll(() => write(put('consumers', 'jill', keyAuth('shared')))).toEqual({});
  });

  test('nothing is written with a wrong key, or without the lead', async () => {
    await expect(open({ key: () => 'wrong' })).rejects.toThrow('check the admin key');
    const { write } = await open({ mayWrite: () => false });
    await expect(write(put('routes', 'late', route({})))).rejects.toThrow('not the leader');
    expect((await open()).find('routes', 'late')).toBeUndefined();
  });

  test('an outage is thrown and blamed on no object, and a gateway that comes back empty is noticed', async () => {
    const { gateway, write } = await open();
    await write(put('upstreams', 'web', { nodes: nodes(1) }));
    const store = site.etcd ?? site;
    await store.stop();
    await expect(write(put('routes', 'web', { uris: ['/'], upstream_id: 'web' }))).rejects.toThrow();
    await expect(gateway.probe()).rejects.toThrow();
    await store.start();
    await site.etcd?.empty();
    await expect.poll(() => gateway.probe()).toBe(false);
    expect((await gateway.read()).objects).toEqual([]);
  });
});

test('with etcd, all credentials take one request, or one for each consumer if that list is taken away', async () => {
  const site = await startGateway({ mode: 'etcd' });
  const front = await startOlderApisix(site.adminUrl, 18);
  onTestFinished(async () => void (await Promise.all([front.close(), site.close()])));
  const { gateway, write } = await openClient(front.url, { key: () => site.adminKey });
  await write(...['jack', 'consumers', 'credentials'].map((name) => put('consumers', name, { labels })));
  const ids = ['consumers/credentials/credentials', 'jack/credentials/consumers', 'jack/credentials/main'];
  expect(await write(...ids.map((id) => put('credentials', id, keyAuth(id))))).toEqual({});
  const read = async () => {
    front.calls.length = 0;
    const { objects } = await gateway.read({ skipUnchanged: true });
    const found = objects.filter(({ type }) => type === 'credentials').sort((a, b) => a.id.localeCompare(b.id));
    expect(found).toEqual(ids.map((id) => ({ type: 'credentials', id, body: keyAuth(id) })));
    return front.calls.filter((call) => /consumers|credentials/.test(call)).length;
  };
  expect([await read(), await read()]).toEqual([2, 2]);
  front.lacks = 'credentials';
  expect(await read()).toBe(2 + 3);
});

test('with etcd, a long list is read in slices, and whole only when another writer was at work', async () => {
  const site = await startGateway({ mode: 'etcd' });
  const proxy = await AdminProxy.start(site.adminUrl);
  onTestFinished(async () => void (await Promise.all([proxy.close(), site.close()])));
  const { gateway, write } = await openClient(proxy.url, { key: () => site.adminKey });
  const secret = (key: string) => ({ uris: ['/'], plugins: { csrf: { key } } });
  await write(...Array.from({ length: 1010 }, (_, n) => put('routes', `r${n}_main`, { uris: ['/'], plugins: {} })));
  await gateway.read();
  const resync = async () => {
    proxy.forget();
    const { objects, unchanged = [] } = await gateway.read({ skipUnchanged: true });
    const changed = Object.fromEntries(objects.map(({ id, body }) => [id, body]));
    return {
      changed,
      count: objects.length + unchanged.length,
      whole: proxy.calls.some(({ path }) => path === 'routes'),
    };
  };
  expect(await resync()).toEqual({ changed: {}, count: 1010, whole: false });
  await write(put('routes', 'r1_main', secret('ours')), put('routes', 'new', route({})), remove('routes', 'r2_main'));
  expect(await resync()).toEqual({ changed: { r1_main: secret('ours'), new: route({}) }, count: 1010, whole: false });
  for (const [id, body, count] of [
    ['r3_main', route({}), 1010],
    ['by-hand', route({}), 1011],
    ['r_odd', route({}), 1012],
    ['r4_main', undefined, 1011],
  ] as const) {
    await writeByHand(site, `routes/${id}`, body);
    expect(await resync()).toMatchObject({ changed: body ? { [id]: body } : {}, count, whole: true });
  }
});

test('with the module, a read has every page, and one beside another writer cannot be built on', async () => {
  const site = await startGateway({ mode: 'module' });
  onTestFinished(site.close);
  const access = { key: () => site.adminKey };
  const other = await openClient(site.adminUrl, access);
  await other.write(...Array.from({ length: 1100 }, (_, n) => put('routes', `r${n}`, route({}))));
  const transport = new Transport(site.adminUrl, access);
  onTestFinished(() => transport.close());
  const client = await connect(transport);
  expect([(await client.read()).objects.length, await client.probe()]).toEqual([1100, true]);

  let edits = 0;
  const call = transport.call.bind(transport);
  vi.spyOn(transport, 'call').mockImplementation(async (...request) => {
    if (request[1].includes('after')) await other.write(put('routes', `r${1099 - edits++}`, route({ max_age: 1 })));
    return call(...request);
  });
  expect([(await client.read()).objects.length, await client.probe()]).toEqual([1100, false]);
  await expect(client.write([remove('routes', 'r0')], () => [])).rejects.toThrow(StaleError);
});
