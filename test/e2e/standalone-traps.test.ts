// The ways in which APISIX's standalone API loses configuration, each tried against the client.
import { afterAll, beforeEach, expect, test } from 'vitest';
import { StaleError } from '../../src/apisix/admin-client.ts';
import { startGateway } from '../cluster/gateway.ts';
import { openClient, put, remove } from './support/gateway-client.ts';
import { AdminProxy, eventually, needsApisix, requestThrough, startEcho, tcpExchange } from './support/index.ts';
import { startOlderApisix } from './support/older-apisix.ts';

const site = await startGateway({ mode: 'standalone', stream: true });
afterAll(site.close);

const access = { key: () => site.adminKey };
const open = (capacity?: number) => openClient(site.adminUrl, access, capacity);
const stored = async () => (await site.admin.call('GET', 'configs')).json;
const ids = async (type: string) => (await site.admin.list(type)).map(({ id, username }) => id ?? username).sort();
const saying = (id: string, body: string) =>
  put('routes', id, { uris: [`/${id}`], plugins: { 'fault-injection': { abort: { http_status: 200, body } } } });
const says = (id: string, body: string) =>
  expect.poll(async () => (await requestThrough(site, `/${id}`)).text).toBe(body);
const upstream = (port: number) => put('upstreams', 'web', { nodes: [{ host: '127.0.0.1', port, weight: 1 }] });

async function pushByHand(document: object) {
  expect((await site.admin.call('PUT', 'configs', document, { 'x-digest': `${Math.random()}` })).status).toBe(202);
}
beforeEach(() => pushByHand({}));

test('a push keeps the sections that it leaves out, and their versions', async () => {
  await pushByHand({ secrets: [{ id: 'vault/1', uri: 'http://127.0.0.1:1', prefix: 'kv', token: 't' }] });
  const { write } = await open();
  await write(saying('a', 'a'), upstream(1));
  const { upstreams, upstreams_conf_version, 'X-Digest': _, 'X-Last-Modified': __, ...rest } = await stored();
  await write(upstream(2));
  expect(await stored()).toMatchObject({ ...rest, upstreams: [{ nodes: [{ port: 2 }] }] });
  expect([await ids('routes'), await ids('secrets')]).toEqual([['a'], ['vault/1']]);
});

test('workers take a changed object, a return to the first version too, and keep the others', async (context) => {
  const { write } = await open();
  await write(saying('a', 'one'), saying('b', 'same'));
  const { modifiedIndex } = await site.admin.find('routes', 'b');
  await (await open()).write(saying('a', 'two'));
  expect((await site.admin.find('routes', 'b')).modifiedIndex).toBe(modifiedIndex);
  needsApisix(context);
  await says('a', 'two');
  await (await open()).write(saying('a', 'one'));
  await says('a', 'one');
});

test("another writer's push is noticed before ours, and its objects stay, those without an id too", async () => {
  const { gateway, write } = await open();
  const theirs = ['/x', '/y'].map((uri) => ({ uri, plugins: { cors: { extra: [null] } } }));
  await pushByHand({ routes: theirs });
  expect(await gateway.probe()).toBe(false);
  await expect(write(saying('a', 'a'))).rejects.toThrow(StaleError);
  const client = await open();
  await client.write(saying('a', 'a'));
  expect((await open()).objects).toMatchObject([...theirs.map((body) => ({ body })), { id: 'a' }]);
});

test('an object that the gateway holds and now refuses is named, and blocks only its own section', async () => {
  const twin = (username: string) => ({ username, plugins: { 'key-auth': { key: 'twin' } } });
  await pushByHand({ consumers: [twin('a'), twin('b'), { username: 'ours' }] });
  const probe = { consumers: [twin('c')] };
  await eventually(async () => (await site.admin.call('POST', 'configs/validate', probe)).status === 400);
  const { write } = await open();
  expect(await write(remove('consumers', 'ours'), upstream(1))).toEqual({
    ours: { message: expect.stringMatching(/refuses consumers\/[ab], which it already holds/), retry: 'soon' },
  });
  expect(await write(upstream(1))).toEqual({});
});

test('a bad object is found in more than the gateway checks at once, and a large good one is not blamed', async () => {
  const { write } = await open();
  const large = [1_450_000, 800_000, 800_000].map((bytes, index) => saying(`large${index}`, 'x'.repeat(bytes)));
  const bad = put('routes', 'bad', { uris: ['/'], plugins: { nope: {} } });
  expect(Object.keys(await write(...large, bad))).toEqual(['bad']);
  expect(await write(...large)).toEqual({});
});

