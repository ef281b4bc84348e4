import { createHmac, generateKeyPairSync, sign } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { listen } from '../cluster/network.ts';
import { applyExamples } from './support/examples.ts';
import { callCounter, counterDescriptorSet, startCounter } from './support/grpc-counter.ts';
import {
  app,
  eventually,
  needsApisix,
  nextPodAddress,
  secret,
  send,
  tally,
  useWorld,
  VACANT_LABEL,
} from './support/index.ts';
import { underTraffic } from './support/steady-traffic.ts';

const world = useWorld({ operator: { args: ['--plugin-metadata-configmap', 'plugin-metadata'] } });
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });

beforeAll(async () => {
  const public_key = String(rsa.publicKey.export({ type: 'spki', format: 'pem' }));
  await world.api.apply(secret('key-pair', { key: 'key-pair', algorithm: 'RS256', public_key }));
  const counter = app('counter', { labels: { [VACANT_LABEL]: 'true' }, ports: [{ name: 'grpc', port: 50051 }] });
  for (const object of counter) await world.api.apply(object);
  await world.deploy('echo');
  const pod = await eventually(() => world.cluster.pods({ app: 'counter' })[0]);
  world.own(await startCounter(`${pod.address}:50051`));
  await pod.setReady(true);
  await applyExamples(world, 'consumers', 'plugins');
});

const statusOf = async (url: string, options?: object) => (await world.request(url, options)).status;
const keyOf = (consumer: string) => ({ headers: { apikey: `${consumer}-key` } });
const seen = async (url: string, options?: object) => (await world.answers(200, url, options)).json;

test('a plugin config is stored once, and the metadata under the name of its plugin', async () => {
  const { admin } = world.gateway;
  const users = (await admin.list('routes')).filter(
    (route) => route.plugin_config_id === 'apisix_apc_default_browsers',
  );
  expect([users.length, (await admin.list('plugin_configs')).length]).toEqual([2, 1]);
  await expect
    .poll(async () => (await admin.call('GET', 'plugin_metadata/http-logger')).json.value?.log_format)
    .toEqual({ site: '$host', path: '$uri' });
});

