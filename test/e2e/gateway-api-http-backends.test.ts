import { once } from 'node:events';
import { connect } from 'node:http2';
import { json as readJson } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { startEcho } from '../cluster/echo.ts';
import { freePort, LOOPBACK } from '../cluster/network.ts';
import type { Answer } from '../cluster/send.ts';
import { callCounter, startCounter } from './support/grpc-counter.ts';
import { filter, routeOf, to, under, useRouteRig } from './support/route-rig.ts';
import { describeRequest, digestOf, type Script } from './support/scripted-backend.ts';
import { underTraffic } from './support/steady-traffic.ts';

const rig = useRouteRig();
const web = [to('web')];
const marked = (value: string) => [filter('RequestHeaderModifier', { set: [{ name: 'mark', value }] })];

describe('weights', () => {
  test('share out requests, and the share of an invalid backend gets 500', async () => {
    for (const name of ['one', 'two', 'idle']) await rig.deploy(name);
    await rig.expose('empty', []);
    const backendRefs = [
      to('one'),
      to('missing', { weight: 3 }),
      to('two'),
      to('idle', { weight: 0 }),
      to('one'),
      to('empty', { weight: 2 }),
    ];
    await rig.serve({ backendRefs });
    const counts = await rig.tally(800, () => rig.who('/'));
    const wanted = { 'one-0': 200, 'two-0': 100, 500: 300, 503: 200 };
    expect(Object.keys(counts).sort()).toEqual(Object.keys(wanted).sort());
    // Six standard deviations of the widest.
    for (const [outcome, count] of Object.entries(wanted))
      expect(Math.abs((counts[outcome] ?? 0) - count)).toBeLessThan(83);
  });

  test('leave 500 for a rule that cannot be served, and nothing of it to a broader one', async () => {
    await rig.deploy('web');
    const rules = {
      none: {},
      zero: { backendRefs: [to('web', { weight: 0 })] },
      extension: {
        backendRefs: web,
        filters: [filter('ExtensionRef', { group: 'example.com', kind: 'Other', name: 'x' })],
      },
      faulty: { backendRefs: web, filters: [{ type: 'Unheard' }] },
    };
    await rig.serve(
      { backendRefs: web },
      ...Object.entries(rules).map(([name, rule]) => ({ matches: under(`/${name}`), ...rule })),
    );
    for (const name of Object.keys(rules)) expect(await rig.who(`/${name}`), name).toBe(500);
    expect(await rig.who('/other')).toBe('web-0');
  });

  test('fail no request while a rule flips between backends', async () => {
    for (const name of ['one', 'two']) await rig.deploy(name);
    const versions = [
      { backendRefs: [to('one')] },
      { backendRefs: [to('two')], retry: {} },
      { backendRefs: [to('one')], timeouts: { request: '20s' } },
      { backendRefs: [to('one', { filters: marked('1') }), to('two')] },
      { backendRefs: [to('two'), to('one')] },
    ];
    await rig.serve(...versions.slice(0, 1));
    const counts = await underTraffic(
      () => rig.who('/'),
      async () => {
        for (let round = 0; round < 4; round++) for (const version of versions) await rig.serve(version);
      },
    );
    expect(Object.keys(counts).sort()).toEqual(['one-0', 'two-0']);
  });
});

