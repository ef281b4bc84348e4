import { describe, expect, test } from 'vitest';
import { eventually } from '../cluster/eventually.ts';
import { filter, to, under, useRouteRig } from './support/route-rig.ts';
import { describeRequest, digestOf } from './support/scripted-backend.ts';

const rig = useRouteRig();
const web = [to('web')];
const named = (headers: Record<string, string>) => Object.entries(headers).map(([name, value]) => ({ name, value }));

describe('matches', () => {
  const rule = (name: string, match: object) => ({ matches: [match], backendRefs: [to(name)] });
  const like = (value: string) => ({ path: { type: 'RegularExpression', value } });

  test('go by exact path, longest prefix, method, headers and query, whatever their order', async () => {
    const path = { value: '/a' };
    const rules = {
      root: {},
      prefix: { path },
      query: { path, queryParams: named({ q: 'x y' }) },
      header: { path, headers: named({ v: '1' }) },
      method: { path, method: 'PUT' },
      longer: { path: { value: '/a/b+c/' } },
      exact: { path: { type: 'Exact', value: '/a' } },
    };
    for (const name of Object.keys(rules)) await rig.deploy(name);
    await rig.serve(...Object.entries(rules).map(([name, match]) => rule(name, match)));
    const all = { method: 'PUT', headers: { v: '1' } };
    expect(await rig.who('/a?q=x+y', all)).toBe('exact-0');
    expect(await rig.who('/a/b+c?q=x+y', all)).toBe('longer-0');
    expect(await rig.who('/a/b+cd?q=x+y', all)).toBe('method-0');
    expect(await rig.who('/a/?q=x+y', { headers: { V: '1' } })).toBe('header-0');
    expect(await rig.who('/a/?q=x%20y')).toBe('query-0');
    expect(await rig.who('/a/?Q=x+y')).toBe('prefix-0');
    expect(await rig.who('/ab')).toBe('root-0');
  });

  test('tell X-V from X_V', async () => {
    for (const name of ['dash', 'underscore']) await rig.deploy(name);
    await rig.serve(
      rule('dash', { headers: named({ 'X-V': '1' }) }),
      rule('underscore', { headers: named({ X_V: '1' }) }),
    );
    expect(await rig.who('/', { headers: { 'x-v': '1' } })).toBe('dash-0');
    expect(await rig.who('/', { headers: { X_V: '1' } })).toBe('underscore-0');
    expect(await rig.who('/', { headers: { 'x-v': '2' } })).toBe(404);
  });

  test('take a regular expression for the whole text, which no line break gets past', async () => {
    for (const name of ['web', 'pattern']) await rig.deploy(name);
    const headers = [{ type: 'RegularExpression', name: 'v', value: '(?i)a|[\\w-.]{2}' }];
    await rig.serve(
      rule('web', { path: { value: '/api' } }),
      rule('pattern', like('/api/v[[:digit:]]+/.*')),
      rule('pattern', { ...like('/h'), headers }),
      rule('pattern', like('/bad/(')),
    );
    expect(await rig.who('/api/v12/x')).toBe('pattern-0');
    expect(await rig.who('/api/v1/x%0Ay')).toBe('pattern-0');
    expect(await rig.who('/api/vx/api/v1/x')).toBe('web-0');
    const answers = ['A', 'b.', 'abc'].map((v) => rig.who('/h', { headers: { v } }));
    expect(await Promise.all(answers)).toEqual(['pattern-0', 'pattern-0', 404]);
    expect(await rig.who('/bad/(')).toBe(404);
  });
});

