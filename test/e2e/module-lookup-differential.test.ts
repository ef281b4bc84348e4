import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { eventually, makeCertificate, send } from './support/index.ts';
import { type Change, useModuleGateway } from './support/module-gateway.ts';

// A run is some changes, and then many questions. SEED and RUNS search further.
const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 15);
const PROBE = fileURLToPath(new URL('../../gateway/test/lookup/probe.lua', import.meta.url));

const oneOf = fc.constantFrom;
const someOf = <T>(...values: T[]) => fc.uniqueArray(oneOf(...values), { minLength: 1, maxLength: 3 });
const seldom = (fields: fc.Arbitrary<object>) => fc.oneof({ arbitrary: fc.constant({}), weight: 3 }, fields);
const merged = (...parts: fc.Arbitrary<object>[]) => fc.tuple(...parts).map((all) => Object.assign({}, ...all));
const oneOrSome = (field: string, values: string[]) =>
  fc.oneof(fc.record({ [field]: oneOf(...values) }), fc.record({ [`${field}s`]: someOf(...values) }));
const numbered = (prefix: string, count: number) => fc.nat(count - 1).map((n) => `${prefix}${n}`);
const changeOf = (type: string, id: fc.Arbitrary<string>, body: fc.Arbitrary<object>): fc.Arbitrary<Change> =>
  fc.record({ type: fc.constant(type), id, body: fc.option(body, { nil: undefined, freq: 3 }) });

const HOSTS = ['a.test', 'A.Test', 'b.a.test', '*.a.test', '*a.test', '*.b.a.test', '*.test', '*', 'a.test:80'];
const NAMES = ['a.test', 'b.a.test', 'c.a.test', 'c.b.a.test', 'd.c.b.a.test', 'ba.test', '.a.test', 'test', 'x.y'];
const PATHS = [
  ...['/', '/a', '/a/', '/a/b', '/ab', '/a/:id', '/a+b', '/a.b'],
  ...['*', '/*', '/a*', '/a/*', '/a/b*', '/a/b/*', '/a.b/*', '/a//*', '/a+b/*', '/(a/*', '/é/*'],
  ...['/a/*rest', '/a/*name', '/a/*/c', '/*/b', '/*/b/*', '/a/:id/*', '/a*/c', '/a/*/', '/a/**'],
];
const URIS = [
  ...['/', '/a', '/a/', '/ab', '/a/b', '/a/b/', '/a/b/c', '/a/x/y/c', '/a/:id', '/a/:id/c', '/x/b', '/a//c', '/a/*'],
  ...['/a+b', '/a+b/c', '/a.b', '/a.b/c', '/axb/c', '/(a/c', '/é/é', '/a/b\nc\r', '/A', '/z'],
  ...[509, 510, 20_000].map((length) => `/a/${'x'.repeat(length)}`),
];
const ADDRESSES = ['10.0.0.1', '10.0.0.0/8', '192.168.0.0/16', '::1', 'fe80::/32'];
const PEERS = ['10.0.0.1', '10.9.9.9', '192.168.1.1', '::1', 'fe80::1', 'unix:'];
const VARS = [
  [],
  [['http_x', '==', '1']],
  [['http_x', '~=', '1']],
  [['uri', '~~', 'b']],
  [['OR', ['http_x', '==', '2'], ['host', '==', 'a.test']]],
];
const FILTERS = [
  'function(vars) return vars.http_x == "2" end',
  'function(vars, opts, ctx) return opts.method == "GET" and opts.host ~= "a.test" and ctx.var == vars end',
  'function(vars, opts) return opts.matched._method == "POST" or opts.remote_addr == "::1" end',
];