describe('retries', () => {
  const failing: Script = (seen, response) => {
    const [status, times] = seen.url.split('/').slice(1).map(Number) as [number, number];
    if (rig.seen.length > times) describeRequest(seen, response);
    else if (status === 0) response.destroy();
    else response.writeHead(status, { 'x-try': rig.seen.length }).end(`failure ${rig.seen.length}`);
  };

  test('go round all Pods after a pause, with the whole body, and keep the last answer', async () => {
    await rig.deploy('web', { pods: 2, script: failing });
    await rig.serve({ backendRefs: web, retry: { codes: [500, 418], attempts: 3, backoff: '50ms' } });
    const body = 'long '.repeat(100_000);
    const { status, text, headers } = await rig.ask('/418/9', { method: 'POST', body });
    expect([status, text, headers['x-try']]).toEqual([418, 'failure 4', '4']);
    expect(rig.seen.map(({ digest }) => digest)).toEqual(Array(4).fill(digestOf(body)));
    for (const [index, { pod, at }] of rig.seen.slice(1).entries()) {
      expect(pod).not.toBe(rig.seen[index]?.pod);
      expect(at - (rig.seen[index]?.at ?? 0)).toBeGreaterThan(45);
    }
  });

  test.for([
    ['a listed status', '/500/2', 200, 3],
    ['a cut connection', '/0/2', 200, 3],
    ['no other status', '/503/2', 503, 1],
    ["no 502 of the backend's own", '/502/2', 502, 1],
  ] as const)('are made for %s', async ([, path, status, tries]) => {
    await rig.deploy('web', { script: failing });
    await rig.serve({ backendRefs: web, retry: { codes: [500], attempts: 2 } });
    expect([(await rig.ask(path)).status, rig.seen.length]).toEqual([status, tries]);
  });

  test('are made without being asked only for a Pod that takes no connection', async () => {
    await rig.expose('web', [await freePort(), ...(await rig.deploy('web', { pods: 2, script: failing }))]);
    await rig.serve({ backendRefs: web, timeouts: { request: '20s' } });
    expect([await rig.who('/0/1', { method: 'POST' }), rig.seen.length]).toEqual([502, 1]);
    expect(await rig.tally(20, async () => (await rig.ask('/0/0')).status)).toEqual({ 200: 20 });
  });

  test('change nothing of a request or its answer', async () => {
    const script: Script = ({ url }, response) => {
      const status = Number(url.slice(1, 4));
      response.writeHead(status, { 'Set-Cookie': ['a=1', 'b=2'], Location: '/there', ETag: '"new"', Date: 'then' });
      response.end(url.endsWith('long') ? 'long '.repeat(100_000) : 'short');
    };
    await rig.deploy('web', { script });
    const exchanges = async () => {
      const found = [];
      for (const [method, path] of [
        ['PUT', '/200'],
        ['GET', '/302?long'],
        ['HEAD', '/200'],
        ['DELETE', '/204'],
        ['GET', '/404?a=[b]|c'],
      ]) {
        const headers = {
          'If-Match': '"old"',
          'X-Two': ['1', '2'],
          X_Two: '3',
          'Relay-Other': 'x',
          'X-Forwarded-For': '192.0.2.1',
        };
        const answer = await rig.ask(path as string, { method, headers, body: method === 'PUT' ? 'text' : undefined });
        const {
          at,
          rawHeaders,
          headers: { connection, ...sent },
          ...seen
        } = rig.seen.at(-1) as (typeof rig.seen)[0];
        found.push([answer.status, answer.headers, digestOf(answer.text), seen, sent, rawHeaders.includes('X-Two')]);
      }
      return found;
    };
    await rig.serve({ backendRefs: web });
    const direct = await exchanges();
    await rig.serve({ backendRefs: web, retry: {} });
    expect(await exchanges()).toEqual(direct);
  });

  test('serve a client with HTTP/2, whose body has no stated length', async () => {
    await rig.deploy('web', { script: failing });
    await rig.serve({ backendRefs: web, retry: { codes: [500] } });
    const session = connect(rig.gateway.url('http', '/'));
    rig.onClose(() => session.destroy());
    const stream = session.request({ ':method': 'POST', ':path': '/500/1', ':authority': 'app.test' });
    stream.write('two ');
    expect(await readJson(stream.end('parts'))).toMatchObject({ body: 'two parts', headers: { host: 'app.test' } });
  });

  test('cannot be led elsewhere by the headers of a client', async () => {
    await rig.deploy('web');
    const [port] = await rig.deploy('other');
    await rig.serve({ backendRefs: web, retry: {} });
    const node = JSON.stringify({ host: LOOPBACK, port });
    const { json } = await rig.ask('/', { headers: { 'Relay-Node': node, Relay_Node: node, 'relay-upstream': '{}' } });
    expect([json.pod, json.headers['relay-node'], json.headers['relay-upstream']]).toEqual([
      'web-0',
      undefined,
      undefined,
    ]);
  });
});