test.each([
  ['plain text', 'x', 9_400_000],
  ['text that APISIX stores six times as long', '\x7f', 1_500_000],
])('%s fills the gateway, and what would erase it is refused by name', async (_, character, length) => {
  const { write } = await open();
  expect(await write(saying('large', character.repeat(length)))).toEqual({});
  expect(await write(saying('last', character.repeat(length / 4)), saying('small', 'a'), upstream(1))).toEqual({
    last: { message: expect.stringContaining('does not fit the 10000000 bytes'), retry: 'resync' },
  });
  expect(await write(saying('small', 'a'), upstream(1))).toEqual({});
  expect(await ids('routes')).toEqual(['large', 'small']);
});

test('after an erasure, which resets the stored versions, workers still take the next push', async (context) => {
  const reckless = await open(20_000_000);
  await reckless.write(saying('a', 'before'));
  await expect(reckless.write(saying('huge', 'x'.repeat(11_000_000)))).rejects.toThrow('lower --standalone-capacity');
  const { objects, write } = await open();
  expect(objects).toEqual([]);
  await write(saying('a', 'after'));
  needsApisix(context);
  await says('a', 'after');
});

test('the stream proxy gets the second of two pushes within a second, from the next leader too', async (context) => {
  needsApisix(context);
  const backend = async (name: string) => {
    const echo = await startEcho({ name }, { protocol: 'tcp' });
    context.onTestFinished(echo.close);
    return echo.port;
  };
  const [one, two] = [await backend('one'), await backend('two')];
  const { write } = await open();
  const reply = () => tcpExchange(site.address, site.ports.tcp, 'hi').catch(String);
  await write(put('stream_routes', 's', { server_port: site.ports.tcp, upstream_id: 'web' }), upstream(two));
  // Until the proxy's poll has fallen between two pushes with one time.
  await eventually(async () => {
    await expect.poll(async () => (await write(upstream(two))) && reply()).toBe('two:hi');
    await eventually(() => Date.now() % 1000 < 50, { intervalMs: 5 });
    await write(upstream(one));
    const time = (await stored())['X-Last-Modified'];
    await eventually(async () => (await reply()) === 'one:hi', { intervalMs: 5 });
    await write(upstream(two));
    return (await stored())['X-Last-Modified'] === time;
  });

  const { gateway } = await open();
  await expect.poll(async () => (await gateway.probe()) && reply(), { interval: 500 }).toBe('two:hi');
  const digest = (await stored())['X-Digest'];
  await gateway.probe();
  expect((await stored())['X-Digest']).toBe(digest);
});

test('a pod that restarts behind a proxy, between the look and the push, stores nothing', async ({
  onTestFinished,
}) => {
  const proxy = await AdminProxy.start(site.adminUrl);
  onTestFinished(() => proxy.close());
  const { gateway, write } = await openClient(proxy.url, access);
  await write(saying('a', 'a'), upstream(1));
  expect(gateway.unsure).toBe(false);
  proxy.beforeWrite(site.restart);
  await expect(write(upstream(2))).rejects.toThrow(StaleError);
  expect(await stored()).not.toHaveProperty('X-Digest');
});

test('a push that such a pod would have taken asks for a read', async () => {
  const { gateway, write } = await open();
  await write(put('services', 'any', { plugins: {} }));
  expect(gateway.unsure).toBe(true);
  await gateway.read();
  expect(gateway.unsure).toBe(false);
});

test('a large document is looked at only by a thorough probe, and after a restart', async () => {
  const { gateway, write } = await open();
  await write(saying('large', 'x'.repeat(200_000)));
  await pushByHand({});
  expect([await gateway.probe(), await gateway.probe({ thorough: true })]).toEqual([true, false]);
  await gateway.read();
  await write(saying('large', 'x'.repeat(200_000)));
  await site.restart();
  expect(await gateway.probe()).toBe(false);
});

test('a release that cannot say what it refuses is not written to', async ({ onTestFinished }) => {
  const older = await startOlderApisix(site.adminUrl, 14);
  onTestFinished(older.close);
  await expect(openClient(older.url, access)).rejects.toThrow('standalone mode needs APISIX 3.15');
});

// Last, as versions never fall again.
test.each([99_999_999_999_999, 1.8e18])('versions move past a foreign %d, and no section is lost', async (version) => {
  await pushByHand({ secrets_conf_version: version, routes_conf_version: version });
  const { write } = await open();
  for (const id of ['a', 'b', 'c']) expect([await write(saying(id, id)), await write(upstream(1))]).toEqual([{}, {}]);
  expect(await ids('routes')).toEqual(['a', 'b', 'c']);
});
