import { expect, test } from 'vitest';
import { renderFilters } from '../render/filters.ts';
import { inferRelease, lackOf, spelledFor, statedRelease } from './release.ts';

const from = (server: string) => statedRelease({ status: 200, headers: { server }, text: '' });
const object = (type: any, body: any, id = 'a') => ({ type, id, body });

test('the Server header names the release, or does not', () => {
  expect(['APISIX/3.2.2', 'APISIX/3.18.0', 'APISIX/4.0.0', 'APISIX', 'envoy'].map(from)).toEqual([
    2,
    18,
    Number.POSITIVE_INFINITY,
    undefined,
    undefined,
  ]);
  expect(() => from('APISIX/3.1.0')).toThrow('APISIX 3.1 is too old; upgrade it to 3.2');
  expect(() => from('APISIX/2.15.3')).toThrow('too old');
});

test('without a version in the header, the schemas tell', async () => {
  const schemas: Record<string, object> = { route: { name: { maxLength: 100 } } };
  const changes: [number, Record<string, object>][] = [
    [2, { upstream: { checks: { additionalProperties: false } } }],
    [4, { ssl: { client: { properties: { skip_mtls_uri_regex: {} } } } }],
    [8, { stream_route: { labels: {} } }],
    [11, { credential: { plugins: {} } }],
    [12, { 'plugins/key-auth': { anonymous_consumer: {} } }],
    [13, { stream_route: { labels: {}, name: {} } }],
    [14, { upstream: { checks: {} } }],
    [15, { route: { name: { maxLength: 256 } } }],
  ];
  const call = async (_: string, path: string) => {
    const properties = schemas[path.replace('schema/', '')];
    return { status: properties ? 200 : 400, headers: {}, text: JSON.stringify({ properties }) };
  };
  for (const [release, change] of changes) {
    Object.assign(schemas, change);
    expect(await inferRelease({ call } as any)).toBe(release);
  }
});

test.each([
  ['skip_mtls_uri_regex', 4, object('ssls', { client: { ca: 'CA', skip_mtls_uri_regex: ['/open'] } })],
  ['credentials', 11, object('credentials', {}, 'a/credentials/b')],
  ['anonymous_consumer', 12, object('routes', { plugins: { 'key-auth': { anonymous_consumer: 'guest' } } })],
  ['_meta.pre_function', 12, object('routes', { plugins: { cors: { _meta: { pre_function: 'f' } } } })],
  ['a "-" in a username', 13, object('consumers', {}, 'my-ns_jack')],
  ['a condition on the body', 14, object('routes', { vars: [['post_arg.model', '==', 'a']] })],
])('%s is reported before 3.%i', (feature, since, wanted) => {
  expect(lackOf(since - 1, wanted)).toContain(`${feature} needs APISIX 3.${since}`);
  expect(lackOf(since, wanted)).toBeUndefined();
});

test('an object is spelled as its release wants it', () => {
  const hmac = object('consumers', { plugins: { 'hmac-auth': { key_id: 'k', secret_key: 's' } } });
  expect(spelledFor(10, hmac).plugins).toEqual({ 'hmac-auth': { access_key: 'k', secret_key: 's' } });
  expect(spelledFor(11, hmac)).toEqual(hmac.body);
  const bare = object('consumers', { plugins: {} });
  expect([10, 11].map((release) => spelledFor(release, bare).plugins)).toEqual([undefined, {}]);
  const stream = object('stream_routes', { labels: { a: 'b' } });
  expect([7, 8].map((release) => spelledFor(release, stream).labels)).toEqual([undefined, { a: 'b' }]);
  const route = object('routes', { name: 'n'.repeat(200) });
  expect([14, 15].map((release) => String(spelledFor(release, route).name).length)).toEqual([100, 200]);
});

test("a release without pre_function gets our redirect without ours, and still refuses a user's", () => {
  const ours = object('routes', { plugins: renderFilters({ redirect: { to: 'https' } }) });
  expect(lackOf(11, ours)).toBeUndefined();
  expect(spelledFor(11, ours).plugins).toEqual({ redirect: { http_to_https: true, _meta: { priority: 3500 } } });
  expect(spelledFor(12, ours).plugins).toEqual(ours.body.plugins);
  const theirs = object('routes', { plugins: { cors: { _meta: { pre_function: 'return function() end' } } } });
  expect(lackOf(11, theirs)).toContain('needs APISIX 3.12');
});
