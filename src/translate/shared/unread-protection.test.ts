import { describe, expect, test } from 'vitest';
import { ingress } from '../ingress/testing/ingress.ts';
import { app, resource, route, WEB } from '../testing/objects.ts';
import { isGuard, Scene, sceneOf } from '../testing/scene.ts';

const NGINX = 'nginx.ingress.kubernetes.io/';
const OURS = 'k8s.apisix.apache.org/';
const AUTH_URL = { [`${NGINX}auth-url`]: 'http://sso.test/' };
const OFFICE = { [`${NGINX}whitelist-source-range`]: '10.0.0.0/8' };

const annotated = (annotations: object, paths?: string[]) => ingress('shop', { paths, metadata: { annotations } });
const plugin = (name: string, config: object = {}) => ({ name, enable: true, config });
const shared = (...plugins: object[]) => resource('ApisixPluginConfig', 'shared', { plugins });
const closed = (scene: Scene) => scene.list('routes').map(isGuard);

describe('on an Ingress', () => {
  test.for([
    [`${NGINX}auth-url`, 'http://sso.test/'],
    [`${NGINX}auth-secret`, 'users'],
    [`${NGINX}denylist-source-range`, '0.0.0.0/0'],
    [`${NGINX}auth-tls-secret`, 'default/ca'],
    [`${NGINX}ssl-passthrough`, 'true'],
    [`${NGINX}modsecurity-snippet`, 'Include x\nSecRuleEngine On'],
    [`${NGINX}server-snippet`, 'location /admin {\n  deny all;\n}'],
    [`${NGINX}configuration-snippet`, 'if ($http_x != "a") { return 403; }'],
    [`${NGINX}configuration-snippet`, "# don't remove\nauth_request /check; # it's needed"],
    ['ingress.kubernetes.io/auth-type', 'basic'],
    ['haproxy.org/allow-list', '10.0.0.0/8'],
    ['alb.ingress.kubernetes.io/auth-type', 'oidc'],
    ['konghq.com/plugins', 'limits, key-auth'],
    ['traefik.ingress.kubernetes.io/router.middlewares', 'default-ipallowlist@kubernetescrd'],
  ] as const)('%s: %j closes what was open', async ([key, value]) => {
    const scene = await sceneOf(app('web'), annotated({}));
    expect(closed(scene)).toEqual([false]);
    await scene.apply(annotated({ [key]: value }));
    expect(closed(scene)).toEqual([true]);
    expect(scene.problems()).toEqual([expect.stringContaining(`InvalidSpec metadata.annotations["${key}"]: asks for`)]);
  });

  test.for([
    { [`${NGINX}auth-url`]: ' ', [`${NGINX}ssl-passthrough`]: 'false', [`${NGINX}rewrite-target`]: '/' },
    { [`${NGINX}whitelist-source-range`]: '0.0.0.0/0,::/0', 'alb.ingress.kubernetes.io/auth-type': 'none' },
    { [`${NGINX}auth-tls-secret`]: 'default/ca', [`${NGINX}auth-tls-verify-client`]: 'off' },
    { [`${NGINX}enable-modsecurity`]: 'true', 'example.com/auth-url': 'x' },
    { [`${NGINX}server-snippet`]: 'more_set_headers "A: b; deny x";\n# deny all;\nauth_basic off;\nreturn 301 /a;' },
    { ...AUTH_URL, [`${OURS}auth-uri`]: 'http://sso.test/' },
    { ...OFFICE, [`${OURS}allowlist-source-range`]: '10.0.0.0/8' },
    { [`${NGINX}server-snippet`]: 'allow 10.0.0.0/8; deny all;', [`${OURS}allowlist-source-range`]: '10.0.0.0/8' },
  ])('%j is served', async (annotations) => {
    const scene = await sceneOf(app('web'), annotated(annotations));
    expect([closed(scene), scene.problems()]).toEqual([[false], []]);
  });

  test.for([
    { ...AUTH_URL, [`${OURS}allowlist-source-range`]: '10.0.0.0/8' },
    { ...OFFICE, [`${OURS}auth-type`]: 'keyAuth' },
    { ...OFFICE, [`${OURS}blocklist-source-range`]: '10.1.0.0/16' },
    { ...OFFICE, [`${OURS}allowlist-source-range`]: '0.0.0.0/0' },
  ])('another job does not count: %j', async (annotations) => {
    expect(closed(await sceneOf(app('web'), annotated(annotations)))).toEqual([true]);
  });

  test('a plugin config counts for as long as it does the job', async () => {
    const shop = annotated({ ...AUTH_URL, [`${OURS}plugin-config-name`]: 'shared' });
    const scene = await sceneOf(app('web'), shop, shared(plugin('key-auth')));
    expect(closed(scene)).toEqual([false]);
    await scene.apply(shared(plugin('cors'), plugin('key-auth', { _meta: { disable: true } })));
    expect(closed(scene)).toEqual([true]);
  });

  test('a solver stays open, and alone is no problem', async () => {
    const solver = 'Exact /.well-known/acme-challenge/x cm-acme-http-solver-a';
    const scene = await sceneOf(app('web'), app('cm-acme-http-solver-a'), annotated(AUTH_URL, [solver]));
    expect(scene.problems()).toEqual([]);
    await scene.apply(annotated(AUTH_URL, [solver, 'Prefix /']));
    expect(['0-0', '0-1'].map((path) => isGuard(scene.find('routes', `default_shop_${path}`)))).toEqual([false, true]);
  });

  test('with the setting it is served, with a warning', async () => {
    const scene = await new Scene({ allowUnreadProtection: true }).apply(app('web'), annotated(AUTH_URL));
    expect(closed(scene)).toEqual([false]);
    expect(scene.problems()).toEqual([expect.stringMatching(/^Warning .*auth-url.*served without.*auth-uri/)]);
  });
});

