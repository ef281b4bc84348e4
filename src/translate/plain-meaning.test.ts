import { describe, expect, test } from 'vitest';
import { replacesPrefix } from '../model/filters.ts';
import { ingress } from './ingress/testing/ingress.ts';
import { app, resource, route, secret, WEB } from './testing/objects.ts';
import { Scene, sceneOf } from './testing/scene.ts';

// Manifests that APISIX takes, and would serve otherwise than their author means.

const having = (text: string) => [expect.stringContaining(text)];
const withPlugin = (name: string, config: object, more = {}) =>
  route('r', { plugins: [{ name, enable: true, config, ...more }] });
const only = (scene: Scene, type: 'routes' | 'upstreams') => scene.list(type)[0];

describe('paths', () => {
  test.each([
    ['/*.html', 'all that starts with "/"'],
    ['/a*/b', 'all that starts with "/a"'],
    ['/api/(.*)', 'not read as a regular expression'],
    ['/api/.+', 'not read as a regular expression'],
    ['/users/:id', 'a parameter'],
    ['/users/{id}/*', 'a parameter'],
    ['/a//b', 'one slash'],
  ])('%s gets a warning in both APIs', async (path, words) => {
    const scene = await sceneOf(
      app('web'),
      route('r', { match: { paths: [path] } }),
      ingress('i', { paths: [`ImplementationSpecific ${path}`] }),
    );
    expect(scene.problems('ApisixRoute/default/r')).toEqual(having(words));
    expect(scene.problems('Ingress/default/i')).toEqual(having(words));
  });

  test('ordinary ones get none', async () => {
    const paths = ['/*', '/a*', '/a/*/b', '/v1/things:list', '/index.html'];
    expect((await sceneOf(app('web'), route('r', { match: { paths } }))).problems()).toEqual([]);
  });

  test.each([
    ['Prefix /admin*', ['/admin*']],
    ['Exact /admin/*', ['/admin/*']],
    ['Prefix /a/*/b', ['/a/*/b', '/a/*/b/*']],
  ])('by the rules of 1.8, %s has a wildcard', async (path, uris) => {
    const scene = await new Scene({ legacyIngress: true }).apply(app('web'), ingress('i', { paths: [path] }));
    expect([only(scene, 'routes').uris, only(scene, 'routes').vars, scene.problems()]).toEqual([uris, undefined, []]);
  });
});

test.each([
  ['Body', { op: 'Equal', value: '2' }, ['in', ['2', 2]]],
  ['Body', { op: 'NotEqual', value: 'false' }, ['!', 'in', ['false', false]]],
  ['Body', { op: 'In', set: ['a', '1.5'] }, ['in', ['a', '1.5', 1.5]]],
  ['Body', { op: 'Equal', value: '007' }, ['==', '007']],
  ['Query', { op: 'Equal', value: '2' }, ['==', '2']],
])('a %s condition %j', async (scope, test, rendered) => {
  const exprs = [{ subject: { scope, name: 'n' }, ...test }];
  const scene = await sceneOf(app('web'), route('r', { match: { paths: ['/'], exprs } }));
  expect(only(scene, 'routes').vars[0].slice(1)).toEqual(rendered);
});