describe('paths', () => {
  const ODD = '/a%2Fb//c%20%25%3F+;d?q=%2F&r=$1//';
  const prefix = (replacePrefixMatch: string) => ({ path: { type: 'ReplacePrefixMatch', replacePrefixMatch } });

  test.for([
    ['no filter', {}],
    ['a header', { filters: [filter('RequestHeaderModifier', { set: named({ a: 'b' }) })] }],
    ['a header with $', { filters: [filter('RequestHeaderModifier', { set: named({ a: '$b' }) })] }],
    ['a host', { filters: [filter('URLRewrite', { hostname: 'other.test' })] }],
    ['CORS', { filters: [filter('CORS', { allowOrigins: ['*'] })] }],
    ['a deadline', { timeouts: { request: '20s' } }],
    ['an authorizer', { filters: [filter('ExternalAuth', { protocol: 'HTTP', backendRef: to('side') })] }],
    ['a mirror', { filters: [filter('RequestMirror', { backendRef: to('side') })] }],
  ] as const)('reach every backend as they were sent, under %s', async ([, rule]) => {
    for (const name of ['web', 'side']) await rig.deploy(name);
    await rig.deploy('h2', { http2: true });
    await rig.serve(
      { ...rule, matches: under('/web'), backendRefs: web },
      { ...rule, matches: under('/h2'), backendRefs: [to('h2')] },
    );
    for (const start of ['/web', '/h2']) expect((await rig.ask(start + ODD)).json.url).toBe(start + ODD);
    const count = JSON.stringify(rule).includes('side') ? 4 : 2;
    await eventually(() => rig.seen.length === count);
    expect(new Set(rig.seen.map(({ url }) => url))).toEqual(new Set([`/web${ODD}`, `/h2${ODD}`]));
  });

  const CHANGES: [match: string, change: object, from: string, to: string][] = [
    ['/foo', prefix('/xyz'), `/foo${ODD}`, `/xyz${ODD}`],
    ['/foo/', prefix('/xyz/'), '/foo//bar', '/xyz//bar'],
    ['/foo', prefix('/xyz'), '/foo?a', '/xyz?a'],
    ['/foo', prefix('/xyz'), '/foo/', '/xyz/'],
    ['/foo', prefix(''), '/foo/bar', '/bar'],
    ['/foo', prefix('/'), '/foo?a', '/?a'],
    ['/', prefix('/$1%20'), '/bar', '/$1%20/bar'],
    ['/f%20(o)', prefix('/xyz'), '/f%20(o)/a%2Fb', '/xyz/a%2Fb'],
    // These are put in their normal form first, or they would miss the change, or climb out of the new prefix.
    ['/foo', prefix('/xyz'), '//%66oo/a%20b', '/xyz/a%20b'],
    ['/foo', prefix('/xyz'), '/foo/%2e%2e/foo/a%0D%0Ab', '/xyz/a%0D%0Ab'],
    ['/foo', { path: { type: 'ReplaceFullPath', replaceFullPath: '/$host%2F' } }, '/foo/bar?a=b', '/$host%2F?a=b'],
  ];

  test('are rewritten and redirected, with the rest kept', async () => {
    await rig.deploy('web');
    await rig.deploy('h2', { http2: true });
    for (const [value, change, from, wanted] of CHANGES) {
      const by = (way: string) => under(value, { headers: named({ way }) });
      const filters = [filter('URLRewrite', change)];
      await rig.serve(
        { matches: by('web'), filters, backendRefs: web },
        { matches: by('h2'), filters, backendRefs: [to('h2')] },
        { matches: by('retry'), filters, backendRefs: web, retry: {} },
        { matches: by('redirect'), filters: [filter('RequestRedirect', change)] },
      );
      for (const way of ['web', 'h2', 'retry'])
        expect((await rig.ask(from, { headers: { way } })).json?.url, `${way} ${from}`).toBe(wanted);
      expect((await rig.ask(from, { headers: { way: 'redirect' } })).headers.location).toBe(`http://app.test${wanted}`);
    }
  });

  test.for([
    [{ scheme: 'https', statusCode: 308 }, 308, 'https://app.test'],
    [{ hostname: 'other.test', port: 8080 }, 302, 'http://other.test:8080'],
  ] as const)('are kept by the redirect %o', async ([redirect, status, origin]) => {
    await rig.serve({ filters: [filter('RequestRedirect', redirect)] });
    const answer = await rig.ask(`/${ODD}`, { headers: { host: 'app.test:81' } });
    expect([answer.status, answer.headers.location]).toEqual([status, `${origin}/${ODD}`]);
  });
});

describe('headers', () => {
  test.for(['plain', '$host \\$1 $', '$env://PATH', 'https://a.test/'])('get the value %s as it is', async (value) => {
    await rig.deploy('web', {
      script: (seen, response) =>
        describeRequest(seen, response.setHeader('s', '0').setHeader('a', '0').setHeader('r', '0')),
    });
    const edits = { set: named({ S: value }), add: named({ A: value }), remove: ['R'] };
    await rig.serve({
      filters: [filter('RequestHeaderModifier', edits), filter('ResponseHeaderModifier', edits)],
      backendRefs: web,
    });
    const answer = await rig.ask('/', { headers: { s: '0', a: '0', r: '0' } });
    for (const { s, a, r } of [answer.json.headers, answer.headers])
      expect([s, a, r]).toEqual([value, `0, ${value}`, undefined]);
  });

  test("are edited by the rule's filters, and then by those of the chosen backend alone", async () => {
    for (const name of ['one', 'two']) await rig.deploy(name);
    const adding = (value: string) => [filter('RequestHeaderModifier', { add: named({ X_Way: value }) })];
    await rig.serve({ filters: adding('rule'), backendRefs: [to('one', { filters: adding('one') }), to('two')] });
    const ways = await rig.tally(60, async () => {
      const { pod, headers } = (await rig.ask('/', { headers: { 'x-way': 'client' } })).json;
      return `${pod}: ${headers.x_way}; ${headers['x-way']}`;
    });
    expect(Object.keys(ways).sort()).toEqual(['one-0: rule, one; client', 'two-0: rule; client']);
  });
});