describe('on an ApisixRoute', () => {
  const allowlist = plugin('ip-restriction', { whitelist: ['10.0.0.0/8'] });

  test.for([
    [`${OURS}allowlist-source-range`, '10.0.0.0/8', { plugins: [allowlist] }],
    [`${OURS}whitelist-source-range`, '10.0.0.0/8', { match: { paths: ['/b'], remoteAddrs: ['10.0.0.0/8'] } }],
    [`${OURS}auth-type`, 'keyAuth', { authentication: { enable: true, type: 'keyAuth' } }],
    [`${OURS}http-block-methods`, 'POST', { match: { paths: ['/b'], methods: ['GET'] } }],
    [`${OURS}enable-csrf`, 'true', { plugins: [plugin('csrf', { key: 'k' })] }],
    [`${OURS}plugin-config-name`, 'shared', { plugin_config_name: 'shared' }],
    [`${NGINX}auth-url`, 'http://sso.test/', { plugin_config_name: 'shared' }],
  ] as const)('%s closes only the rule that lacks its job', async ([key, value, cure]) => {
    const rules = [{ name: 'a' }, { name: 'b', match: { paths: ['/b'] }, ...cure }];
    const scene = await sceneOf(app('web'), shared(plugin('key-auth')), route('shop', rules));
    await scene.apply(route('shop', rules, { annotations: { [key]: value } }));
    expect(closed(scene)).toEqual([true, false]);
    expect(scene.problems()).toEqual([expect.stringContaining(`spec.http[0]: the annotation ${key} asks for`)]);
  });

  test('a stream rule is closed too', async () => {
    const rule = (name: string, ingressPort: number, plugins: object[]) => ({
      ...{ name, protocol: 'TCP', match: { ingressPort } },
      ...{ backend: WEB, plugins },
    });
    const stream = [rule('a', 9100, []), rule('b', 9101, [allowlist])];
    const scene = await sceneOf(app('web'), resource('ApisixRoute', 'db', { stream }, { annotations: OFFICE }));
    expect(scene.list('stream_routes').map(isGuard)).toEqual([true, false]);
  });
});
