import fc from 'fast-check';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { route } from '../../src/translate/testing/objects.ts';
import { eventually, makeCertificate, needsApisix, tlsSecret, useWorld } from './support/index.ts';
import { backend, expectRouting, ingress, rule, told } from './support/ingress.ts';

const world = useWorld();
const REGEX = { 'use-regex': 'true' };

beforeAll(async () => {
  const solver = world.deploy('cm-acme-http-solver-x1', { ports: [{ name: 'http', port: 8089 }] });
  await Promise.all([solver, ...['web', 'api', 'other'].map((name) => world.deploy(name))]);
});
beforeEach(needsApisix);

describe('paths', () => {
  // The examples of path types in the Kubernetes documentation: the paths, then who answers each request.
  const TABLE: [string[], Record<string, string | number>][] = [
    [['Prefix /'], { '/': 'web', '/any/path': 'web' }],
    [['Exact /foo'], { '/foo': 'web', '/bar': 404, '/foo/': 404 }],
    [['Exact /foo/'], { '/foo': 404, '/foo/': 'web' }],
    [['Prefix /foo'], { '/foo': 'web', '/foo/': 'web', '/FOO': 404 }],
    [['Prefix /foo/'], { '/foo': 'web', '/foo/': 'web' }],
    [['Prefix /aaa/bb'], { '/aaa/bbb': 404 }],
    [['Prefix /aaa/bbb'], { '/aaa/bbb': 'web', '/aaa/bbb/': 'web', '/aaa/bbb/ccc': 'web', '/aaa/bbbxyz': 404 }],
    [['Prefix /aaa/bbb/'], { '/aaa/bbb': 'web' }],
    [['Prefix /', 'Prefix /aaa api'], { '/aaa/ccc': 'api' }],
    [['Prefix /', 'Prefix /aaa api', 'Prefix /aaa/bbb other'], { '/aaa/bbb': 'other', '/ccc': 'web' }],
    [['Prefix /aaa'], { '/ccc': 404 }],
    [['Prefix /foo', 'Exact /foo api'], { '/foo': 'api', '/foo/': 'web' }],
  ];

  async function expectTable(name: string, table: typeof TABLE): Promise<void> {
    const host = (index: number) => `${name}${index}.test`;
    const rules = table.map(([paths], index) => rule(host(index), ...paths));
    await world.api.apply(ingress(name, { spec: { rules } }));
    const wanted = table.flatMap(([, answers], index) =>
      Object.entries(answers).map(([path, answer]) => [`http://${host(index)}${path}`, answer]),
    );
    await told(world, name, 'Synced');
    await expectRouting(world, Object.fromEntries(wanted));
  }

  test('path types match as the Kubernetes documentation has them', () => expectTable('table', TABLE));

  test('the path "/" of a loose type acts as a prefix, and of type Exact does not', () =>
    expectTable('loose', [
      [['ImplementationSpecific /'], { '/': 'web', '/a/b': 'web' }],
      [['Exact /'], { '/': 'web', '/a': 404 }],
      [['ImplementationSpecific /a'], { '/a': 'web', '/a/b': 'web', '/ab': 404 }],
      [['ImplementationSpecific /a*'], { '/a': 'web', '/ab': 'web', '/b': 404 }],
    ]));

  test('special characters in a path are only text', () =>
    expectTable('special', [
      [['Exact /a*'], { '/a*': 'web', '/ab': 404, '/a': 404 }],
      [['Prefix /a/*'], { '/a/*/b': 'web', '/a/b': 404 }],
      [['Prefix /c++'], { '/c++': 'web', '/c++/a': 'web', '/cc': 404, '/c++a': 404 }],
      [['Prefix /(a|b)'], { '/(a|b)/c': 'web', '/a/c': 404 }],
      [['ImplementationSpecific /c++/*'], { '/c++/a': 'web', '/cc/a': 404, '/c++a': 404 }],
      [['Prefix /a.b'], { '/a.b/c': 'web', '/axb/c': 404 }],
      [['Prefix /:id'], { '/:id/a': 'web', '/7/a': 404 }],
      [['Prefix /"\'$uri'], { '/%22%27$uri/a': 'web', '/a': 404 }],
      [['Prefix /caf%C3%A9', 'Exact /a%20b api'], { '/caf%c3%a9/a': 'web', '/a%20b': 'api' }],
      [['Prefix /', 'Prefix /admin api'], { '//admin': 'api', '/a/../admin': 'api', '/%61dmin': 'api' }],
    ]));

  test('among random paths the longest match wins, and Exact before Prefix', () => {
    const segments = fc.array(fc.constantFrom('a', 'a+', '*', 'a*b', ':a'), { minLength: 1, maxLength: 3 });
    const entry = fc.record({ type: fc.constantFrom('Exact', 'Prefix', 'Prefix'), segments });
    const entries = fc.uniqueArray(entry, { minLength: 3, maxLength: 3, selector: (one) => JSON.stringify(one) });
    // Each host's paths are cut from one long path, so that they overlap.
    const cases = fc.sample(fc.tuple(segments, entries), { seed: 4, numRuns: 40 });
    const table = cases.map(([trunk, found]): (typeof TABLE)[number] => {
      const cut = found.map(({ type, segments }) => `${type} /${trunk.slice(0, segments.length).join('/')}`);
      const paths = [...new Set(cut)].map((text, index) => [...text.split(' '), ['web', 'api', 'other'][index]]);
      const best = paths.toSorted((a, b) => b[1].length - a[1].length || a[0].localeCompare(b[0]));
      const answer = (url: string) =>
        best.find(([type, path]) => url === path || (type === 'Prefix' && url.startsWith(`${path}/`)))?.[2] ?? 404;
      const urls = paths.flatMap(([, path]) => [path, `${path}/`, `${path}/x`, `${path}x`]);
      return [paths.map((one) => one.join(' ')), Object.fromEntries(urls.map((url) => [url, answer(url)]))];
    });
    return expectTable('random', table);
  });

  test('regexes have one order, whichever was made first and after the gateway restarts', async () => {
    const parts = (host: string) => [
      ingress(`${host}-short`, { host, paths: ['ImplementationSpecific /u/.+ api'], annotations: REGEX }),
      ingress(`${host}-long`, { host, paths: ['ImplementationSpecific /u/[0-9]+ other'], annotations: REGEX }),
      ingress(`${host}-plain`, { host, paths: ['Prefix /', 'Prefix /u/1'] }),
    ];
    for (const one of [...parts('up.test'), ...parts('down.test').reverse()]) {
      await world.api.apply(one);
      await told(world, one.metadata.name, 'Synced');
    }
    const answers = { '/u/2': 'other', '/u/me': 'api', '/u': 'web', '/u/1': 'web' };
    const wanted = ['up.test', 'down.test'].flatMap((host) =>
      Object.entries(answers).map(([path, answer]) => [`http://${host}${path}`, answer]),
    );
    await expectRouting(world, Object.fromEntries(wanted));
    await world.gateway.restart();
    await expectRouting(world, Object.fromEntries(wanted));
  });

  test('a narrower regex with a method beats the prefix that it shares', async () => {
    const paths = ['/svc', '/svc/*'];
    const exprs = [{ subject: { scope: 'Path' }, op: 'RegexMatch', value: '^/svc/[0-9]+$' }];
    const narrow = { match: { hosts: ['mixed.test'], paths, methods: ['GET'], exprs } };
    await world.api.apply(ingress('mixed', { paths: ['Prefix /svc api'] }));
    await world.api.apply(route('narrow', narrow));
    await expectRouting(world, { 'http://mixed.test/svc/1': 'web', 'http://mixed.test/svc/a': 'api' });
    expect((await world.request('http://mixed.test/svc/1', { method: 'PUT' })).json.labels.deployment).toBe('api');
  });
});

