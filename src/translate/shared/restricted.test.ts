import { describe, expect, test } from 'vitest';
import { ingress } from '../ingress/testing/ingress.ts';
import { app, resource, route, secret } from '../testing/objects.ts';
import { type Input, isGuard, Scene, sceneOf } from '../testing/scene.ts';

const restricted = (...inputs: Input[]) => new Scene({ restricted: true }).apply(app('web'), app('other/db'), inputs);
const using = (name: string, config: object) => route('app', { plugins: [{ name, config }] });
const WEB_ID = 'apisix_svc_default_web_80';

describe.each<[string, object, string]>([
  ['serverless-pre-function', {}, 'runs code'],
  ['serverless-post-function', {}, 'runs code'],
  ['ext-plugin-post-resp', {}, 'runs code'],
  ['exit-transformer', {}, 'runs code'],
  ['inspect', {}, 'runs code'],
  ['mcp-bridge', {}, 'runs code'],
  ['body-transformer', {}, 'runs code'],
  ['ai-prompt-template', {}, 'runs code'],
  ['authz-casbin', {}, 'runs code'],
  ['request-validation', {}, 'runs code'],
  ['oas-validator', {}, 'runs code'],
  ['cors', { _meta: { pre_function: 'return' } }, 'pre_function runs code'],
  ['multi-auth', { auth_plugins: [{ 'key-auth': { _meta: { pre_function: 'return' } } }] }, 'pre_function'],
  ['ai-rate-limiting', { cost_expr: '1' }, 'cost_expr runs code'],
  ['openid-connect', { claim_schema: {} }, 'claim_schema runs code'],
  ['file-logger', {}, 'files'],
  ['google-cloud-logging', { auth_file: 'a.json' }, 'files'],
  ['public-api', {}, 'own endpoints'],
  ['response-rewrite', { body: '$ENV://KEY' }, 'own secrets'],
  ['proxy-rewrite', { headers: { set: { a: '$secret://vault/1/a' } } }, 'own secrets'],
  ['ai-proxy', { auth: { gcp: {} } }, 'own secrets'],
  ['azure-functions', { function_uri: 'https://example.com' }, 'own secrets'],
  ['opa', { with_consumer: true }, 'credentials'],
  ['opa', { with_route: true }, 'plugin configs'],
  ['proxy-cache', { cache_key: ['a.test/'] }, 'cached responses'],
  ['traffic-split', { rules: [{ weighted_upstreams: [{ upstream: { nodes: {} } }] }] }, 'upstream of its own'],
  ['operator-external-auth', { backends: [{ upstream_id: WEB_ID, protocol: 'http' }] }, 'upstream of its own'],
  ['operator-mirror', { backends: [{ upstream_id: WEB_ID, ratio: 1 }] }, 'upstream of its own'],
  ['operator-sticky-session', { backends: [{ upstream_id: WEB_ID, key: 'a' }] }, 'upstream of its own'],
  ['key-auth', { anonymous_consumer: 'other_admin' }, 'must start with "default_"'],
  ['limit-count', { group: 'shared' }, 'must start with "default_"'],
  ['forward-auth', { uri: 'http://db.other.svc.cluster.local:80/a' }, 'forward-auth uri: Service other/db'],
  ['aws-lambda', { function_uri: '//db.other/' }, 'Service other/db'],
  ['proxy-mirror', { host: 'http://10.1.0.1' }, 'IP address'],
  ['loki-logger', { endpoint_addrs: ['http://db.oth'], endpoint_uri: 'er/' }, 'endpoint_uri'],
  ['kafka-logger', { broker_list: { 'db.other.svc': 9092 } }, 'Service other/db'],
  ['kafka-logger', { brokers: [{ host: 'db.other.svc' }] }, 'Service other/db'],
  ['workflow', { rules: [{ actions: [['limit-count', { redis_host: 'db.other' }]] }] }, 'Service other/db'],
  ['custom-plugin', { backend_url: 'https://a.test@db.other/' }, 'cannot tell whose'],
])('%s with %j', (name, config, message) => {
  test('is served by default, and refused in restricted mode', async () => {
    const open = await sceneOf(app('web'), using(name, config));
    expect(open.list('routes')).toMatchObject([{ plugins: { [name]: config } }]);
    const scene = await restricted(using(name, config));
    expect(scene.list('routes').map(isGuard)).toEqual([true]);
    const faults = scene.problems().filter((problem) => !problem.includes('is not a plugin'));
    expect(faults).toEqual([expect.stringContaining(message)]);
  });
});

