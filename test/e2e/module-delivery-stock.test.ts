import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { writeModule } from '../../src/gateway-module/files.ts';
import { moduleSettings } from '../../src/gateway-module/settings.ts';
import { type Apisix, startApisix } from '../cluster/apisix.ts';
import { makeScratch, removeScratch } from '../cluster/scratch.ts';
import { describeWithRelease } from './support/describe-release.ts';
import { eventually, needsApisix, requestThrough } from './support/index.ts';
import { lastRelease } from './support/last-release.ts';
import { type Change, saying, useModuleGateway } from './support/module-gateway.ts';
import { REPOSITORY } from './support/operator.ts';

const entry = ({ id, body }: Change, more: object = {}) => ({ id, ...(body as object), ...more });
const scratch = makeScratch('delivery');
afterAll(() => removeScratch(scratch));

async function startOwn(options: Parameters<typeof startApisix>[0]): Promise<Apisix> {
  const apisix = await startApisix({ mode: 'standalone', ...options });
  onTestFinished(() => apisix.close());
  return apisix;
}

describe('the stock protocol', () => {
  const gateway = useModuleGateway();

  test('gets the answers that a stock gateway gives', async () => {
    const [a, b] = [entry(saying('a', 'a')), entry(saying('b', 'b'), { modifiedIndex: 5 })];
    const consumers = [{ username: 'ann' }, { id: 'ann/credentials/key', plugins: { 'key-auth': { key: 'k' } } }];
    const unencodable = '"services":[{"id":"s","plugins":{"cors":{"x":1e999}}}]';
    const pushes: [body: unknown, digest?: string, type?: string][] = [
      [{ routes: [a] }],
      ['', 'empty'],
      ['{"routes":[', 'cut'],
      [{ routes: [a, b], consumers, upstreams: [{ id: 7, nodes: { '127.0.0.1:1': 1 } }], unknown: [1] }, 'first'],
      [{ routes: [{ id: 'unchecked' }] }, 'first'],
      [{ routes: [a, a] }, 'twice'],
      [{ consumers: [consumers[0], consumers[0]] }, 'twice'],
      [{ consumers: [consumers[1], consumers[1]] }, 'twice'],
      [{ routes: [{ id: 'c', uri: '/c', plugins: { nonesuch: {} } }] }, 'bad'],
      [{ routes: [{ id: 'c', uri: 5 }], routes_conf_version: 1 }, 'bad though ignored'],
      [{ routes_conf_version: '2' }, 'text'],
      [{ routes_conf_version: 0 }, 'lower'],
      [{ routes: [a], routes_conf_version: 1, consumers_conf_version: 1, ssls_conf_version: 17e11 + 1 }, 'kept'],
      [`{${unencodable}}`, 'unencodable'],
      [`{${unencodable},"services_conf_version":2,"routes_conf_version":1}`, 'unencodable but ignored'],
      [{ routes: [{ uri: '/nameless', upstream_id: 7 }], consumers: {} }, 'nameless'],
      ['routes:\n- {id: y1, uri: /y, upstream_id: u}\n', 'yaml', 'application/yaml'],
      ['{"routes":[{"id":"lax","uri":"/","upstream_id":7,"priority":0x10,"desc":"two\nlines"}]}', 'lax'],
      ['text', 'no yaml', 'application/yaml'],
      [{}, 'nothing'],
    ];
    async function transcript({ admin }: Apisix): Promise<unknown[]> {
      const lines: unknown[] = [];
      async function note(method: string, path: string, body?: unknown, sent?: Record<string, string>) {
        const { status, headers, json, text } = await admin.call(method, path, body, sent);
        const value = sent?.accept ? parse(text) : (json ?? text);
        if (value['X-Last-Modified']) value['X-Last-Modified'] -= Number(headers['x-last-modified']);
        const modified = 'x-last-modified' in headers;
        lines.push({ method, sent, status, value, digest: headers['x-digest'], modified });
      }
      for (const [body, digest, type = 'application/json'] of pushes) {
        await note('PUT', 'configs', body, { 'content-type': type, ...(digest && { 'x-digest': digest }) });
        await note('HEAD', 'configs');
        await note('GET', 'configs', undefined, type.endsWith('yaml') ? { accept: type } : {});
      }
      await note('POST', 'configs/validate', { routes: [a] });
      await note('POST', 'configs/validate', { routes: [a, { id: 'c', uri: '/c', plugins: { nonesuch: {} } }] });
      await note('DELETE', 'configs');
      return lines;
    }
    const stock = await startOwn({});
    expect(await transcript(gateway.apisix)).toEqual(await transcript(stock));
    expect((await stock.admin.call('HEAD', 'configs')).headers['x-module-protocol']).toBeUndefined();
    expect((await gateway.apisix.admin.call('HEAD', 'configs')).headers['x-module-protocol']).toBe('1');
  });

  test('and the delta protocol see what the other wrote', async () => {
    const [pushed, written] = [saying('pushed', 'pushed'), saying('written', 'written')];
    const credential = { type: 'credentials', id: 'bo/credentials/c', body: { plugins: { 'key-auth': { key: 'k' } } } };
    const before = await gateway.sequence();
    const consumers = [{ username: 'bo', modifiedIndex: 1 }, entry(credential)];
    expect((await gateway.push({ routes: [entry(pushed, { modifiedIndex: 9 })], consumers }, 'p')).status).toBe(202);
    expect(await gateway.sequence()).not.toBe(before);
    expect(await gateway.objects('routes')).toEqual([pushed]);
    expect(await gateway.objects('consumers')).toEqual([{ type: 'consumers', id: 'bo', body: {} }]);
    expect(await gateway.objects('credentials')).toEqual([credential]);

    const earlier = (await gateway.apisix.admin.call('GET', 'configs')).json;
    await gateway.apply(written);
    const { json, headers } = await gateway.apisix.admin.call('GET', 'configs');
    expect(json.routes).toEqual(expect.arrayContaining([entry(pushed, { modifiedIndex: 9 }), entry(written)]));
    expect(headers['x-digest']).not.toBe('p');
    expect(json.consumers_conf_version).toBe(earlier.consumers_conf_version);
    expect((await gateway.push(earlier, 'stale')).json.error_msg).toMatch(/^routes_conf_version must be greater/);
  });

  test('is told what is wrong where a stock gateway would fail', async () => {
    for (const document of [
      { routes: null },
      { routes: [1] },
      { routes: { a: {} } },
      [1],
      '{"routes":[{"id":x}]}',
      '{"ssls_conf_version":1e999}',
    ]) {
      expect((await gateway.push(document, 'odd')).status).toBe(400);
    }
    expect((await gateway.push({}, 'x'.repeat(3000))).json.error_msg).toContain('at most 2048 bytes');
    expect(await gateway.objects('routes')).toHaveLength(2);
  });
});

