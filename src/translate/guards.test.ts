import { expect, test } from 'vitest';
import { ingress } from './ingress/testing/ingress.ts';
import { app, route } from './testing/objects.ts';
import { isGuard, type Scene, sceneOf } from './testing/scene.ts';

const KEY_AUTH = { authentication: { enable: true, type: 'keyAuth' } };
const guardsOf = (scene: Scene) => scene.list('routes').filter(isGuard);
const numbered = (count: number, make: (index: number) => string) => Array.from({ length: count }, (_, n) => make(n));

test.each([
  [
    { hosts: ['shop.test:80'], paths: ['/admin/*'] },
    { hosts: ['shop.test'], uris: ['/admin/*'] },
  ],
  [
    { hosts: ['https://Shop.test/'], paths: ['/admin/*'] },
    { hosts: ['shop.test'], uris: ['/admin/*'] },
  ],
  [{ paths: ['admin/*', '/keys'] }, { uris: ['/admin/*', '/keys'] }],
  [{ paths: numbered(1001, (n) => `/p${n}`) }, { uris: numbered(1001, (n) => `/p${n}`) }],
  [{ hosts: numbered(100, (n) => `h${n}.test`), paths: numbered(300, (n) => `/admin/${n}`) }, { uris: ['/admin/*'] }],
])('a protected rule is guarded where its faulty match seems to point (%#)', async (match, guard) => {
  expect(guardsOf(await sceneOf(app('web'), route('admin', { match, ...KEY_AUTH })))).toMatchObject([guard]);
});

test('an open rule closes nothing on a guess', async () => {
  const match = { hosts: ['shop.test:80'], paths: ['/*'] };
  expect(guardsOf(await sceneOf(app('web'), route('shop', { match })))).toEqual([]);
});

test.each([
  ['/rx/(.*', { 'k8s.apisix.apache.org/use-regex': 'true', 'k8s.apisix.apache.org/auth-type': 'keyAuth' }, '/rx/*'],
  ['/api(/|$)(.*)', { 'nginx.ingress.kubernetes.io/auth-url': 'http://auth.test/' }, '/api*'],
  ['/apis?/.*', { 'nginx.ingress.kubernetes.io/auth-url': 'http://auth.test/' }, '/api*'],
])('a protected pattern %s that is not served is guarded by its start', async (path, annotations, uri) => {
  const faulty = ingress('shop', { paths: [`ImplementationSpecific ${path}`], metadata: { annotations } });
  expect(guardsOf(await sceneOf(app('web'), faulty))).toMatchObject([{ hosts: ['shop.test'], uris: [uri] }]);
});

test('a path that a faulty edit adds is closed ahead of a lower rule, though a condition cannot be read', async () => {
  const admin = (match: object) => route('admin', { priority: 10, match, ...KEY_AUTH });
  const scene = await sceneOf(
    app('web'),
    admin({ paths: ['/admin/*'] }),
    route('open', { match: { paths: ['/reports/*'] } }),
  );
  await scene.apply(admin({ paths: ['/admin/*', '/reports/*'], methods: ['GET', 'PSOT'] }));
  expect(guardsOf(scene)).toMatchObject([{ uris: ['/reports/*'], priority: 10 }]);
  expect(scene.find('routes', 'default_open_main').priority).toBe(0);
});

test('our annotations under a mistaken prefix close, and middleware that cannot be judged is warned of', async () => {
  const annotated = (annotations: object) => sceneOf(app('web'), ingress('shop', { metadata: { annotations } }));
  expect(guardsOf(await annotated({ 'apisix.apache.org/auth-type': 'keyAuth' }))).toHaveLength(1);
  const opaque = await annotated({ 'konghq.com/plugins': 'oracle-limits' });
  expect([guardsOf(opaque), opaque.problems()]).toEqual([
    [],
    [expect.stringMatching(/^Warning .*konghq.* is not read/)],
  ]);
});