describe('consumers', () => {
  beforeEach(needsApisix);

  test('basic-auth: each has a quota, and the backend learns who called', async () => {
    const url = 'http://basic-auth.example.com/';
    const [mira, noor] = [{ auth: 'mira:change-me' }, { auth: 'noor:change-me-too' }];
    expect((await seen(url, mira)).headers).toMatchObject({
      'x-consumer-username': 'default_mira',
      'x-credential-identifier': 'mira-password',
      'x-consumer-custom-id': 'account-1',
    });
    expect(await tally(2, () => statusOf(url, mira))).toEqual({ 429: 2 });
    await world.answers(200, url, noor);
    expect(await tally(2, () => statusOf(url, noor))).toEqual({ 200: 1, 429: 1 });
    expect([await statusOf(url), await statusOf(url, { auth: 'mira:wrong' })]).toEqual([401, 401]);
  });

  test('key-auth: by header and by query, renamed, and hidden', async () => {
    const site = 'http://key-auth.example.com';
    await world.answers(401, `${site}/plain`);
    expect((await seen(`${site}/plain`, keyOf('mobile'))).headers.apikey).toBe('mobile-key');
    expect(await statusOf(`${site}/plain?apikey=mobile-key`)).toBe(200);
    expect(await statusOf(`${site}/plain`, keyOf('wrong'))).toBe(401);
    await world.answers(200, `${site}/renamed`, { headers: { 'x-token': 'mobile-key' } });
    expect(await statusOf(`${site}/renamed?token=mobile-key`)).toBe(200);
    expect(await statusOf(`${site}/renamed`, keyOf('mobile'))).toBe(401);
    expect((await seen(`${site}/hidden`, keyOf('mobile'))).headers).not.toHaveProperty('apikey');
    expect((await seen(`${site}/hidden?a=1&apikey=mobile-key`)).url).toBe('/hidden?a=1');
  });

  test('key-auth: a request with no key has the quota of the anonymous consumer', async () => {
    const url = 'http://key-auth.example.com/trial';
    expect((await seen(url)).headers['x-consumer-username']).toBe('default_guest');
    expect(await tally(3, () => statusOf(url))).toEqual({ 200: 1, 429: 2 });
    expect(await tally(3, () => statusOf(url, keyOf('mobile')))).toEqual({ 200: 3 });
  });

  test('a key rotates with no failed request, and one whose Secret is deleted is revoked', async () => {
    const url = 'http://rotation.example.com/';
    const hold = (...names: string[]) =>
      world.api.patch('ApisixConsumer', 'rotating', {
        spec: { credentials: names.map((name) => ({ name, keyAuth: { secretRef: { name: `${name}-key` } } })) },
      });
    let current = 'spring';
    await world.answers(200, url, keyOf(current));
    const outcomes = await underTraffic(
      () => statusOf(url, keyOf(current)),
      async () => {
        await world.api.apply(secret('summer-key', { key: 'summer-key' }));
        await hold('spring', 'summer');
        await world.answers(200, url, keyOf('summer'));
        current = 'summer';
        await hold('summer');
        await world.answers(401, url, keyOf('spring'));
      },
    );
    expect(Object.keys(outcomes)).toEqual(['200']);
    await world.api.delete('Secret', 'summer-key');
    await world.answers(401, url, keyOf('summer'));
    await world.notReady('ApisixConsumer', 'rotating', 'SecretNotFound');
  });

  test('jwt-auth: HS256 and RS256, in a header, the query or a cookie', async () => {
    const url = 'http://jwt-auth.example.com/';
    const token = (alg: string, key: string, signer: (data: Buffer) => Buffer, lifetime = 600) => {
      const parts = [
        { alg, typ: 'JWT' },
        { key, exp: Math.floor(Date.now() / 1000) + lifetime },
      ];
      const data = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
      return `${data}.${signer(Buffer.from(data)).toString('base64url')}`;
    };
    const hmac = (password: string) => (data: Buffer) => createHmac('sha256', password).update(data).digest();
    const right = hmac('change-me-to-32-random-bytes-or-more');
    const bearer = (jwt: string) => ({ headers: { authorization: `Bearer ${jwt}` } });
    const valid = {
      'shared-secret': token('HS256', 'shared-secret', right),
      'key-pair': token('RS256', 'key-pair', (data) => sign('sha256', data, rsa.privateKey)),
    };
    for (const [consumer, jwt] of Object.entries(valid)) {
      expect((await seen(url, bearer(jwt))).headers['x-consumer-username']).toBe(`default_${consumer}`);
      expect([await statusOf(`${url}?jwt=${jwt}`), await statusOf(url, { headers: { cookie: `jwt=${jwt}` } })]).toEqual(
        [200, 200],
      );
    }
    const invalid = [
      token('HS256', 'shared-secret', hmac('wrong')),
      token('HS256', 'shared-secret', right, -600),
      token('RS256', 'key-pair', right),
      '',
    ];
    for (const jwt of invalid) expect(await statusOf(url, bearer(jwt))).toBe(401);
  });

  test('hmac-auth: a signature is good for its own request only', async () => {
    const date = new Date().toUTCString();
    const signature = createHmac('sha256', 'change-me').update(`signer\nGET /signed\ndate: ${date}\n`).digest('base64');
    const authorization = `Signature keyId="signer",algorithm="hmac-sha256",headers="@request-target date",signature="${signature}"`;
    await world.answers(200, 'http://hmac-auth.example.com/signed', { headers: { date, authorization } });
    expect(await statusOf('http://hmac-auth.example.com/other', { headers: { date, authorization } })).toBe(401);
  });

  test.each([
    ['name', 'GET', '/by-name', { editor: 200, reader: 403 }],
    ['a list of the banned', 'GET', '/banned', { editor: 200, reader: 404 }],
    ['group', 'GET', '/by-group', { editor: 200, reader: 401 }],
    ['route', 'GET', '/lobby', { kiosk: 200, nobody: 401 }],
    ['route', 'GET', '/other', { reader: 200, kiosk: 403 }],
    ['method', 'GET', '/by-method', { editor: 200, reader: 200 }],
    ['method', 'POST', '/by-method', { editor: 200, reader: 403 }],
  ])('consumer-restriction by %s: %s %s', async (_, method, path, statuses) => {
    const statusFor = (consumer: string) =>
      statusOf(`http://restriction.example.com${path}`, { method, ...keyOf(consumer) });
    for (const [consumer, status] of Object.entries(statuses))
      await expect.poll(() => statusFor(consumer)).toBe(status);
  });

  test("a group's plugins run for its members only", async () => {
    const tier = async (consumer: string) =>
      (await world.answers(200, 'http://restriction.example.com/other', keyOf(consumer))).headers['x-tier'];
    expect([await tier('editor'), await tier('reader')]).toEqual(['staff', undefined]);
  });

  test('limit-req: on a consumer, and on a route', async () => {
    const [byConsumer, byAddress] = [
      'http://limit-req.example.com/by-consumer',
      'http://limit-req.example.com/by-address',
    ];
    await world.answers(200, byConsumer, keyOf('crawler'));
    expect(await statusOf(byConsumer, keyOf('crawler'))).toBe(429);
    expect(await tally(3, () => statusOf(byConsumer, keyOf('reader')))).toEqual({ 200: 3 });
    await world.answers(200, byAddress);
    expect(await tally(4, () => statusOf(byAddress))).toEqual({ 200: 2, 503: 2 });
    expect((await world.request(byAddress)).json).toEqual({ error_msg: 'Slow down.' });
    expect(await statusOf(byAddress, { localAddress: '10.244.250.7' })).toBe(200);
  });
});