describe('a fill that deltas have left half done', () => {
  const gateway = useModuleGateway();

  test('is finished by a stock push, but not by one of endpoints alone', async () => {
    const upstream = { type: 'upstreams', id: 'u', body: { nodes: [] } };
    await gateway.apply(upstream, saying('a', 'a'));
    async function isFilledBy(section: string, entries: object[]) {
      const { json } = await gateway.apisix.admin.call('GET', 'configs');
      const version = `${section}_conf_version`;
      const { status } = await gateway.push({ ...json, [section]: entries, [version]: json[version] + 1 }, section);
      expect(status).toBe(202);
      return (await gateway.call('HEAD')).headers['x-filled'];
    }
    expect(await isFilledBy('upstreams', [entry(upstream, { retries: 1 })])).toBe('false');
    expect(await gateway.readiness()).toBe(503);
    expect(await isFilledBy('routes', [entry(saying('a', 'a')), entry(saying('b', 'b'))])).toBe('true');
    expect(await isFilledBy('upstreams', [entry(upstream)])).toBe('true');
    await eventually(async () => (await gateway.readiness()) === 200);
  });
});

describeWithRelease('the client of the last release', () => {
  const gateway = useModuleGateway();

  test('fills the gateway, notices a delta, and takes over from it', async () => {
    const outfile = join(scratch, 'release.cjs');
    const contents = "export * from './connect.ts'; export * from './transport.ts'; export * from './gateway.ts';";
    const stdin = { contents, resolveDir: join(await lastRelease(), 'src/apisix') };
    await build({ stdin, outfile, bundle: true, platform: 'node', nodePaths: [join(REPOSITORY, 'node_modules')] });
    const { connect, Transport, StaleError } = await import(outfile);
    const client = await connect(new Transport(gateway.apisix.adminUrl, { key: () => gateway.apisix.adminKey }));
    const item = ({ type, id, body }: Change) => ({ type, id, json: JSON.stringify(body) });
    const write = (changes: object[], ...held: Change[]) =>
      client.write(changes, (type: string) => (type === 'routes' ? held.map(item) : []));
    const [a, b, c] = [saying('a', 'a'), saying('b', 'b'), saying('c', 'c')];

    expect((await client.read()).objects).toEqual([]);
    expect(await write([item(a)], a)).toEqual(new Map());
    await eventually(async () => (await gateway.readiness()) === 200);
    await gateway.meetWorkers('/a');
    expect(await client.tend()).toBe(true);

    await gateway.apply(b);
    expect(await client.tend()).toBe(false);
    await expect(write([item(c)], a, c)).rejects.toThrow(StaleError);
    expect((await client.read()).objects).toMatchObject([a, b]);
    const bad = saying('bad', '', { plugins: { nonesuch: {} } });
    expect([...(await write([item(bad)], a, b, bad)).values()]).toMatchObject([
      { message: expect.stringContaining('nonesuch') },
    ]);
    expect(await write([item(c), { type: 'routes', id: 'a' }], b, c)).toEqual(new Map());
    expect([await gateway.hear('/a'), await gateway.hear('/b'), await gateway.hear('/c')]).toEqual([
      [404, 404],
      ['b', 'b'],
      ['c', 'c'],
    ]);
  });
});

