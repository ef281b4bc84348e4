import { describe, expect, test } from 'vitest';
import { eventually } from './support/index.ts';
import { type Change, deleting, saying, useModuleGateway } from './support/module-gateway.ts';

const many = (prefix: string, count: number, text: string): Change[] =>
  Array.from({ length: count }, (_, n) => saying(`${prefix}${n}`, text));

describe('the delta protocol', () => {
  const gateway = useModuleGateway({ stream: true });
  let firstSequence: string;

  test('a gateway is ready once it is filled, and not before', async () => {
    firstSequence = await gateway.sequence();
    const fresh = await gateway.call('HEAD');
    expect(fresh.headers).toMatchObject({ 'x-module-protocol': '1', 'x-filled': 'false' });
    await gateway.apply(saying('who', 'me'));
    await gateway.meetWorkers('/who');
    expect(await gateway.readiness()).toBe(503);
    expect(await gateway.write([], { filled: true })).toEqual([]);
    await eventually(async () => (await gateway.readiness()) === 200);
    expect((await gateway.call('HEAD')).headers['x-filled']).toBe('true');
  });

  test('an acknowledged change is live in every worker', async () => {
    for (let version = 0; version < 20; version++) {
      await gateway.apply(saying('a', `v${version}`));
      expect(await gateway.hear('/a')).toEqual([`v${version}`, `v${version}`]);
    }
    await gateway.apply({ type: 'routes', id: 'a' });
    expect(await gateway.hear('/a')).toEqual([404, 404]);
  });

  test('a write that builds on another state is turned away', async () => {
    const before = await gateway.sequence();
    const writes = ['one', 'two', 'three'].map((id) =>
      gateway.call('PUT', '', { changes: [saying(id, id)] }, { 'x-sequence': before }),
    );
    const answers = await Promise.all(writes);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
    const after = await gateway.sequence();
    expect(after).not.toBe(before);
    expect(answers.map(({ headers }) => headers['x-sequence'])).toEqual([after, after, after]);
    expect(await gateway.objects('routes')).toHaveLength(2);
  });

  test('bad objects are named and the rest apply, unless the batch is atomic', async () => {
    const changes = [
      { type: 'routes', id: 'bad', body: { uri: '/bad', plugins: { nonesuch: {} } } },
      saying('good', 'good'),
      saying('good', 'twice'),
      saying('other', 'other', { id: 'who' }),
      { type: 'rooutes', id: 'x', body: {} },
      { type: 'routes', id: 'who', body: null },
      { type: 'routes', id: 'who', bdoy: {} },
      { type: 'consumers', id: 'a/credentials/b', body: {} },
      { type: 'routes', id: 'null', body: { uri: '/null', plugins: null } },
    ] as Change[];
    const faults = [
      [0, 'unknown plugin [nonesuch]'],
      [2, 'found duplicate id good in routes'],
      [3, 'another id'],
      [4, 'unknown type "rooutes"'],
      [5, 'body must be a JSON object'],
      [6, 'unknown field bdoy'],
      [7, 'the id of a credential'],
      [8, ''],
    ].map(([index, words]) => ({ index, reason: 'invalid', message: expect.stringContaining(String(words)) }));

    const before = await gateway.sequence();
    expect(await gateway.write(changes, { atomic: true })).toEqual(faults);
    expect(await gateway.sequence()).toBe(before);
    expect(await gateway.hear('/good')).toEqual([404, 404]);
    expect(await gateway.write(changes)).toEqual(faults);
    expect(await gateway.hear('/good')).toEqual(['good', 'good']);
    expect(await gateway.hear('/who')).toEqual(['me', 'me']);
  });

  test('a malformed request is told what is wrong, and changes nothing', async () => {
    const before = await gateway.sequence();
    const put = (body: unknown, headers = {}) => gateway.call('PUT', '', body, { 'x-sequence': before, ...headers });
    const changes = [saying('never', 'never')];
    for (const [answer, words] of [
      [await put('{"changes":[{"type":"routes"'), 'JSON object'],
      [await put({ changes: {} }), 'changes must be an array'],
      [await put({ changes, atomic: 1 }), 'atomic must be true or false'],
      [await put({ changes, routes: [] }), 'unknown field routes'],
      [await put({ changes }, { 'x-digest': 'd' }), 'X-Digest'],
      [await put({ changes }, { 'x-module-protocol': '2' }), 'X-Module-Protocol must be 1'],
      [await gateway.call('PUT', '', { changes }), 'X-Sequence'],
      [await gateway.call('GET', '?type=rooutes'), 'type must'],
      [await gateway.call('GET', '?after=-1'), 'after must'],
    ] as const) {
      expect([answer.status, answer.json.error_msg]).toEqual([400, expect.stringContaining(words)]);
    }
    expect((await put({ changes }, { 'x-api-key': 'wrong' })).status).toBe(401);
    expect(await gateway.sequence()).toBe(before);
  });

  test('bodies come back as they were written', async () => {
    const body = String.raw`{"nodes":[], "labels":{},"desc":"\"}] \\ é\u00e9","retries":123456789012345}`;
    const text = `{"changes":[{"body":${body},"id":"exact","type":"upstreams"}]}`;
    const answer = await gateway.call('PUT', '', text, { 'x-sequence': await gateway.sequence() });
    expect(answer.json).toEqual({ refused: [] });
    const page = await gateway.call('GET', '?type=upstreams');
    expect(page.text).toBe(`{"objects":[{"type":"upstreams","id":"exact","body":${body}}]}`);
  });

  test('a body that only APISIX would take for JSON is refused, and a large one is not', async () => {
    const bodies = ['{"nodes":[],"retries":0x10}', '{"nodes":[],"retries":01}', '{"nodes":[],"desc":"two\nlines"}'];
    const changes = bodies.map((body, n) => `{"type":"upstreams","id":"lax${n}","body":${body}}`);
    const { json } = await gateway.call('PUT', '', `{"changes":[${changes}]}`, {
      'x-sequence': await gateway.sequence(),
    });
    expect(json.refused).toMatchObject(bodies.map(() => ({ message: expect.stringContaining('as JSON has it') })));

    const nodes = Array.from({ length: 20_000 }, (_, n) => ({ host: '127.0.0.1', port: n + 1, weight: 1 }));
    const large = [{ type: 'upstreams', id: 'large', body: { nodes } }, saying('large', '\n"'.repeat(200_000))];
    expect(await gateway.write(large)).toEqual([]);
    await gateway.apply(...large.map(deleting));
  });

  test('a large batch is live when acknowledged, and comes back in pages', async () => {
    const routes = many('bulk', 1200, 'bulk');
    await gateway.apply(...routes);
    expect(await gateway.hear('/bulk1199')).toEqual(['bulk', 'bulk']);
    expect((await gateway.call('GET')).json.objects).toHaveLength(500);
    expect((await gateway.objects()).filter(({ id }) => id.startsWith('bulk'))).toEqual(routes);
    await gateway.apply(...routes.map(deleting));
    expect(await gateway.hear('/bulk7')).toEqual([404, 404]);
  });

  test('a reader that pages while others write misses nothing that stays', async () => {
    const staying = many('stays', 1100, 'stays');
    await gateway.apply(...staying);
    let reading = true;
    const writing = (async () => {
      for (let n = 0; reading; n++) await gateway.apply(saying('moves', `${n}`));
    })();
    const read = await gateway.objects('routes').finally(() => (reading = false));
    await writing;
    expect(read.filter(({ id }) => id.startsWith('stays'))).toEqual(staying);
    await gateway.apply(...staying.map(deleting));
  });

  test('a request sees all of a batch or none of it', async () => {
    // Each batch moves a path to another route, with enough in between to be applied in several slices.
    const batch = (n: number) => [
      { type: 'routes', id: `holder${n - 1}` },
      ...many('filler', 300, `v${n}`),
      saying(`holder${n}`, 'held', { uri: '/held' }),
    ];
    await gateway.apply(...batch(0));
    const heard = new Set<string | number>();
    let writing = true;
    const listening = (async () => {
      while (writing) for (const said of await gateway.hear('/held')) heard.add(said);
    })();
    for (let n = 1; n <= 5; n++) await gateway.apply(...batch(n));
    writing = false;
    await listening;
    expect([...heard]).toEqual(['held']);
  });

  test('a worker that was paused for longer than the log catches up', async () => {
    await gateway.meetWorkers('/who');
    await gateway.apply(saying('goes', 'here'), saying('changes', 'old'));
    expect(await gateway.hear('/goes')).toEqual(['here', 'here']);
    // The worker blocks itself, as a signal could stop it while it holds a lock of nginx's.
    const pause = `return function()
      local dict = ngx.shared["standalone-config"]
      local from = dict:get("head")
      dict:set("test-paused", true)
      while dict:get("head") < from + 140 do require("socket").sleep(0.01) end
      dict:delete("test-paused")
      return 200, "woken"
    end`;
    const paused = 'return function() return 200, tostring(ngx.shared["standalone-config"]:get("test-paused")) end';
    const running = (id: string, code: string) =>
      saying(id, '', { plugins: { 'serverless-pre-function': { functions: [code] } } });
    await gateway.apply(running('pause', pause), running('paused', paused));
    const [first, second] = gateway.workers.values();
    gateway.apisix.admin.disconnect();
    const woken = gateway.ask('/pause', { agent: first, timeout: 0 });
    await eventually(async () => (await gateway.ask('/paused', { agent: second })).text === 'true');

    await gateway.apply({ type: 'routes', id: 'goes' }, saying('changes', 'new'));
    for (let n = 1; n < 140; n++) await gateway.apply(saying('counter', `${n}`));
    expect((await woken).text).toBe('woken');
    expect(await gateway.hear('/counter')).toEqual(['139', '139']);
    expect(await gateway.hear('/changes')).toEqual(['new', 'new']);
    expect(await gateway.hear('/goes')).toEqual([404, 404]);
  });

  test('a writer that dies with the lock is relieved by the next', async () => {
    // APISIX runs this text to validate it.
    const fatal = saying('fatal', '', { plugins: { 'serverless-pre-function': { functions: ['os.exit(1)'] } } });
    await expect(gateway.apply(saying('lost', 'lost'), fatal)).rejects.toThrow('socket hang up');
    await gateway.apply(saying('next', 'next'));
    expect(gateway.apisix.log()).toContain('finishing the write of a worker that has gone');
    await gateway.meetWorkers('/who');
    expect(await gateway.hear('/next')).toEqual(['next', 'next']);
    expect(await gateway.hear('/lost')).toEqual([404, 404]);
  });

  test('a reload keeps everything, and a restart is told apart', async () => {
    const [sequence, objects] = [await gateway.sequence(), await gateway.objects()];
    gateway.apisix.signal('SIGHUP');
    await gateway.meetWorkers('/who', [...gateway.workers.keys()]);
    expect(await eventually(() => gateway.sequence())).toBe(sequence);
    expect(await eventually(() => gateway.objects())).toEqual(objects);
    expect(await gateway.hear('/changes')).toEqual(['new', 'new']);
    await eventually(async () => (await gateway.readiness()) === 200);

    await gateway.apisix.restart();
    expect(await gateway.sequence()).not.toBe(firstSequence);
    expect(await gateway.objects()).toEqual([]);
    expect(await gateway.readiness()).toBe(503);
  });
});