const routeChange = changeOf(
  'routes',
  numbered('r', 40),
  merged(
    fc.constant({ plugins: {} }),
    oneOrSome('uri', PATHS),
    fc.oneof(fc.constant({}), oneOrSome('host', HOSTS), oneOrSome('host', HOSTS)),
    seldom(fc.record({ service_id: numbered('s', 3) })),
    seldom(fc.record({ priority: fc.integer({ min: -1, max: 2 }) })),
    seldom(fc.record({ methods: fc.subarray(['GET', 'POST', 'PURGE']) })),
    seldom(fc.record({ vars: oneOf(...VARS) })),
    seldom(oneOrSome('remote_addr', ADDRESSES)),
    seldom(fc.record({ filter_func: oneOf(...FILTERS) })),
    seldom(fc.record({ status: oneOf(0, 1) })),
  ),
);
const serviceChange = changeOf(
  'services',
  numbered('s', 3),
  fc.record({ hosts: someOf(...HOSTS) }, { requiredKeys: [] }),
);
const request = fc.record({
  host: oneOf(...NAMES),
  uri: oneOf(...URIS),
  request_method: oneOf('GET', 'POST', 'PURGE', 'MKCOL'),
  remote_addr: oneOf(...PEERS),
  http_x: oneOf('1', '2', undefined),
});

const streamChange = changeOf(
  'stream_routes',
  numbered('t', 10),
  merged(
    fc.constant({ upstream: { nodes: {} } }),
    fc.record({ sni: oneOf(...HOSTS), server_port: oneOf(1, 2, 3) }, { requiredKeys: [] }),
    seldom(fc.record({ remote_addr: oneOf(...ADDRESSES) })),
    seldom(fc.record({ server_addr: oneOf(...ADDRESSES) })),
  ),
);
const connection = fc.record({
  sni: oneOf(...NAMES, undefined),
  server_port: oneOf('1', '2', '3'),
  remote_addr: oneOf(...PEERS),
  server_addr: oneOf(...PEERS),
});

const sslChange = (pem: object) =>
  changeOf(
    'ssls',
    numbered('c', 8),
    merged(
      fc.constant(pem),
      oneOrSome('sni', [...HOSTS, 'c.a.test.']),
      seldom(fc.record({ status: oneOf(0, 1) })),
      seldom(fc.record({ type: oneOf('client', 'server') })),
    ),
  );

const FIELDS = { 'key-auth': 'key', 'basic-auth': 'username', 'hmac-auth': 'key_id' };
const HOLDERS = ['u0', 'u1', 'u2', 'u3'].flatMap((name) => [name, `${name}/credentials/a`, `${name}/credentials/b`]);
const keysOf = (holder: string) => [`${holder}-1`, `${holder}-2`];
// The Admin API refuses a key that another holds, unless it is a reference.
const REFERENCES = ['$env://SHARED_KEY', '$env://UNSET'];

const consumerChange = oneOf(...HOLDERS).chain((id) => {
  const key = oneOf(...keysOf(id), ...keysOf(id), ...REFERENCES);
  const secret = oneOf('secret', 'secret', ...REFERENCES);
  const plugins = [
    fc.record({ 'key-auth': fc.record({ key }) }),
    fc.record({ 'basic-auth': fc.record({ username: key, password: secret }) }),
    fc.record({ 'hmac-auth': fc.record({ key_id: key, secret_key: secret }) }),
  ];
  const labels = seldom(fc.record({ labels: fc.record({ custom_id: numbered('id', 9) }) }));
  return id.includes('/')
    ? changeOf('credentials', fc.constant(id), merged(fc.record({ plugins: fc.oneof(...plugins) }), labels))
    : changeOf('consumers', fc.constant(id), merged(fc.record({ plugins: merged(...plugins.map(seldom)) }), labels));
});
const CONSUMER_QUESTIONS = Object.entries(FIELDS).flatMap(([plugin, field]) =>
  [...HOLDERS.flatMap(keysOf), ...REFERENCES, 'shared'].map((key) => ({ plugin, field, key })),
);