describe('loading the module', () => {
  /** Settings that load the module after some Lua of the test's. */
  function loadingAfter(name: string, lua: string): { config: object; file: string } {
    const dir = join(scratch, name);
    writeModule(dir);
    const file = join(dir, 'apisix_operator/hook.lua');
    const hook = readFileSync(file, 'utf8');
    writeFileSync(file, `${lua}\n${hook}`);
    return { config: moduleSettings(dir), file };
  }
  const push = ({ admin }: Apisix) =>
    admin.call('PUT', 'configs', { routes: [entry(saying('a', 'a'))] }, { 'x-digest': 'stock' });

  test.for([
    {
      name: 'another release',
      lua: 'require("apisix.core.version").VERSION = "3.19.0"',
      off: { delivery: 'and this is 3.19.0', lookup: 'and this is 3.19.0', proxy: 'and this is 3.19.0' },
    },
    {
      name: 'one that lacks a function',
      lua: 'require("apisix").http_control = nil',
      off: { delivery: 'apisix has no function http_control' },
    },
  ])('into $name says so, and leaves stock delivery', async ({ lua, off }, context) => {
    needsApisix(context);
    const apisix = await startOwn({ config: loadingAfter('changed', lua).config });
    const said = [...apisix.log().matchAll(/apisix-operator: (\w+) stays off: (.*)/g)];
    expect(Object.fromEntries(said.map(([, part, why]) => [part, why]))).toEqual(
      Object.fromEntries(Object.entries(off).map(([part, why]) => [part, expect.stringContaining(why)])),
    );
    const { status, headers } = await push(apisix);
    expect([status, headers['x-module-protocol']]).toEqual([202, undefined]);
    await eventually(async () => (await requestThrough(apisix, '/a')).text === 'a');
  });

  test('by a reload keeps what the stock gateway held', async (context) => {
    needsApisix(context);
    const { config, file } = loadingAfter('late', 'do return end');
    const apisix = await startOwn({ config });
    await push(apisix);
    const before = (await apisix.admin.call('GET', 'configs')).json;
    writeFileSync(file, readFileSync(file, 'utf8').replace('do return end', ''));
    apisix.signal('SIGHUP');
    await eventually(async () => (await apisix.admin.call('HEAD', 'configs')).headers['x-module-protocol']);
    await eventually.succeeds(async () => {
      const { json, headers } = await apisix.admin.call('GET', 'configs');
      expect([json, headers['x-module-protocol']]).toEqual([before, '1']);
    });
    expect((await requestThrough(apisix, '/a')).text).toBe('a');
  });

  test('in etcd mode leaves the Admin API alone', async (context) => {
    needsApisix(context);
    const apisix = await startOwn({ mode: 'etcd', module: true });
    const { status, headers } = await apisix.admin.call('GET', 'configs');
    expect([status, headers['x-module-protocol']]).toEqual([404, undefined]);
    await apisix.admin.call('PUT', 'routes/a', saying('a', 'a').body);
    await eventually(async () => (await requestThrough(apisix, '/a')).text === 'a');
    expect(apisix.log()).not.toContain('delivery stays off');
  });
});