test('a wildcard host is one label, and yields to an exact host', async () => {
  const rules = [rule('*.foo.com', 'Prefix /'), rule('exact.foo.com', 'Prefix / api')];
  await world.api.apply(ingress('wild', { spec: { rules } }));
  await expectRouting(world, {
    'http://bar.foo.com/': 'web',
    'http://BAR.foo.com:8080/': 'web',
    'http://exact.foo.com/': 'api',
    'http://baz.bar.foo.com/': 404,
    'http://foo.com/': 404,
    'http://barfoo.com/': 404,
  });
});

test('a default backend takes what no rule matches, first for its own hosts, and is announced', async () => {
  const withDefault = (name: string, service: string, rules: object[]) =>
    world.api.apply(ingress(name, { spec: { defaultBackend: backend(service), rules } }));
  await withDefault('default-a', 'api', [rule('*.own.test', 'Prefix /a')]);
  await withDefault('default-b', 'other', [rule('b.own.test', 'Prefix /b')]);
  await world.api.apply(ingress('hostless', { host: '', paths: ['Prefix /shared'] }));
  await expectRouting(world, {
    'http://a.own.test/a': 'web',
    'http://a.own.test/x': 'api',
    'http://b.own.test/x': 'other',
    'http://b.own.test/shared': 'web',
    'http://unknown.test/x': 'api',
  });
  expect(await told(world, 'default-a', 'SpecWarning')).toContain('answers every request');
  await world.api.delete('Ingress', 'default-a');
  await expectRouting(world, { 'http://unknown.test/x': 'other' });
  await world.api.delete('Ingress', 'default-b');
  await expectRouting(world, { 'http://unknown.test/x': 404, 'http://b.own.test/b': 404 });
});

