import { promisify } from 'node:util';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { fromJSON } from '@grpc/proto-loader';
import protobuf from 'protobufjs';
import { describe, expect, test } from 'vitest';
import { freePort, LOOPBACK } from '../cluster/network.ts';
import { filter, to, under, useRouteRig } from './support/route-rig.ts';
import type { Script } from './support/scripted-backend.ts';

const rig = useRouteRig();
const web = [to('web')];
const auth = (protocol: string, more: object = {}) =>
  filter('ExternalAuth', { protocol, backendRef: to('auth'), ...more });
const gotBy = (name: string) => rig.seen.filter(({ pod }) => pod.startsWith(name));
const GOOD = { authorization: 'good' };

describe('an authorization service over HTTP', () => {
  const judge: Script = ({ headers }, response) => {
    if (headers.authorization === 'good')
      response.writeHead(200, { 'x-user': 'ann', 'x-other': '1', 'content-type': 'a/b' });
    else response.writeHead(Number(headers.authorization) || 401, { 'www-authenticate': 'Basic' });
    response.end('verdict');
  };
  const deploy = () => Promise.all([rig.deploy('web'), rig.deploy('auth', { script: judge })]);

  test('sees only what is allowed, and its headers replace those of the client', async () => {
    await deploy();
    const http = { path: '/check/', allowedHeaders: ['X-Asked'], allowedResponseHeaders: ['X-User', 'X-Role'] };
    await rig.serve({ filters: [auth('HTTP', { http })], backendRefs: web });
    const forged = { 'x-user': 'root', x_user: 'root', 'x-role': 'admin', X_Role: 'admin' };
    const { json } = await rig.ask('/a?b', {
      method: 'POST',
      body: 'text',
      headers: { ...GOOD, ...forged, 'x-asked': '1' },
    });
    const [question] = gotBy('auth');
    expect(question).toMatchObject({ method: 'POST', url: '/check/a?b', body: '' });
    expect(question?.headers).toEqual({ ...GOOD, host: 'app.test', 'x-asked': '1', 'content-length': '0' });
    expect(Object.entries(json.headers).filter(([name]) => /user|role|other/.test(name))).toEqual([['x-user', 'ann']]);
    expect(json.body).toBe('text');
  });

  test('refuses with anything but 200, before a mirror or a redirect', async () => {
    await deploy();
    await rig.serve(
      { filters: [filter('RequestMirror', { backendRef: to('web') }), auth('HTTP')], backendRefs: web },
      { matches: under('/away'), filters: [filter('RequestRedirect', { scheme: 'https' }), auth('HTTP')] },
    );
    const { status, text, headers } = await rig.ask('/');
    expect([status, text, headers['www-authenticate']]).toEqual([401, 'verdict', 'Basic']);
    expect(await rig.who('/', { headers: { authorization: '204' } })).toBe(403);
    expect([await rig.who('/away'), await rig.who('/away', { headers: GOOD })]).toEqual([401, 302]);
    expect(await rig.who('/a%2Fb/../../health', { headers: GOOD })).toBe(400);
    expect(gotBy('web')).toEqual([]);
  });

  test('is not asked about another host than the route was chosen by', async () => {
    await deploy();
    await rig.serve({ filters: [auth('HTTP')], backendRefs: web });
    const as = (host: string, target = '/') => rig.who(target, { headers: { ...GOOD, host } });
    expect(await as('open.test', 'http://app.test/')).toBe(400);
    expect(rig.seen).toEqual([]);
    expect([await as('app.test', 'http://app.test/'), await as('App.Test.:81')]).toEqual(['web-0', 'web-0']);
  });

  test.for([
    ['no filter', {}],
    ['a header', { filters: [filter('RequestHeaderModifier', { set: [{ name: 'a', value: 'b' }] })] }],
    ['retries', { retry: {} }],
    ['h2c', { backendRefs: [to('h2')] }],
  ] as const)('cannot be passed by dot segments that lead to an open rule with %s', async ([, open]) => {
    await Promise.all([deploy(), rig.deploy('h2', { http2: true })]);
    await rig.serve(
      { backendRefs: web, ...open },
      { matches: under('/private'), filters: [auth('HTTP')], backendRefs: web },
    );
    for (const [sent, wanted] of [
      ['/private/../a%20b?c=/../d', '/a%20b?c=/../d'],
      ['/private/a%2F..%2f%2E%2e%2Fb', '/b'],
      ['/private/..', '/'],
      ['/open#/../private', '/open'],
      ['/open/..a%2F.b?c=/../d', '/open/..a%2F.b?c=/../d'],
    ] as const)
      expect((await rig.ask(sent)).json.url).toBe(wanted);
  });

  test('gets a body up to the limit, and by default gives all headers but those of its own body', async () => {
    await deploy();
    await rig.serve({ filters: [auth('HTTP', { forwardBody: { maxSize: 7 } })], backendRefs: web });
    const { json } = await rig.ask('/', { method: 'POST', body: { a: 1 }, headers: GOOD });
    expect(gotBy('auth')).toMatchObject([{ body: '{"a":1}' }]);
    expect(json).toMatchObject({ body: '{"a":1}', headers: { 'x-other': '1', 'content-type': 'application/json' } });
    expect(await rig.who('/', { method: 'POST', body: { a: 10 }, headers: GOOD })).toBe(413);
  });

  test('sees the edits that come before it, and none that come after', async () => {
    await deploy();
    const edit = filter('RequestHeaderModifier', { set: [{ name: 'Authorization', value: 'good' }] });
    await rig.serve(
      { matches: under('/before'), filters: [edit, auth('HTTP')], backendRefs: web },
      { matches: under('/after'), filters: [auth('HTTP'), edit], backendRefs: web },
    );
    expect([await rig.who('/before'), await rig.who('/after')]).toEqual(['web-0', 401]);
  });
});

