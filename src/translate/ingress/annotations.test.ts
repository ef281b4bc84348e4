import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { app, resource } from '../testing/objects.ts';
import { isGuard, sceneOf } from '../testing/scene.ts';
import { ANNOTATIONS } from './annotations.ts';
import { ingress } from './testing/ingress.ts';

type Given = Record<string, string>;

async function annotated(...versions: Given[]) {
  const scene = await sceneOf(app('web'));
  for (const annotations of versions) await scene.apply(ingress('app', { annotations }));
  const [route] = scene.list('routes');
  return { route, upstream: scene.find('upstreams', route.upstream_id), problems: scene.problems() };
}

test('there are 38 annotations', () => {
  expect(new Set(ANNOTATIONS).size).toBe(38);
});

describe.each<[Given, string]>([
  [{ 'auth-type': 'keyauth' }, 'did you mean "keyAuth"'],
  [{ 'auth-type': 'constructor' }, 'must be basicAuth or keyAuth'],
  [{ 'auth-typ': 'keyAuth' }, 'did you mean "auth-type"'],
  [{ 'auth-url': 'https://auth.test' }, 'did you mean "auth-uri"'],
  [{ 'auth-uri': 'auth.test/check' }, 'must be an http or https URL'],
  [{ 'auth-uri': 'https://auth.test', 'auth-ssl-verify': 'no' }, 'must be "true" or "false"'],
  [{ 'enable-csrf': 'true' }, 'is required with enable-csrf'],
  [{ 'enable-csrf': 'True', 'csrf-key': 'k' }, 'must be "true" or "false"'],
  [{ 'whitelist-source-range': '10.0.0.0/8' }, 'did you mean "allowlist-source-range"'],
  [{ 'denylist-source-range': '10.0.0.0/8' }, 'did you mean "blocklist-source-range"'],
  [{ 'allowlist-source-range': '10.0.0.0/8, 10.0.0.0/33' }, 'entry 2 must be an IP address'],
  [{ 'allowlist-source-range': ',' }, 'entry 1 must be an IP address'],
  [{ 'allowlist-source-range': '::1', 'blocklist-source-range': '::2' }, 'cannot go with'],
  [{ 'http-allow-methods': 'GET POST' }, 'entry 1 must be one of'],
  [{ 'http-block-methods': 'DELTE' }, 'entry 1 must be one of'],
  [{ 'plugin-config-name': 'absent' }, 'ApisixPluginConfig default/absent does not exist'],
  [{ 'plugin-config': 'x', 'plugin-config-nam': 'x' }, 'did you mean "plugin-config-name"'],
])('%j guards access', (annotations, message) => {
  test('a new Ingress refuses requests and says why', async () => {
    const { route, problems } = await annotated(annotations);
    expect(isGuard(route)).toBe(true);
    expect(problems.join('\n')).toContain(message);
  });

  test('an open earlier version stops serving', async () => {
    expect(isGuard((await annotated({}, annotations)).route)).toBe(true);
  });
});

test('an earlier version with authentication outlives a misspelt auth-type', async () => {
  const { route } = await annotated({ 'auth-type': 'keyAuth' }, { 'auth-type': 'basic' });
  expect(route.plugins).toEqual({ 'key-auth': {} });
});

test.each<[Given, string]>([
  [{ 'http-to-https': 'yes' }, 'must be "true" or "false"'],
  [{ 'use-regex': 'True' }, 'must be "true" or "false"'],
  [{ 'upstream-scheme': 'htps' }, 'must be one of http, https'],
  [{ 'svc-namespace': 'Other/' }, 'must be a Kubernetes name'],
  [{ 'rewrite-target': 'new' }, 'must start with "/"'],
  [{ 'rewrite-target-regex': '(', 'rewrite-target-regex-template': '/' }, 'must be a valid regular expression'],
  [{ 'rewrite-target-regex': '^/a' }, 'is required with rewrite-target-regex'],
  [{ 'enable-response-rewrite': 'true', 'response-rewrite-set-header': 'A:1\r\nB:2' }, 'on one line'],
  [{ 'enable-response-rewrite': 'true', 'response-rewrite-add-header': 'A:http://a' }, 'use response-rewrite-set'],
])('%j never goes out without its effect, and the earlier version stays', async (annotations, message) => {
  const fresh = await annotated(annotations);
  expect(isGuard(fresh.route)).toBe(true);
  expect(fresh.problems).toEqual([expect.stringContaining(message)]);
  expect((await annotated({}, annotations)).route).toEqual((await annotated({})).route);
});

