import { beforeAll, beforeEach, expect, test } from 'vitest';
import { PLUGIN_SHAPES } from '../../src/model/plugin-shapes.ts';
import { resource, route } from '../../src/translate/testing/objects.ts';
import { servedShapes } from '../cluster/plugin-shapes.ts';
import { HTTP_PLUGINS } from '../cluster/stand-in/plugins.ts';
import { eventually, needsApisix, runCli, useWorld } from './support/index.ts';
import { ingress } from './support/ingress.ts';
import { resyncs } from './support/observe.ts';

const world = useWorld({ gateway: { mode: 'standalone' }, operator: { args: ['--resync-interval', '1s'] } });

beforeAll(async () => void (await world.deploy('web')));
beforeEach(needsApisix);

/** The path goes out as it is written here, which a URL would not allow. */
const get = (host: string, path: string, headers = {}) => world.request(`http://${host}/`, { path, headers });

test('the table of plugin fields is what APISIX serves', async () => {
  expect(await servedShapes()).toEqual(PLUGIN_SHAPES);
  expect(Object.keys(PLUGIN_SHAPES)).toEqual(expect.arrayContaining(HTTP_PLUGINS));
});

test('a Body condition matches a number as it does text', async () => {
  const match = (op: string) => ({
    hosts: ['body.test'],
    paths: [`/${op}`],
    exprs: [{ subject: { scope: 'Body', name: 'version' }, op, value: '2' }],
  });
  const rules = ['Equal', 'NotEqual'].map((op) => ({ name: op, match: match(op) }));
  await world.api.apply(route('body', rules));
  const post = (version: unknown) => ({ method: 'POST', body: { version } });
  await world.answers(200, 'http://body.test/Equal', post('2'));
  const statuses = (op: string) =>
    Promise.all([2, '2', 3].map(async (n) => (await world.request(`http://body.test/${op}`, post(n))).status));
  expect([await statuses('Equal'), await statuses('NotEqual')]).toEqual([
    [200, 200, 404],
    [404, 404, 200],
  ]);
});

test('a CORS origin may have a wildcard', async () => {
  const annotations = { 'enable-cors': 'true', 'cors-allow-origin': 'https://*.shop.test, https://other.test' };
  await world.api.apply(ingress('cors', { annotations }));
  await world.answers(200, 'http://cors.test/');
  const allowed = async (origin: string) =>
    (await get('cors.test', '/', { origin })).headers['access-control-allow-origin'];
  for (const origin of ['https://a.shop.test', 'https://other.test']) expect(await allowed(origin)).toBe(origin);
  for (const origin of ['https://shop.test', 'https://a.shop.test.evil.test', 'https://axshop.test']) {
    expect(await allowed(origin)).toBeUndefined();
  }
});

test('a rewrite keeps an encoded slash, and no path leads out of the new prefix', async () => {
  const annotations = { 'rewrite-target-regex': '^/api/(.*)$', 'rewrite-target-regex-template': '/v2/$1' };
  await world.api.apply(ingress('rewrite', { annotations }));
  await world.answers(200, 'http://rewrite.test/api/');
  for (const [sent, received] of [
    ['/api/a%2Fb?q=c%20d', '/v2/a%2Fb?q=c%20d'],
    ['/api/a%20b?q=%2F', '/v2/a%20b?q=%2F'],
    ['/api/../api/a%2Fb', '/v2/a/b'],
    ['/api/%2e%2E%2Fapi/a', '/v2/a'],
    ['/%61pi/a%2Fb', '/v2/a/b'],
  ] as const) {
    expect((await get('rewrite.test', sent)).json.url).toBe(received);
  }
});

test('a rewrite that keeps an encoded slash does not bring back a hidden credential', async () => {
  const plugins = [{ name: 'key-auth', enable: true, config: { hide_credentials: true } }];
  const annotations = {
    'rewrite-target-regex': '^/api/(.*)$',
    'rewrite-target-regex-template': '/$1',
    'plugin-config-name': 'hiding',
  };
  await world.api.apply(
    resource('ApisixConsumer', 'hidden', { authParameter: { keyAuth: { value: { key: 'hidden-key' } } } }),
  );
  await world.api.apply(resource('ApisixPluginConfig', 'hiding', { plugins }));
  await world.api.apply(ingress('hiding', { annotations }));
  await world.answers(200, 'http://hiding.test/api/?apikey=hidden-key');
  expect((await get('hiding.test', '/api/a%2Fb?apikey=hidden-key&q=1')).json.url).toBe('/a/b?q=1');
});

test('http-to-https keeps the escapes of the path', async () => {
  await world.api.apply(ingress('secure', { annotations: { 'http-to-https': 'true' } }));
  await world.answers(301, 'http://secure.test/');
  const { headers } = await get('secure.test', '/a%20b%3Fc/?d=%26');
  expect(headers.location).toBe(`https://secure.test:${world.gateway.ports.https}/a%20b%3Fc/?d=%26`);
});

test('a health check with no type takes a sick HTTPS node out of use', async () => {
  const [sick, well] = await world.deploy('tls', {
    replicas: 2,
    ports: [{ name: 'https', port: 80, targetPort: 8443 }],
  });
  if (!sick || !well) throw new Error('Two Pods were asked for');
  sick.healthy = false;
  const healthCheck = { active: { unhealthy: { httpFailures: 1 } } };
  await world.api.apply(resource('ApisixUpstream', 'tls', { scheme: 'https', healthCheck }));
  await world.api.apply(ingress('tls', { paths: ['Prefix / tls'] }));
  await eventually.succeeds(async () => {
    const answers = await Promise.all(Array.from({ length: 6 }, () => get('tls.test', '/')));
    expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(200));
  });
});

test('the text "userdata: NULL" is no drift', async () => {
  const plugins = [{ name: 'response-rewrite', config: { body: 'userdata: NULL' } }];
  await world.api.apply(route('null', { match: { hosts: ['null.test'], paths: ['/'] }, plugins }));
  expect((await world.answers(200, 'http://null.test/')).text).toBe('userdata: NULL');
  const { calls } = world.adminProxy;
  const pushes = () =>
    calls.filter(({ method, body }) => method === 'PUT' && JSON.stringify(body).includes('userdata'));
  // Only a new leader reads the document back.
  await world.operator.restart('SIGTERM');
  await eventually(() => calls.slice(calls.indexOf(pushes()[0])).some(({ method }) => method === 'GET'));
  await resyncs(world, 2);
  expect(pushes()).toHaveLength(1);
});

test('status is not Ready once the operator is gone', async () => {
  const args = ['status', '--kubeconfig', world.cluster.kubeconfig];
  await eventually.succeeds(async () => expect(await runCli(args)).toMatchObject({ code: 0 }));
  await world.operator.stop('SIGTERM');
  expect(await runCli(args)).toMatchObject({ code: 1, stdout: expect.stringMatching(/body +False +NoOperator/) });
});