describe.for(['etcd', 'module'] as const)('the module answers as stock APISIX does (%s)', (mode) => {
  const gateway = useModuleGateway({
    mode,
    stream: true,
    config: { nginx_config: { worker_processes: 1, envs: ['SHARED_KEY=shared'] } },
  });
  const stored = new Set<string>();
  let marks = 0;

  async function probe(body: object) {
    const url = `http://${gateway.apisix.address}:${gateway.apisix.ports.http}/probe`;
    const { status, json, text } = await send(url, { method: 'POST', headers: { host: 'probe.test' }, body });
    expect(status, text).toBe(200);
    return json;
  }

  /** Writes what the Admin API would take, and waits until the worker has it. `markers` are a body for each list. */
  async function apply(changes: Change[], markers: Record<string, object>) {
    const desc = String(++marks);
    const possible = changes.filter(({ type, id, body }) => {
      const service = (body as any)?.service_id;
      const needs = type === 'credentials' ? id.split('/')[0] : service;
      if (body && needs && !stored.has(needs)) return false;
      stored[body ? 'add' : 'delete'](id);
      return true;
    });
    const functions = [`return dofile(${JSON.stringify(PROBE)})`];
    const probeRoute = { host: 'probe.test', uri: '/probe', plugins: { 'serverless-pre-function': { functions } } };
    await gateway.apply(
      ...(marks === 1 ? [{ type: 'routes', id: 'probe', body: probeRoute }] : []),
      ...possible,
      ...Object.entries(markers).map(([type, body]) => ({ type, id: 'marker', body: { ...body, desc } })),
    );
    for (const type of Object.keys(markers))
      await eventually(async () => (await probe({ list: `/${type}`, id: 'marker' })).desc === desc, { intervalMs: 5 });
  }

  async function compare(
    kind: string,
    change: fc.Arbitrary<Change>,
    questions: fc.Arbitrary<unknown[]>,
    markers: Record<string, object>,
  ) {
    const changes = fc.uniqueArray(change, { selector: ({ id }) => id, minLength: 1, maxLength: 12, size: 'max' });
    const run = fc.record({ changes, questions });
    const outcomes = new Set<boolean>();
    for (const [index, drawn] of fc.sample(run, { seed: SEED, numRuns: RUNS, unbiased: true }).entries()) {
      await apply(drawn.changes, markers);
      const answers: any[] = await probe({ kind, questions: drawn.questions });
      expect(answers).toHaveLength(drawn.questions.length);
      for (const [at, { ours, stock }] of answers.entries()) {
        expect(ours, `SEED=${SEED}, run ${index}: ${JSON.stringify(drawn.questions[at])}`).toEqual(stock);
        outcomes.add(Boolean(stock.found));
      }
    }
    expect(outcomes, 'some questions find something, and some nothing').toEqual(new Set([true, false]));
  }

  test('the gateway uses the module, so the two sides differ in code', async () => {
    await apply([], { services: {} });
    expect(await probe({})).toEqual(Array(3).fill(expect.stringContaining('apisix_operator')));
  });

  test('for routes', async () => {
    const change = fc.oneof({ arbitrary: routeChange, weight: 5 }, serviceChange);
    const markers = { routes: { uri: '/marker', plugins: {} }, services: {} };
    await compare('route', change, fc.array(request, { minLength: 300, maxLength: 300 }), markers);
  });

  test('for stream routes', async () => {
    const markers = { stream_routes: { upstream: { nodes: {} }, sni: 'marker.invalid' } };
    await compare('stream_route', streamChange, fc.array(connection, { minLength: 50, maxLength: 50 }), markers);
  });

  test('for certificates', async () => {
    const { cert, key } = await makeCertificate(['a.test']);
    const markers = { ssls: { cert, key, sni: 'marker.invalid' } };
    await compare('certificate', sslChange({ cert, key }), fc.constant(NAMES), markers);
  });

  test('for consumers', async () => {
    await compare('consumer', consumerChange, fc.constant(CONSUMER_QUESTIONS), { consumers: {} });
  });
});