describe('a full store', () => {
  const gateway = useModuleGateway({
    config: { nginx_config: { meta: { lua_shared_dict: { 'standalone-config': '1m' } } } },
  });
  const text = (letter: string, size = 1500) => letter.repeat(size);
  const reasons = async (changes: Change[], flags?: object) =>
    (await gateway.write(changes, flags)).map(({ reason }) => reason);

  test('refuses what does not fit, and keeps serving', async () => {
    const routes = many('r', 600, text('a'));
    expect(await reasons(routes, { atomic: true })).toContain('full');
    expect(await gateway.objects()).toEqual([]);
    const refused = await gateway.write(routes);
    expect(refused[0]).toMatchObject({ reason: 'full', message: expect.stringContaining('standalone-config') });
    expect(refused.length).toBeLessThan(200);
    expect(await gateway.objects()).toEqual(routes.slice(0, -refused.length));
    await gateway.meetWorkers('/r0');
    expect(await gateway.hear('/r599')).toEqual([404, 404]);
  });

  test('still takes what does not grow, and what may use the reserve', async () => {
    expect(await reasons([saying('more', text('a'))])).toEqual(['full']);
    expect(await reasons([saying('r0', text('b'))], { filled: true })).toEqual([]);
    expect(await gateway.hear('/r0')).toEqual([text('b'), text('b')]);
    expect(await reasons([saying('swap', text('a')), { type: 'routes', id: 'r1' }], { atomic: true })).toEqual([]);
    expect(await reasons([{ ...saying('guard', text('a')), reserve: true }])).toEqual([]);
    expect(await reasons([saying('r2', 'short')])).toEqual([]);
  });

  test('loses nothing to a stock push that does not fit', async () => {
    const routes = many('p', 600, text('c')).map(({ id, body }) => ({ id, ...(body as object) }));
    const answer = await gateway.push({ routes }, 'large');
    expect([answer.status, answer.text]).toEqual([500, 'failed to save config to shared dict: no memory']);
    expect(await gateway.hear('/r2')).toEqual(['short', 'short']);
  });

  test('has its room back after deletes', async () => {
    await gateway.apply(...(await gateway.objects()).map(deleting));
    await gateway.apply(...many('large', 80, text('d', 7000)));
    expect(await gateway.hear('/r0')).toEqual([404, 404]);
  });
});