describe('plugins', () => {
  test.each([
    ['limit-cuont', {}, 'plugins[0].name: is not a plugin of APISIX 3.18; did you mean "limit-count"?'],
    ['constructor', {}, 'unless your gateway adds it'],
    ['cors', { allow_origin: 'x' }, 'config.allow_origin: is not a field of cors in APISIX 3.18; did you mean'],
    ['api-breaker', { unhealthy: { failure: 1 } }, 'unhealthy.failure: is not a field'],
    ['limit-count', { redis_port: 'hunter2' }, 'config.redis_port: must be a number'],
    ['csrf', { key: 12345 }, 'config.key: must be text'],
    ['ip-restriction', { whitelist: '10.0.0.1' }, 'whitelist: must be a list'],
    ['cors', { allow_origins: 'https://*.shop.test' }, 'allow_origins_by_regex'],
    ['cors', { allow_origins: 'https://a.test,https://b.test/' }, 'origin 2 never matches'],
  ])('%s with %j gets a warning', async (name, config, words) => {
    const problems = (await sceneOf(app('web'), withPlugin(name, config))).problems();
    expect(problems).toEqual(having(words));
    expect(problems[0]).toMatch(/^Warning (?!.*hunter2)/);
  });

  test('text becomes a number or a boolean only where the plugin takes no text', async () => {
    const values = { redis_port: '6379\n', redis_ssl: 'false', redis_password: '123', redis_database: '$env://DB' };
    const scene = await sceneOf(
      app('web'),
      secret('redis', values),
      withPlugin('limit-count', { count: '5', _meta: { priority: 1 } }, { secretRef: 'redis' }),
    );
    const wanted = { ...values, redis_port: 6379, redis_ssl: false, count: '5', _meta: { priority: 1 } };
    expect([only(scene, 'routes').plugins['limit-count'], scene.problems()]).toEqual([wanted, []]);
  });

  test('consumer-restriction is checked against the consumers there are', async () => {
    const whitelist = ['default_jo-ann', 'default_jo_ann'];
    const scene = await sceneOf(app('web'), withPlugin('consumer-restriction', { whitelist }));
    expect(scene.problems()).toEqual([...having('[0]: names no ApisixConsumer; create'), ...having('[1]: names no')]);
    await scene.apply(resource('ApisixConsumer', 'jo-ann', {}));
    expect(scene.problems()).toEqual(having('[1]: names no ApisixConsumer; did you mean "default_jo-ann"?'));
    await scene.apply(withPlugin('consumer-restriction', { type: 'consumer_group_id', blacklist: ['default_a.b'] }));
    expect(scene.problems()).toEqual(having('names no ApisixConsumerGroup'));
    await scene.apply(resource('ApisixConsumerGroup', 'a.b', { plugins: [] }));
    expect(scene.problems()).toEqual([]);
  });
});

test.each([true, false])('address lists, with clients hidden: %s', async (clientAddressesHidden) => {
  const plugins = [{ name: 'ip-restriction', enable: true, config: { whitelist: ['10.0.0.0/8'] } }];
  const scene = await new Scene({ clientAddressesHidden }).apply(
    app('web'),
    route('r', { match: { paths: ['/'], remoteAddrs: ['10.0.0.0/8'] }, plugins }),
    resource('ApisixGlobalRule', 'g', { plugins }),
    ingress('i', { annotations: { 'blocklist-source-range': '10.0.0.0/8' } }),
  );
  const warning = expect.stringContaining('cannot tell clients apart');
  expect(scene.problems()).toEqual(Array(clientAddressesHidden ? 4 : 0).fill(warning));
});

test.each([
  ['^/api/(.*)', '/$1', true],
  ['^/api(/|$)(.*)$', '/v2/$2', true],
  ['^/api/', '/', true],
  ['^/api/(.*)', '/$1/index', false],
  ['^/api/(.*)', '/find?q=$1', false],
  ['^/(.*)/x/(.*)', '/$2', false],
  ['^/old$', '/new', false],
])('%s to %s replaces a prefix: %s', (pattern, template, expected) => {
  expect(replacesPrefix(pattern, template)).toBe(expected);
});

test.each([
  ['https://new.test$request_uri', 'https://new.test$real_request_uri'],
  ['$request_uri', '$request_uri'],
])('a redirect to %s goes to %s', async (given, uri) => {
  const scene = await sceneOf(app('web'), ingress('i', { annotations: { 'http-redirect': given } }));
  expect(only(scene, 'routes').plugins.redirect.uri).toBe(uri);
});