describe('an authorization service over gRPC', () => {
  // The fields of Envoy's protocol that are used here.
  const PROTO = `syntax = "proto3"; package envoy.service.auth.v3;
    service Authorization { rpc Check (Question) returns (Verdict); }
    message Question { Attributes attributes = 1; }
    message Attributes { Peer source = 1; Request request = 4; }
    message Peer { Address address = 1; }
    message Address { Socket socket = 1; }
    message Socket { string address = 2; }
    message Request { Http http = 2; }
    message Http { string method = 2; map<string, string> headers = 3; string path = 4; string host = 5; string body = 11; }
    message Verdict { Code status = 1; Denied denied = 2; Allowed allowed = 3; }
    message Code { int32 code = 1; }
    message Denied { Code status = 1; repeated Option headers = 2; string body = 3; }
    message Allowed { repeated Option headers = 2; repeated string remove = 5; repeated Option toClient = 6; }
    message Option { Header header = 1; }
    message Header { string key = 1; string value = 2; }`;
  const option = (key: string, value: string) => [{ header: { key, value } }];
  const VERDICTS: Record<string, object> = {
    good: {
      status: {},
      allowed: { headers: option('x-user', 'ann'), remove: ['authorization'], toClient: option('x-seen', '1') },
    },
    bad: { status: { code: 7 }, denied: { status: { code: 401 }, headers: option('x-why', 'bad'), body: 'no' } },
    bare: { status: { code: 16 } },
  };

  test('is asked as Envoy asks, and obeyed', async () => {
    const questions: any[] = [];
    const [server, port] = [new Server(), await freePort()];
    server.addService(fromJSON(protobuf.parse(PROTO).root.toJSON())['envoy.service.auth.v3.Authorization'] as any, {
      Check({ request: { attributes } }: any, reply: any) {
        questions.push(attributes);
        const verdict = VERDICTS[attributes.request.http.headers.authorization];
        reply(verdict ? null : new Error('broken'), verdict);
      },
    });
    await promisify(server.bindAsync).call(server, `${LOOPBACK}:${port}`, ServerCredentials.createInsecure());
    rig.onClose(() => server.forceShutdown());
    await rig.expose('auth', [port]);
    await rig.deploy('web');
    await rig.serve({ filters: [auth('GRPC', { forwardBody: { maxSize: 100 } })], backendRefs: web });

    const good = await rig.ask('/a%2Fb?c', { method: 'PUT', body: 'tëxt', headers: { ...GOOD, 'x-user': 'root' } });
    expect(questions).toMatchObject([
      {
        source: { address: { socket: { address: LOOPBACK } } },
        request: {
          http: { method: 'PUT', path: '/a%2Fb?c', host: 'app.test', body: 'tëxt', headers: { 'x-user': 'root' } },
        },
      },
    ]);
    expect([good.json.headers['x-user'], good.json.headers.authorization, good.headers['x-seen']]).toEqual([
      'ann',
      undefined,
      '1',
    ]);
    const bad = await rig.ask('/', { headers: { authorization: 'bad' } });
    expect([bad.status, bad.text, bad.headers['x-why']]).toEqual([401, 'no', 'bad']);
    expect([await rig.who('/', { headers: { authorization: 'bare' } }), await rig.who('/')]).toEqual([403, 503]);
    expect(gotBy('web')).toHaveLength(1);
  });
});

test.for(['HTTP', 'GRPC'])(
  'a rule is closed while its service over %s is missing, empty, dead or silent',
  async (protocol) => {
    await rig.deploy('web');
    const guarded = {
      matches: under('/private'),
      filters: [auth(protocol)],
      backendRefs: web,
      timeouts: { request: '20s' },
    };
    const status = async (rule = guarded) => {
      await rig.serve({ backendRefs: web }, rule);
      return rig.who('/private', { headers: GOOD });
    };
    expect(await status()).toBe(500);
    await rig.expose('auth', []);
    expect(await status()).toBe(503);
    await rig.expose('auth', [await freePort()]);
    expect(await status()).toBe(503);
    await rig.deploy('auth', { script: () => {}, http2: protocol === 'GRPC' });
    expect(await status({ ...guarded, timeouts: { request: '200ms' } })).toBe(504);
    expect(gotBy('web')).toEqual([]);
    expect(await rig.who('/public')).toBe('web-0');
  },
);