test('an Ingress with no annotations and a rule with no http is served', async () => {
  const rules = [
    { host: 'empty.test' },
    { host: 'bare.test', http: { paths: [{ pathType: 'ImplementationSpecific', backend: backend() }] } },
  ];
  await world.api.apply(ingress('bare', { spec: { rules } }));
  await expectRouting(world, { 'http://bare.test/a': 'web', 'http://empty.test/': 404 });
});

describe("cert-manager's HTTP-01 solver", () => {
  const CHALLENGE = '/.well-known/acme-challenge/k3Y_t-0ken';
  const SOLVER = 'cm-acme-http-solver-x1';
  const annotations = { 'http-to-https': 'true', 'auth-type': 'keyAuth', 'rewrite-target': '/app', ...REGEX };
  const application = ['ImplementationSpecific /.*'];

  test.each([
    ['separate-exact', 'Exact', false],
    ['separate-loose', 'ImplementationSpecific', false],
    ['in-place-exact', 'Exact', true],
    ['in-place-loose', 'ImplementationSpecific', true],
  ])("wins over the application's redirect and auth: %s", async (name, pathType, inPlace) => {
    const host = `${name}.test`;
    const spec = { tls: [{ hosts: [host], secretName: name }] };
    const challenge = `${pathType} ${CHALLENGE} ${SOLVER}:8089`;
    await world.api.apply(ingress(name, { paths: application, annotations, spec }));
    await expectRouting(world, { [`http://${host}${CHALLENGE}`]: 301 });

    await world.api.apply(
      inPlace
        ? ingress(name, { paths: [challenge, ...application], annotations, spec })
        : ingress(`${name}-solver`, { host, paths: [challenge] }),
    );
    expect((await world.answers(200, `http://${host}${CHALLENGE}`)).json).toMatchObject({
      url: CHALLENGE,
      labels: { deployment: SOLVER },
    });
    await expectRouting(world, { [`http://${host}${CHALLENGE}/x`]: 301, [`http://${host}/`]: 301 });

    await world.api.apply(tlsSecret(name, await makeCertificate([host])));
    await world.answers(401, `https://${host}/`);
  });
});

