import { describe, expect, onTestFinished, test } from 'vitest';
import type { EchoIdentity, EchoOptions } from '../cluster/echo.ts';
import { LOOPBACK } from '../cluster/network.ts';
import { eventually, makeCertificate, requestThrough, send, startEcho, tcpExchange } from './support/index.ts';
import { type Change, deleting, saying, useModuleGateway } from './support/module-gateway.ts';

async function node(identity: EchoIdentity, options?: EchoOptions): Promise<object> {
  const echo = await startEcho(identity, options);
  onTestFinished(() => echo.close());
  return { host: LOOPBACK, port: echo.port, weight: 1 };
}

describe('what is delivered by deltas works as on a stock gateway', () => {
  const gateway = useModuleGateway({
    stream: true,
    config: { nginx_config: { error_log_level: 'info' }, plugin_attr: { prometheus: { refresh_interval: 1 } } },
  });
  const upstream = (id: string, nodes: object[], more = {}) => ({ type: 'upstreams', id, body: { nodes, ...more } });
  const route = (id: string, more: object): Change => ({ type: 'routes', id, body: { uri: `/${id}`, ...more } });
  const pods = async (path: string) => (await gateway.askEach(path)).map(({ json, status }) => json?.pod ?? status);

  test('upstreams', async () => {
    await gateway.write([saying('who', 'me')], { filled: true });
    await gateway.meetWorkers('/who');
    await gateway.apply(upstream('web', [await node({ name: 'one' })]), route('web', { upstream_id: 'web' }));
    expect(await pods('/web')).toEqual(['one', 'one']);
    await gateway.apply(upstream('web', [await node({ name: 'two' })]));
    expect(await pods('/web')).toEqual(['two', 'two']);
    await gateway.apply({ type: 'upstreams', id: 'web' });
    expect(await pods('/web')).toEqual([502, 502]);
  });

  test('consumers and credentials', async () => {
    const credential = (key: string) => ({
      type: 'credentials',
      id: 'ann/credentials/main',
      body: { plugins: { 'key-auth': { key } } },
    });
    const users = async (apikey: string) =>
      (await gateway.askEach('/keyed', { headers: { apikey } })).map(
        ({ json, status }) => json.headers?.['x-consumer-username'] ?? status,
      );
    const keyed = route('keyed', { upstream: { nodes: [await node({ name: 'one' })] }, plugins: { 'key-auth': {} } });
    await gateway.apply(keyed, { type: 'consumers', id: 'ann', body: {} }, credential('first'));
    expect(await users('first')).toEqual(['ann', 'ann']);
    await gateway.apply(credential('second'));
    expect([...(await users('first')), ...(await users('second'))]).toEqual([401, 401, 'ann', 'ann']);
    const [refusal] = await gateway.write([{ type: 'consumers', id: 'bo', body: credential('second').body }]);
    expect(refusal?.message).toContain('duplicate key of plugin key-auth');
    await gateway.apply(deleting(credential('')));
    expect(await users('second')).toEqual([401, 401]);
  });

  test('global rules, plugin configs and plugin metadata', async () => {
    const origins = async () =>
      (await gateway.askEach('/who', { headers: { origin: 'http://a.test' } })).map(
        ({ headers }) => headers['access-control-allow-origin'],
      );
    const metadata = (origin: string) => ({
      type: 'plugin_metadata',
      id: 'cors',
      body: { allow_origins: { friends: origin } },
    });
    const plugins = { cors: { allow_origins: 'http://other.test', allow_origins_by_metadata: ['friends'] } };
    await gateway.apply({ type: 'global_rules', id: 'cors', body: { plugins } }, metadata('http://b.test'));
    expect(await origins()).toEqual([undefined, undefined]);
    await gateway.apply(metadata('http://a.test'));
    expect(await origins()).toEqual(['http://a.test', 'http://a.test']);
    const [refusal] = await gateway.write([{ type: 'global_rules', id: 'again', body: { plugins } }]);
    expect(refusal?.message).toContain("already exists in global rule with id 'cors'");
    await gateway.apply({ type: 'global_rules', id: 'cors' });
    expect(await origins()).toEqual([undefined, undefined]);

    const config = (text: string) => ({
      type: 'plugin_configs',
      id: 'shared',
      body: { plugins: { 'fault-injection': { abort: { http_status: 200, body: text } } } },
    });
    await gateway.apply(config('old'), route('shared', { plugins: {}, plugin_config_id: 'shared' }));
    expect(await gateway.hear('/shared')).toEqual(['old', 'old']);
    await gateway.apply(config('new'));
    expect(await gateway.hear('/shared')).toEqual(['new', 'new']);
  });

  test('certificates and stream routes', async () => {
    const { address, ports } = gateway.apisix;
    const ssl = { type: 'ssls', id: 'site' };
    const stream = { type: 'stream_routes', id: 'tls' };
    for (const name of ['one', 'two']) {
      const { cert, key } = await makeCertificate([`${name}.test`]);
      await gateway.apply(
        { ...ssl, body: { cert, key, snis: [`${name}.test`] } },
        upstream('tcp', [await node({ name }, { protocol: 'tcp' })]),
        { ...stream, body: { sni: `${name}.test`, upstream_id: 'tcp' } },
      );
      expect(await tcpExchange(address, ports.tls, 'hi', `${name}.test`)).toBe(`${name}:hi`);
      expect((await requestThrough(gateway.apisix, `https://${name}.test/who`, { ca: cert })).text).toBe('me');
    }
    await expect(requestThrough(gateway.apisix, 'https://one.test/who')).rejects.toThrow('alert');
    await gateway.apply(stream);
    await expect(tcpExchange(address, ports.tls, 'hi', 'two.test')).rejects.toThrow(/closed|ECONNRESET|EPIPE/);
  });

  test('health checks, which outlast a new node and end with their upstream', async () => {
    const checks = { active: { healthy: { interval: 1 }, unhealthy: { interval: 1, http_failures: 1 } } };
    const nodes = [await node({ name: 'well' }), await node({ name: 'ill', healthy: false })];
    const seen = async () => {
      const names = new Set<string>();
      for (let turn = 0; turn < 6; turn++) for (const name of await pods('/checked')) names.add(name);
      return [...names].sort().join();
    };
    await gateway.apply(upstream('checked', nodes, { checks }), route('checked', { upstream_id: 'checked' }));
    await eventually(async () => (await seen()) === 'well');
    await gateway.apply(upstream('checked', [...nodes, await node({ name: 'new' })], { checks }));
    expect(await seen()).toBe('new,well');
    await gateway.apply({ type: 'upstreams', id: 'checked' });
    await eventually(() => gateway.apisix.log().match(/try to release checker.*upstreams\/checked/));
  });

  test('protos, whose list is made anew when plugins are reloaded', async () => {
    const code = `return function()
      local list = require("apisix.core").config.fetch_created_obj("/protos")
      list.first = list.first or ngx.var.arg_mark
      return 200, (list.first or "new") .. " " .. #list.values
    end`;
    await gateway.apply(
      { type: 'protos', id: 'p', body: { content: 'syntax = "proto3"; package p; message M {}' } },
      route('protos', { plugins: { 'serverless-pre-function': { functions: [code] } } }),
    );
    expect(await gateway.hear('/protos?mark=old')).toEqual(['old 1', 'old 1']);
    await send(gateway.url('control', '/v1/plugins/reload'), { method: 'PUT' });
    await eventually(async () => !(await gateway.hear('/protos')).includes('old 1'));
    expect(await gateway.hear('/protos')).toEqual(['new 1', 'new 1']);
  });

  test('prometheus, and the control API', async () => {
    await gateway.apply({ type: 'global_rules', id: 'metrics', body: { plugins: { prometheus: {} } } });
    await gateway.hear('/who');
    await eventually(async () => {
      const { text } = await send(gateway.url('prometheus', '/apisix/prometheus/metrics'));
      return /^apisix_http_status\{code="200",route="who".*\} 2$/m.test(text);
    });
    expect((await send(gateway.url('control', '/v1/route/who'))).json.value.uri).toBe('/who');
    expect(gateway.apisix.log()).not.toMatch(/failed to check item|apisix-operator: /);
  });
});
