import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CHAT, errorOf, patiently, type Specs, startGateway } from '../testing/gateway.ts';
import { keyRef, PROVIDER_KEYS } from '../testing/manifests.ts';

const RESTING =
  'apisix_ai_key_resting{model="chat",provider_model="small",key="provider/first",endpoint="chat/completions"} 1';

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());
const pass = (seconds: number) => vi.setSystemTime(Date.now() + seconds * 1000);

async function withBadFirstKey(status: number, specs?: Specs) {
  const gateway = await startGateway(specs);
  gateway.provider.onCall = (call) => (call.key === PROVIDER_KEYS.first ? call.json(status, {}) : call.answer());
  const tries = () => gateway.pairs().filter((pair) => pair.startsWith('first')).length;
  return { ...gateway, tries };
}

test.each([401, 500])('a key that answers %d rests, for longer each time, until a probe succeeds', async (status) => {
  const { statuses, tries, provider, metrics, logs } = await withBadFirstKey(status);
  const triesAfter = async (seconds: number) => {
    pass(seconds);
    expect(await statuses(2)).toEqual([200, 200]);
    return tries();
  };
  expect([await triesAfter(0), await triesAfter(5), await triesAfter(9), await triesAfter(1)]).toEqual([1, 2, 2, 3]);
  expect(await metrics()).toContain(RESTING);
  const rests = logs.map((line) => JSON.parse(line)).filter(({ msg }) => msg === 'resting a provider key');
  const error = `the provider answered ${status}`;
  expect(rests).toMatchObject([5, 10, 20].map((seconds) => ({ key: 'provider/first', error, seconds })));

  provider.onCall = (call) => call.answer();
  expect(await triesAfter(20)).toBe(5);
  expect(await metrics()).not.toContain(RESTING);
  expect(logs.filter((line) => line.includes('works again'))).toHaveLength(1);
});

test('one request probes while the others go round, and a probe that is cancelled is owed again', async () => {
  const { statuses, chat, tries, provider, metrics } = await withBadFirstKey(500);
  await statuses(1);
  pass(5);
  provider.onCall = (call) => call.key === PROVIDER_KEYS.first || call.answer();
  const hangUp = new AbortController();
  chat({}, { signal: hangUp.signal }).catch(() => {});
  await expect.poll(tries, patiently).toBe(2);
  expect([await statuses(2), tries()]).toEqual([[200, 200], 2]);
  hangUp.abort();
  await expect.poll(metrics, patiently).toContain('status="499"');
  provider.onCall = (call) => call.answer();
  expect([await statuses(1), tries()]).toEqual([[200], 3]);
});

test('a prompt that fails on every key takes the model from nobody', async () => {
  const { chat, provider, statuses } = await startGateway();
  provider.onCall = (call) => (call.body.poison ? call.json(500, {}) : call.answer());
  expect((await chat({ poison: true })).status).toBe(502);
  expect(await statuses(1, 'bob-key')).toEqual([200]);
});

test('when the good key is full, the client is told to come back for the probe', async () => {
  const { statuses, chat, tries } = await withBadFirstKey(401, {
    model: { models: [{ name: 'small', limits: { day: 1 } }] },
  });
  await statuses(1);
  const refused = await chat();
  expect([refused.status, refused.headers.get('retry-after'), tries()]).toEqual([429, '5', 1]);
});

test('an endpoint that the provider lacks rests no key for the others', async () => {
  const { openai, provider, pairs } = await startGateway({ model: { keyStrategy: 'ordered' } });
  provider.onCall = (call) =>
    call.url.endsWith('/responses') && call.key === PROVIDER_KEYS.first ? call.json(404, {}) : call.answer();
  await openai.responses.create({ model: 'chat', input: 'a' });
  await openai.chat.completions.create(CHAT);
  expect(pairs()).toEqual(['first/small', 'second/small', 'first/small']);
});

test('a rest outlives an edit, but neither its key nor a long time without requests', async () => {
  const { statuses, apply, metrics, chat } = await withBadFirstKey(401);
  await statuses(1);
  apply({ alice: { rpm: 50 } });
  expect(await metrics()).toContain(RESTING);
  apply({ model: { keys: [keyRef('second')] } });
  expect(await metrics()).not.toContain(RESTING);

  apply({ model: { keys: [keyRef('first')] } });
  expect(await errorOf(await chat())).toMatchObject({ status: 502 });
  expect(await metrics()).toContain(RESTING);
  pass(606);
  expect(await metrics()).not.toContain(RESTING);
});