describe('timeouts', () => {
  // Whatever ends these requests, it is not the backend.
  const endless: Script = ({ url }, response) => {
    if (url === '/silent') return;
    if (url === '/sized') response.setHeader('content-length', 1e6);
    const timer = setInterval(() => response.write('.'), 20);
    response.on('close', () => clearInterval(timer));
  };

  test.for(['request', 'backendRequest'])('of the %s end an answer that never comes, or never ends', async (field) => {
    await rig.deploy('web', { pods: 2, script: endless });
    await rig.serve({ backendRefs: web, timeouts: { [field]: '500ms' } });
    const outcomes = ['/silent', '/sized', '/chunked'].map((path) => rig.who(path).catch(({ code }) => code));
    // On a busy machine the time may be up before the first byte.
    const cut = expect.toBeOneOf(['ECONNRESET', 504]);
    expect(await Promise.all(outcomes)).toEqual([504, cut, cut]);
    expect(rig.seen.length).toBeLessThanOrEqual(3);
  });

  test('of the request cover all tries and pauses', async () => {
    await rig.deploy('web', { script: (_, response) => response.writeHead(500).end() });
    await rig.serve({
      backendRefs: web,
      timeouts: { request: '300ms' },
      retry: { codes: [500], attempts: 1000, backoff: '100ms' },
    });
    expect(await rig.who('/')).toBe(504);
    expect(rig.seen.length).toBeLessThanOrEqual(3);
  });

  test('of the backend lead to another try', async () => {
    await rig.deploy('web', { script: (seen, response) => rig.seen.length > 1 && describeRequest(seen, response) });
    await rig.serve({ backendRefs: web, timeouts: { backendRequest: '300ms' }, retry: { attempts: 50 } });
    expect(await rig.who('/')).toBe('web-0');
  });
});

describe('protocols', () => {
  test.for([{}, { retry: {} }])('a backend with h2c gets its Content-Type and body, with %o', async (rule) => {
    await rig.deploy('web', { http2: true });
    await rig.serve({ backendRefs: web, ...rule });
    const { headers, body } = (await rig.ask('/', { method: 'POST', body: { a: 1 } })).json;
    expect(headers).toMatchObject({
      ':authority': 'app.test',
      'content-type': 'application/json',
      'x-forwarded-for': LOOPBACK,
    });
    expect(body).toBe('{"a":1}');
    expect((await rig.ask('/')).json.headers).not.toHaveProperty('content-type');
  });

  test.for([{}, { timeouts: { request: '20s' } }])(
    'WebSocket is the one upgrade that is passed on, with %o',
    async (rule) => {
      const echo = await startEcho({ name: 'web' });
      rig.onClose(echo.close);
      await rig.expose('web', [echo.port]);
      await rig.serve({ backendRefs: web, ...rule });
      const socket = new WebSocket(rig.gateway.url('http', '/'));
      await once(socket, 'open');
      socket.send('hello');
      expect(String((await once(socket, 'message'))[0])).toBe('hello');
      socket.terminate();
      const { json } = await rig.ask('/', { headers: { connection: 'Upgrade', upgrade: 'h2c' } });
      expect(json.headers).not.toHaveProperty('upgrade');
    },
  );

  test('gRPC goes by service and method, and an invalid backend is UNAVAILABLE', async () => {
    const port = await freePort();
    rig.onClose((await startCounter(`${LOOPBACK}:${port}`)).close);
    await rig.expose('web', [port], 'kubernetes.io/h2c');
    const call = () =>
      callCounter(new URL(rig.gateway.url('http', '/')).host, 'app.test', 'four').catch(({ code }) => code);
    const by = (method: object, name: string) => ({ matches: [{ method }], backendRefs: [to(name)] });
    const [UNIMPLEMENTED, UNAVAILABLE, COUNTED] = [12, 14, { letters: 4 }];
    for (const [rules, wanted] of [
      [[by({ method: 'Count' }, 'missing'), by({ service: 'demo.Counter' }, 'web')], COUNTED],
      [
        [by({ service: 'demo.Counter' }, 'web'), by({ service: 'demo.Counter', method: 'Count' }, 'missing')],
        UNAVAILABLE,
      ],
      [[{ backendRefs: [to('missing')] }, by({ method: 'Count' }, 'web')], COUNTED],
      [[by({ type: 'RegularExpression', service: '^demo\\..*$', method: 'C.+' }, 'web')], COUNTED],
      [[by({ service: 'demo' }, 'web'), by({ method: 'Coun' }, 'web')], UNIMPLEMENTED],
    ] as [object[], unknown][]) {
      await rig.apply(routeOf(rules, 'GRPCRoute'));
      expect(await call()).toEqual(wanted);
    }
    await rig.scene.delete('GRPCRoute/default/app');
    await rig.serve({ backendRefs: web, timeouts: { request: '20s' } });
    expect(await call()).toEqual(COUNTED);
  });
});