describe('CORS', () => {
  const corsOf = ({ headers }: { headers: object }) =>
    Object.fromEntries(
      Object.entries(headers).flatMap(([name, value]) =>
        name.startsWith('access-control-') ? [[name.slice(15), value]] : [],
      ),
    );
  const preflight = (origin: string, method = 'PUT') =>
    rig.ask('/', {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': method, 'access-control-request-headers': 'x-a' },
    });

  test('answers preflight requests itself, for allowed origins alone, and passes other OPTIONS requests on', async () => {
    await rig.deploy('web');
    const cors = {
      allowOrigins: ['https://*.a.test:443'],
      allowMethods: ['*'],
      allowHeaders: ['*'],
      allowCredentials: true,
    };
    await rig.serve({ filters: [filter('CORS', cors)], backendRefs: web });
    const origin = 'https://x.y.a.test';
    for (const method of ['PUT', 'PATCH']) {
      const allowed = {
        'allow-origin': origin,
        'allow-methods': method,
        'allow-headers': 'x-a',
        'allow-credentials': 'true',
      };
      expect(corsOf(await preflight(origin, method))).toEqual({ ...allowed, 'max-age': '5' });
    }
    for (const other of ['https://a.test', 'http://x.a.test', 'https://x.a.test.b.test', 'https://x.a.test:1'])
      expect(corsOf(await preflight(other))).toEqual({});
    expect(rig.seen).toEqual([]);

    const own = await rig.ask('/', { method: 'OPTIONS', headers: { origin } });
    expect([own.json.method, own.headers.vary]).toEqual(['OPTIONS', 'Origin']);
    expect(corsOf(own)).toEqual({ 'allow-origin': origin, 'allow-credentials': 'true', 'max-age': '5' });
    expect(await rig.who('/', { method: 'OPTIONS' })).toBe('web-0');
  });

  test('allows nothing that is not listed', async () => {
    await rig.deploy('web');
    await rig.serve({ filters: [filter('CORS', { allowOrigins: ['*'] })], backendRefs: web });
    expect(corsOf(await preflight('https://a.test'))).toEqual({ 'allow-origin': 'https://a.test', 'max-age': '5' });
    await rig.serve({ filters: [filter('CORS', {})], backendRefs: web });
    expect(corsOf(await preflight('https://a.test'))).toEqual({});
  });
});

describe('mirrors', () => {
  const mirror = (name: string, more: object = {}) => filter('RequestMirror', { backendRef: to(name), ...more });
  const gotBy = (name: string) => rig.seen.filter(({ pod }) => pod.startsWith(name));

  test('each get one copy of the edited request, and one that never answers delays nobody', async () => {
    await rig.deploy('web');
    await rig.deploy('copy', { pods: 2 });
    await rig.deploy('h2', { http2: true });
    await rig.deploy('stuck', { script: () => {} });
    const edit = filter('RequestHeaderModifier', { set: named({ a: 'b' }) });
    await rig.serve({
      filters: [mirror('stuck'), mirror('copy'), mirror('h2'), mirror('missing'), edit],
      backendRefs: web,
    });
    const body = 'long '.repeat(100_000);
    expect(await rig.who('/x', { method: 'POST', body })).toBe('web-0');
    await eventually(() => rig.seen.length === 4);
    for (const name of ['web', 'copy', 'h2', 'stuck'])
      expect(gotBy(name)).toMatchObject([{ method: 'POST', url: '/x', digest: digestOf(body), headers: { a: 'b' } }]);
  });

  test('get their share of the requests', async () => {
    for (const name of ['web', 'some', 'none', 'all']) await rig.deploy(name);
    const filters = [
      mirror('some', { fraction: { numerator: 1, denominator: 4 } }),
      mirror('none', { percent: 0 }),
      mirror('all'),
    ];
    await rig.serve({ filters, backendRefs: web });
    await rig.tally(400, () => rig.who('/'));
    await eventually(() => gotBy('all').length === 400);
    // Six standard deviations.
    expect(Math.abs(gotBy('some').length - 100)).toBeLessThan(52);
    expect(gotBy('none')).toEqual([]);
  });
});