describe('backends', () => {
  test.each([
    ['https', {}, { type: 'https', https_verify_certificate: false }],
    ['https', { strictTLS: true }, { type: 'https', https_verify_certificate: true }],
    ['https', { type: 'https' }, { type: 'https' }],
    ['https', { port: 9000 }, { type: 'http', port: 9000 }],
    ['grpcs', {}, { type: 'tcp' }],
    ['http', {}, { type: 'http' }],
  ])('scheme %s with the probe %j', async (scheme, active, rendered) => {
    const settings = resource('ApisixUpstream', 'web', { scheme, healthCheck: { active } });
    const { checks } = only(await sceneOf(app('web'), route('r'), settings), 'upstreams');
    expect(checks.active).toEqual({ ...rendered, healthy: { interval: 1 }, unhealthy: { interval: 1 } });
  });

  test('probes that only bring back what a passive check took out spare the healthy nodes', async () => {
    const healthCheck = { active: { unhealthy: { interval: 5 } }, passive: {} };
    const scene = await sceneOf(app('web'), route('r'), resource('ApisixUpstream', 'web', { healthCheck }));
    expect(only(scene, 'upstreams').checks.active).toEqual({ type: 'http', unhealthy: { interval: 5 } });
  });

  test('so do those of an active check that is there only because a passive one needs it', async () => {
    const healthCheck = { active: { type: 'http' }, passive: {} };
    const scene = await sceneOf(app('web'), route('r'), resource('ApisixUpstream', 'web', { healthCheck }));
    expect(only(scene, 'upstreams').checks.active).toEqual({ type: 'http', unhealthy: { interval: 1 } });
  });

  test('h2c is gRPC on a port named so, and otherwise asks for a scheme', async () => {
    const named = (name: string) => app('web', { ports: [{ name, port: 80, appProtocol: 'kubernetes.io/h2c' }] });
    const scene = await sceneOf(named('grpc'), route('r'));
    expect([only(scene, 'upstreams').scheme, scene.problems()]).toEqual(['grpc', []]);
    await scene.apply(named('api'));
    expect([only(scene, 'upstreams').scheme, scene.problems()]).toEqual(['http', having('set scheme in')]);
    await scene.apply(resource('ApisixUpstream', 'web', { scheme: 'grpc' }));
    expect([only(scene, 'upstreams').scheme, scene.problems()]).toEqual(['grpc', []]);
  });

  test('externalName counts only in a Service of that type, which maps no port', async () => {
    const spec = { externalName: 'far.test', ports: [{ name: 'http', port: 80, targetPort: 8080 }] };
    const scene = await sceneOf(app('web'), resource('Service', 'web', spec), route('r'));
    expect([only(scene, 'upstreams').nodes[0].host, scene.problems()]).toEqual(['10.1.0.1', []]);
    await scene.apply(resource('Service', 'web', { ...spec, type: 'ExternalName' }));
    expect(only(scene, 'upstreams').nodes).toMatchObject([{ host: 'far.test', port: 80 }]);
    expect(scene.problems()).toEqual(having('targetPort is not used'));
  });

  test('an ApisixUpstream of another class gives no settings, subsets or nodes', async () => {
    const theirs = resource('ApisixUpstream', 'web', {
      ingressClassName: 'other',
      retries: 7,
      subsets: [{ name: 'all', labels: {} }],
      externalNodes: [{ type: 'Domain', name: 'far.test' }],
    });
    const scene = await sceneOf(app('web'), theirs, route('r'));
    expect([only(scene, 'upstreams').retries, scene.problems()]).toEqual([undefined, []]);
    await scene.apply(route('r', { backends: [{ ...WEB, subset: 'all' }], upstreams: [{ name: 'web' }] }));
    expect(scene.problems()).toEqual([...having('is of class other'), ...having('is of class other')]);
    expect(scene.list('upstreams').flatMap(({ nodes }) => nodes)).toEqual([]);
  });

  test('nodes points to externalNodes', async () => {
    const scene = await sceneOf(resource('ApisixUpstream', 'web', { nodes: [] }));
    expect(scene.problems()).toEqual(having('spec.nodes: is not a known field; did you mean "externalNodes"?'));
  });
});

test.each([
  [undefined, []],
  [[9100], []],
  [[9200], having('listens only on 9200')],
  [[], having('stream proxy is off')],
])('a stream rule for port 9100, where the gateway listens on %j', async (streamPorts, problems) => {
  const stream = [{ name: 'sql', protocol: 'TCP', match: { ingressPort: 9100 }, backend: WEB }];
  const scene = await new Scene({ streamPorts }).apply(app('web'), resource('ApisixRoute', 'r', { stream }));
  expect(scene.problems()).toEqual(problems);
});