describe('plugins', () => {
  beforeEach(needsApisix);

  test('proxy-rewrite: host, headers, path, query, method and the name of the consumer', async () => {
    const site = 'http://proxy-rewrite.example.com';
    expect((await seen(`${site}/host`)).headers.host).toBe('backend.internal');
    const { headers } = await seen(`${site}/headers`, {
      headers: { 'x-version': 'v2', 'x-via': 'client', 'x-debug': '1' },
    });
    expect([headers['x-version'], headers['x-via'], headers['x-debug']]).toEqual(['v1', 'client, gateway', undefined]);
    expect((await seen(`${site}/users/ann/orders`)).url).toBe('/orders/ann');
    expect(await seen(`${site}/ping`)).toMatchObject({ method: 'POST', url: '/events?type=ping' });
    const { headers: known } = await seen(`${site}/me`, keyOf('caller'));
    expect([known['x-caller'], known.apikey, await statusOf(`${site}/me`)]).toEqual(['default_caller', undefined, 401]);
  });

  test('response-rewrite: on a condition, by a pattern, from base64, and of a refusal', async () => {
    const site = 'http://response-rewrite.example.com';
    const success = await world.answers(200, `${site}/on-success`);
    expect([success.json, success.headers['x-served-by']]).toEqual([
      { ok: true },
      world.cluster.pods({ app: 'echo' })[0]?.address,
    ]);
    expect((await world.request(`${site}/on-success`, { headers: { 'x-echo-status': '404' } })).json.url).toBe(
      '/on-success',
    );
    expect((await seen(`${site}/filter?a=card-1&b=card-22`)).url).toBe('/filter?a=card-hidden&b=card-hidden');
    expect((await world.answers(200, `${site}/binary`)).text).toBe('Good morning');
    expect((await world.answers(402, `${site}/refusal`)).text).toBe('Buy a key.');
    expect((await seen(`${site}/refusal`, keyOf('caller'))).url).toBe('/refusal');
  });

  test('secretRef and configFrom fill a config, and follow their Secrets', async () => {
    const whole = await world.answers(200, 'http://secrets.example.com/whole');
    expect([whole.text, whole.headers['x-banner']]).toEqual(['from the Secret, the body, from the config', 'nested']);
    const headers = async () => (await world.answers(200, 'http://secrets.example.com/one-key')).headers;
    expect(await headers()).toMatchObject({ 'x-plain': 'text', 'x-signature': 's3cret' });
    await world.api.apply(secret('signature', { header: 'X-Signature: renewed' }));
    await expect.poll(headers).toMatchObject({ 'x-signature': 'renewed' });
  });

  test("a plugin config yields to a rule's own entry, and changes with no write to a route", async () => {
    const allows = async (path: string, name: string) => {
      const origin = `https://${name}.example.com`;
      const { headers } = await world.answers(200, `http://plugin-config.example.com${path}`, { headers: { origin } });
      return headers['access-control-allow-origin'] === origin;
    };
    expect([await allows('/shared', 'app'), await allows('/own', 'app'), await allows('/own', 'admin')]).toEqual([
      true,
      false,
      true,
    ]);
    world.adminProxy.forget();
    const plugins = [{ name: 'cors', config: { allow_origins: 'https://new.example.com' } }];
    await world.api.patch('ApisixPluginConfig', 'browsers', { spec: { plugins } });
    await expect.poll(() => allows('/shared', 'new')).toBe(true);
    expect(world.adminProxy.writeCounts()).toEqual({ plugin_configs: 1 });
  });

  test('a global rule runs on every request until it is deleted', async () => {
    const trace = async () => (await world.answers(404, 'http://unknown.example.com/')).headers['x-trace'];
    await expect.poll(trace).toMatch(/^[0-9a-f-]{36}$/);
    await world.api.delete('ApisixGlobalRule', 'request-id');
    await expect.poll(trace).toBeUndefined();
  });

  test('ApisixClusterConfig has requests counted by the name of their route', async () => {
    const { address, ports } = world.gateway;
    await world.answers(200, 'http://secrets.example.com/whole');
    const metrics = async () => (await send(`http://${address}:${ports.prometheus}/apisix/prometheus/metrics`)).text;
    await expect.poll(metrics).toMatch(/apisix_http_status\{code="200",route="default_secrets_whole"/);
  });

  test('plugin metadata shapes a log', async () => {
    const entries: unknown[] = [];
    const collector = createServer(async (request, response) =>
      response.end(`${entries.push(JSON.parse(await text(request)))}`),
    );
    const address = nextPodAddress();
    world.cluster.hosts.set('logs.example.com', address);
    world.own(await listen(collector, 8080, address));
    await world.answers(200, 'http://logged.example.com/page');
    await expect.poll(() => entries[0]).toMatchObject({ site: 'logged.example.com', path: '/page' });
  });

  test('gRPC passes as it is, and is transcoded by a .proto text or a descriptor set', async () => {
    const url = 'http://grpc.example.com/count?text=four';
    const gateway = `${world.gateway.address}:${world.gateway.ports.http}`;
    expect(await seen(url)).toEqual({ letters: 4 });
    expect(await callCounter(gateway, 'grpc.example.com', 'seventy')).toEqual({ letters: 7 });
    await expect(callCounter(gateway, 'other.example.com', 'a')).rejects.toThrow('UNIMPLEMENTED');

    await world.api.patch('ApisixProto', 'counter', {
      spec: { content: null, descriptorSet: counterDescriptorSet('inline') },
    });
    await expect.poll(() => seen(url)).toEqual({ inline: 4 });
    const binaryData = { 'demo.pb': counterDescriptorSet('mapped') };
    await world.api.apply({ kind: 'ConfigMap', metadata: { name: 'protos' }, binaryData });
    await world.api.patch('ApisixProto', 'counter', {
      spec: { descriptorSet: null, configMapKeyRef: { name: 'protos', key: 'demo.pb' } },
    });
    await expect.poll(() => seen(url)).toEqual({ mapped: 4 });
  });
});