test.each<[string, object]>([
  ['redirect', { uri: 'http://localhost:3000' }],
  ['proxy-rewrite', { host: 'db.other.svc', uri: '/a' }],
  ['forward-auth', { uri: 'http://web.default.svc:8080/a?next=http://10.0.0.1', extra_headers: { host: 'a' } }],
  ['http-logger', { uri: 'https://logs.example.com/a', log_format: { host: '$host', uri: '$uri' } }],
  ['openid-connect', { discovery: 'https://example.com/.well-known', redirect_uri: 'http://localhost/back' }],
  ['loki-logger', { endpoint_addrs: ['http://web.default'], endpoint_uri: '/push' }],
  ['limit-count', { group: 'default_shared', redis_host: 'web.default.svc.cluster.local.' }],
  ['key-auth', { anonymous_consumer: 'default_guest' }],
  ['opa', { host: 'https://opa.example.com', with_consumer: false }],
  ['proxy-cache', { cache_ttl: 5 }],
  ['ip-restriction', { whitelist: ['10.0.0.1'] }],
])('%s with %j is allowed in restricted mode', async (name, config) => {
  expect((await restricted(using(name, config))).problems()).toEqual([]);
});

const CODE = { plugins: [{ name: 'serverless-pre-function', config: { functions: ['forbidden'] } }] };
const ldapAuth = { ldap_uri: 'forbidden.other.svc:389', base_dn: 'a' };

test.each<[string, Input]>([
  ['a plugin config', resource('ApisixPluginConfig', 'a', CODE)],
  ['a consumer', resource('ApisixConsumer', 'a', CODE)],
  ['a consumer group', resource('ApisixConsumerGroup', 'a', CODE)],
  ["the operator's own global rule", resource('ApisixGlobalRule', 'operator/a', CODE)],
  ["a tenant's global rule", resource('ApisixGlobalRule', 'a', { plugins: [{ name: 'forbidden' }] })],
  ['filter_func', route('a', { match: { paths: ['/'], filter_func: 'function() forbidden() end' } })],
  ['authentication', route('a', { authentication: { enable: true, type: 'ldapAuth', ldapAuth } })],
  ['an annotation', ingress('a', { annotations: { 'auth-uri': 'http://forbidden.other.svc' } })],
  [
    'a credential',
    resource('ApisixConsumer', 'a', { authParameter: { keyAuth: { value: { key: '$env://forbidden' } } } }),
  ],
  [
    'a Secret placed in a config',
    [secret('s', { '_meta.pre_function': 'forbidden' }), route('a', { plugins: [{ name: 'cors', secretRef: 's' }] })],
  ],
  [
    'discovery',
    [
      resource('ApisixUpstream', 'web', { discovery: { type: 'kubernetes', serviceName: 'other/forbidden:http' } }),
      route('a'),
    ],
  ],
  [
    "a consumer's own access list",
    resource('ApisixConsumer', 'a', {
      plugins: [{ name: 'consumer-restriction', config: { blacklist: ['forbidden'] } }],
    }),
  ],
])('nothing forbidden reaches the gateway by way of %s', async (_, input) => {
  const held = (scene: Scene) => JSON.stringify([...scene.held.values()]);
  expect(held(await sceneOf(app('web'), input))).toContain('forbidden');
  const scene = await restricted(input);
  expect(held(scene)).not.toContain('forbidden');
  expect(scene.problems()).toContainEqual(expect.stringMatching(/^(Ref)?NotPermitted/));
});

test("a tenant's consumer may have rate limits, and the operator's namespace more, global rules included", async () => {
  const scene = await restricted(
    resource('ApisixConsumer', 'a', { plugins: [{ name: 'limit-req' }, { name: 'key-auth', config: { key: 'k' } }] }),
    resource('ApisixConsumer', 'operator/b', { plugins: [{ name: 'consumer-restriction' }] }),
    resource('ApisixGlobalRule', 'operator/c', { plugins: [{ name: 'prometheus' }] }),
  );
  expect(scene.problems()).toEqual([]);
  expect(scene.held.size).toBe(3);
});

test.each([
  ['db.other.svc.cluster.local', false],
  ['DB.Other.svc.', false],
  ['db-0.db.other.svc.corp.example', false],
  ['web.default.svc.db.other.svc', false],
  ['db.other', false],
  ['db-0.db.other', false],
  ['etcd-0.etcd', false],
  ['etcd', false],
  ['localhost', false],
  ['a.localhost', false],
  ['10.1.0.1', false],
  ['0x7f.1', false],
  ['10-1-0-1.other.pod.cluster.local', false],
  ['web.default.svc.cluster.local', true],
  ['web.default', true],
  ['example.com', true],
  ['api.example.com', true],
])('as an ExternalName and as an external node, %s may be reached: %s', async (host, allowed) => {
  const scene = await restricted(
    app('operator/etcd'),
    resource('Service', 'alias', { type: 'ExternalName', externalName: host }),
    resource('ApisixUpstream', 'outside', { externalNodes: [{ type: 'Domain', name: host.toLowerCase() }] }),
    ingress('by-service', { paths: ['Prefix / alias'] }),
    route('by-node', { backends: undefined, upstreams: [{ name: 'outside' }] }),
  );
  expect(scene.list('upstreams').flatMap(({ nodes }) => nodes)).toHaveLength(allowed ? 2 : 0);
  expect(scene.problems()).toHaveLength(allowed ? 0 : 2);
});