describe('TLS', () => {
  const presents = (host: string, { cert }: { cert: string }) =>
    eventually.succeeds(async () =>
      expect((await world.answers(200, `https://${host}/`)).certificate?.toString()).toBe(cert),
    );
  const secured = (name: string, secretName: string, host = `${name}.test`, paths?: string[]) =>
    ingress(name, { host, paths, spec: { tls: [{ hosts: [host], secretName }] } });

  test('every tls entry of an Ingress is served, one with no hosts by the names in its certificate', async () => {
    const [one, two] = await Promise.all([makeCertificate(['one.test']), makeCertificate(['*.two.test'])]);
    const tls = [{ hosts: ['one.test'], secretName: 'one' }, { secretName: 'two' }];
    const rules = [rule('one.test', 'Prefix /'), rule('*.two.test', 'Prefix /')];
    await world.apply(tlsSecret('one', one), tlsSecret('two', two), ingress('pair', { spec: { tls, rules } }));
    await presents('one.test', one);
    await presents('a.two.test', two);
    await expect(world.request('https://three.test/')).rejects.toThrow();
  });

  test('a renewed certificate is served for Ingress and ApisixTls alike, and a broken one is not', async () => {
    const names = ['renewed.test', 'by-resource.test'];
    const [first, second] = await Promise.all([makeCertificate(names), makeCertificate(names)]);
    const spec = { hosts: ['by-resource.test'], secret: { name: 'renewed' } };
    const resource = { apiVersion: 'apisix.apache.org/v2', kind: 'ApisixTls', metadata: { name: 'renewed' }, spec };
    await world.apply(secured('renewed', 'renewed'), ingress('by-resource'), resource);
    for (const certificate of [first, second]) {
      await world.api.apply(tlsSecret('renewed', certificate));
      for (const host of names) await presents(host, certificate);
    }
    await world.api.apply(tlsSecret('renewed', { ...first, key: second.key }));
    expect(await told(world, 'renewed', 'InvalidSecret')).toContain('does not match');
    await presents('renewed.test', second);
  });

  test('a certificate that two Ingresses share stays, with no gap, when one goes', async () => {
    const certificate = await makeCertificate(['shared.test']);
    await world.api.apply(tlsSecret('shared', certificate));
    await world.api.apply(secured('shared-a', 'shared', 'shared.test', ['Prefix /a']));
    await world.api.apply(secured('shared-b', 'shared', 'shared.test'));
    await told(world, 'shared-b', 'Synced');
    await presents('shared.test', certificate);

    world.adminProxy.forget();
    await world.api.delete('Ingress', 'shared-a');
    await expect.poll(() => world.adminProxy.writes('ssls').map(({ method }) => method)).toEqual(['PUT', 'DELETE']);
    await presents('shared.test', certificate);
    await world.api.delete('Ingress', 'shared-b');
    await eventually.succeeds(() => expect(world.request('https://shared.test/')).rejects.toThrow());
  });

  test.each(['isk', 'iks', 'sik', 'ski', 'kis', 'ksi'])(
    'Ingress, Service and key in the order %s end the same, with HTTP served while the certificate is pending',
    async (order) => {
      const certificate = await makeCertificate([`${order}.test`]);
      const service = { selector: { app: 'web' }, ports: [{ port: 80, targetPort: 8080 }] };
      const objects: Record<string, object> = {
        i: secured(order, order, undefined, [`Prefix / ${order}`]),
        s: { kind: 'Service', metadata: { name: order }, spec: service },
        k: tlsSecret(order, certificate),
      };
      let made = '';
      for (const letter of order) {
        await world.api.apply(objects[letter]);
        made += letter;
        if (made.includes('i')) await world.answers(made.includes('s') ? 200 : 503, `http://${order}.test/`);
        if (made === 'si') expect(await told(world, order, 'SecretNotFound')).toContain('spec.tls[0].secretName');
      }
      await presents(`${order}.test`, certificate);
    },
  );
});

test('the examples work as their comments say', async () => {
  const certificate = await makeCertificate(['shop.example.com', 'admin.example.com']);
  await world.apply(tlsSecret('shop-tls', certificate), tlsSecret('admin-tls', certificate));
  await world.kubectl('apply', '-f', 'examples/ingress');
  await expectRouting(world, {
    'http://shop.example.com/apiary': 'web',
    'https://shop.example.com/api/orders': 'api',
    'http://api.example.com/v10': 404,
    'http://admin.example.com/': 301,
    'https://admin.example.com/': 401,
  });
  await world.answers(200, 'https://admin.example.com/', { auth: 'admin:change-me' });
  expect((await world.answers(200, 'http://api.example.com/v1')).json.url).toBe('/');
  expect((await world.request('http://api.example.com/v1/orders?page=2')).json.url).toBe('/orders?page=2');
});