test.each<[Given, string]>([
  [{ 'proxy-body-size': '1m' }, 'is not a known annotation; remove it'],
  [{ 'enable-websockets': 'true' }, 'did you mean "enable-websocket"'],
  [{ 'enable-websocket': 'yes' }, 'must be "true" or "false"'],
  [{ 'auth-type': '' }, 'is empty, so it guards nothing'],
  [{ 'csrf-key': 'k' }, 'is not used without enable-csrf'],
  [{ 'cors-allow-origin': '*' }, 'is not used without enable-cors'],
  [{ 'auth-client-headers': 'A' }, 'is not used without auth-uri'],
  [{ 'http-redirect-code': '302' }, 'is not used without http-redirect'],
  [{ 'response-rewrite-body': 'a' }, 'is not used without enable-response-rewrite'],
  [{ 'http-redirect': '/a', 'http-redirect-code': '200' }, 'must be a status code from 301 to 308'],
  [{ 'http-redirect': '/a', 'http-to-https': 'true' }, 'is not used beside http-to-https'],
  [{ 'http-allow-methods': 'GET', 'http-block-methods': 'PUT' }, 'is not used beside http-allow-methods'],
  [{ 'rewrite-target': '/$2' }, 'has no captures'],
])('%j is reported, and the Ingress is served', async (annotations, message) => {
  const { route, problems } = await annotated(annotations);
  expect(isGuard(route)).toBe(false);
  expect(problems).toEqual([expect.stringContaining(message)]);
});

test('one bad upstream value leaves the others in force', async () => {
  const { upstream, problems } = await annotated({
    'upstream-retries': '-1',
    'upstream-send-timeout': 'soon',
    'upstream-read-timeout': '100us',
    'upstream-scheme': 'https',
  });
  expect(upstream).toMatchObject({ scheme: 'https', timeout: { connect: 60, send: 60, read: 0.001 } });
  expect(problems).toHaveLength(2);
});

test('upstream annotations lie over the ApisixUpstream, and belong to their Ingress alone', async () => {
  const scene = await sceneOf(
    app('web'),
    resource('ApisixUpstream', 'web', { retries: 5, timeout: { connect: '3s', read: '4s' } }),
    ingress('a', { annotations: { 'upstream-read-timeout': '9' } }),
    ingress('b'),
  );
  const [a, b] = scene.list('routes').map((route) => scene.find('upstreams', route.upstream_id));
  expect(a).toMatchObject({ retries: 5, timeout: { connect: 3, read: 9 } });
  expect(b).toMatchObject({ retries: 5, timeout: { connect: 3, read: 4 } });
});

test('no message repeats a value, which may be a secret', async () => {
  const switches = { 'enable-cors': 'true', 'enable-response-rewrite': 'true' };
  const names = ANNOTATIONS.filter((name) => name !== 'plugin-config-name');
  for (const name of [...names, 'csrf-kee']) {
    const { problems } = await annotated({ ...switches, [name]: '("hunter2\n' });
    expect(problems.join(), name).not.toContain('hunter2');
  }
});

test('the manual names every annotation', () => {
  const manual = readFileSync(new URL('../../../docs/ingress.md', import.meta.url), 'utf8');
  expect(ANNOTATIONS.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});

test('a rewrite that decodes %2F is warned of, and one that keeps it is not', async () => {
  const problemsOf = async (regex: string, template: string) =>
    (await annotated({ 'rewrite-target-regex': regex, 'rewrite-target-regex-template': template })).problems;
  expect(await problemsOf('^/(.*)/old$', '/$1/new')).toEqual([expect.stringContaining('%2F')]);
  expect(await problemsOf('^/v1/?(.*)', '/$1')).toEqual([]);
});
