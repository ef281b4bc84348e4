import { expect, test } from 'vitest';
import { pause } from './clock.ts';
import { runHeartbeat } from './heartbeat.ts';
import { ManualClock } from './testing/manual-clock.ts';
import { inform } from './testing/recorders.ts';
import { scriptedServer, until, WIDGETS, widget } from './testing/scripted-server.ts';

/** When silence is declared within 40 s, and how many pings that takes, if answers take this long. */
async function beat(delays: { kept: number; new: number }) {
  const [clock, stop, silences] = [new ManualClock(), new AbortController(), [] as number[]];
  let pings = 0;
  void runHeartbeat({
    clock,
    signal: stop.signal,
    onSilence: () => silences.push(clock.now()),
    async ping(connection, withinMs, signal) {
      pings++;
      await pause(Math.min(delays[connection], withinMs), signal, clock);
      return delays[connection] < withinMs;
    },
  });
  await clock.advance(40_000);
  stop.abort();
  return { silences, pings };
}

test.each([0, 3000, 4500, 14_000])(
  'a server whose answers take %i ms loses nothing, and is not flooded',
  async (ms) => {
    const { silences, pings } = await beat({ kept: ms, new: ms });
    expect(silences).toEqual([]);
    expect(pings).toBeLessThanOrEqual(21);
  },
);

test('a silent server is given up after 15 s, and a connection that a new one overtakes after 3 s', async () => {
  expect((await beat({ kept: 1e9, new: 1e9 })).silences[0]).toBe(15_000);
  expect((await beat({ kept: 1e9, new: 0 })).silences[0]).toBe(3000);
});

test('a quiet watch and a slow answer are left alone while the server answers pings', async () => {
  const server = await scriptedServer();
  const client = server.client();
  inform({ client, resource: WIDGETS });
  (await server.next()).list('10');
  const watch = (await server.next()).open();
  const answer = client.get(WIDGETS, 'shop', 'a');
  const slow = await server.next();
  await until(() => expect(server.pings.length).toBeGreaterThan(2));
  slow.answer(200, widget('a', '1'));
  expect([(await answer)?.metadata.name, watch.closed]).toEqual(['a', false]);
});

test('when the connection of the pings dies, a silent watch is resumed and one that has data is kept', async () => {
  const server = await scriptedServer((request) => (request.query.watch ? request.open() : request.list('10')));
  const client = server.client();
  for (const namespace of ['silent', 'busy']) inform({ client, resource: WIDGETS, namespace });
  const watches = (namespace) =>
    server.requests.filter(({ url, query }) => query.watch && url.pathname.includes(namespace));
  await until(() => expect([watches('silent').length, watches('busy').length]).toEqual([1, 1]));

  await until(() => expect(server.pings).not.toEqual([]));
  server.pings[0].incoming.socket.write = () => true;
  const timer = setInterval(() => watches('busy')[0].event('BOOKMARK', widget('', '11')), 100);
  await until(() => expect(watches('silent')).toHaveLength(2)).finally(() => clearInterval(timer));
  expect(watches('silent')[1].query.resourceVersion).toBe('10');
  expect(watches('busy').map(({ closed }) => closed)).toEqual([false]);
});

test('a request made during an outage is given up as soon as the server is back', async () => {
  const server = await scriptedServer();
  const client = server.client();
  server.answersPings = false;
  client.startHeartbeat();
  await until(() => expect(server.pings).not.toEqual([]));
  const lost = client.list(WIDGETS);
  server.answersPings = true;
  await expect(lost).rejects.toThrow('the connection to the API server was lost');
});