describe('sessions', () => {
  const cookieOf = ({ headers }: Answer) => headers['set-cookie']?.[0]?.split(';')[0];
  const sessionPersistence = { sessionName: 'visit' };

  test.for([
    ['alone', {}, {}],
    ['with retries', { retry: {} }, {}],
    ['with filters on a backend', {}, { filters: marked('1') }],
  ] as const)('stay with their Pod whatever the weights, until it is gone: %s', async ([, rule, backend]) => {
    const ports = await rig.deploy('one', { pods: 3 });
    await rig.deploy('two');
    const serve = (weight: number) =>
      rig.serve({
        ...rule,
        sessionPersistence,
        backendRefs: [to('one', { weight, ...backend }), to('two', { weight: 1 - weight })],
      });
    await serve(1);
    const first = await rig.ask('/');
    const again = { headers: { cookie: cookieOf(first) } };
    expect(first.headers['set-cookie']).toEqual([expect.stringMatching(/^visit=[\w.]+; Path=\/; HttpOnly$/)]);
    expect(Object.keys(await rig.tally(30, () => rig.who('/')))).toHaveLength(3);

    await serve(0);
    expect(await rig.tally(20, () => rig.who('/', again))).toEqual({ [first.json.pod]: 20 });
    expect(cookieOf(await rig.ask('/', again))).toBeUndefined();
    expect(await rig.who('/', { headers: { cookie: 'visit=nonsense' } })).toBe('two-0');

    await rig.expose(
      'one',
      ports.filter((_, index) => first.json.pod !== `one-${index}`),
    );
    await serve(1);
    const moved = await rig.ask('/', again);
    expect(await rig.tally(10, () => rig.who('/', { headers: { cookie: cookieOf(moved) } }))).toEqual({
      [moved.json.pod]: 10,
    });
    expect(moved.json.pod).not.toBe(first.json.pod);
  });

  test('move on from a Pod that is listed but dead', async () => {
    const echo = await startEcho({ name: 'doomed' });
    await rig.expose('web', [echo.port]);
    await rig.serve({ sessionPersistence, backendRefs: web });
    const cookie = cookieOf(await rig.ask('/'));
    await echo.close();
    await rig.expose('web', [echo.port, ...(await rig.deploy('web'))]);
    await rig.apply();
    const moved = await rig.ask('/', { headers: { cookie } });
    expect([moved.json.pod, cookieOf(moved)]).toEqual(['web-0', expect.stringMatching(/^visit=./)]);
  });

  test('can be carried by a header, and end with their lifetime', async () => {
    await rig.deploy('web', { pods: 3 });
    await rig.serve({
      backendRefs: web,
      sessionPersistence: { type: 'Header', sessionName: 'X-Visit', absoluteTimeout: '1h' },
    });
    const first = await rig.ask('/');
    const token = String(first.headers['x-visit']);
    const podsWith = (sent: string) => rig.tally(30, () => rig.who('/', { headers: { 'x-visit': sent } }));
    expect(await podsWith(token)).toEqual({ [first.json.pod]: 30 });
    expect(Object.keys(await podsWith(token.replace(/\d+$/, (start) => String(Number(start) - 3602))))).toHaveLength(3);
  });
});
