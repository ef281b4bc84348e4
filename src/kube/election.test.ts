import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Election } from './election.ts';
import { LeaseRegister } from './testing/lease-register.ts';
import { settle } from './testing/manual-clock.ts';

async function leaderAndStandby(standbyOptions = {}) {
  const register = new LeaseRegister();
  const a = register.candidate('a');
  await register.clock.advance(700);
  const b = register.candidate('b', standbyOptions);
  await register.clock.advance(1300);
  return { register, clock: register.clock, a, b };
}

test('the leader stays, at one write per renewal, and the standby only reads', async () => {
  const { clock, a, b } = await leaderAndStandby();
  a.link.requests.length = 0;
  await clock.advance(60_000);
  expect([a.history, b.history]).toEqual([['elected'], []]);
  expect(a.link.requests).toEqual(Array(30).fill('replace'));
  expect(new Set(b.link.requests)).toEqual(new Set(['get']));
});

test('a released Lease is taken without any timer', async () => {
  const { register, a, b } = await leaderAndStandby();
  await a.election.release();
  await settle();
  expect([a.history, b.history]).toEqual([['elected', 'deposed'], ['elected']]);
  expect(register.lease.spec).toMatchObject({ holderIdentity: 'b', leaseTransitions: 1, leaseDurationSeconds: 15 });
});

test('a standby that cannot watch takes a released Lease at its next poll', async () => {
  const { clock, a, b } = await leaderAndStandby({ watching: false });
  await a.election.release();
  await clock.advance(2000);
  expect(b.leads()).toBe(true);
});

test('a cut-off leader stops after 10 s, and the standby starts after exactly 15 s', async () => {
  const { clock, a, b } = await leaderAndStandby();
  a.link.cut = true;
  await clock.advance(9999);
  expect(a.leads()).toBe(true);
  await clock.advance(1);
  expect(a.history).toEqual(['elected', 'deposed']);
  await clock.advance(4999);
  expect(b.leads()).toBe(false);
  await clock.advance(1);
  expect(b.leads()).toBe(true);
});

test('a frozen leader knows before any timer fires, and starts a new term on its own Lease', async () => {
  const { clock, a } = await leaderAndStandby();
  clock.jump(10_000);
  expect([a.leads(), a.history]).toEqual([false, ['elected']]);
  await clock.advance(0);
  expect([a.leads(), a.history]).toEqual([true, ['elected', 'deposed', 'elected']]);
});

test('the deadline counts from when the renewal was sent, not answered', async () => {
  const { clock, a } = await leaderAndStandby();
  a.link.answerMs = 4000;
  await clock.advance(2000);
  a.link.cut = true;
  await clock.advance(9999);
  expect(a.leads()).toBe(true);
  clock.jump(1);
  expect(a.leads()).toBe(false);
});

test('an answer that comes after the deadline elects nobody', async () => {
  const { clock, a } = await leaderAndStandby();
  a.link.answerMs = 11_000;
  await clock.advance(13_000);
  expect([a.leads(), a.history]).toEqual([false, ['elected', 'deposed']]);
});

test('the only replica leads again within a second of a long outage, and shows progress during it', async () => {
  const register = new LeaseRegister();
  const a = register.candidate('a');
  await settle();
  a.link.cut = true;
  await register.clock.advance(600_000);
  expect(a.election.lastProgress).toBeGreaterThanOrEqual(599_000);
  a.link.cut = false;
  await register.clock.advance(1000);
  expect(a.history).toEqual(['elected', 'deposed', 'elected']);
});

test('a restarted process with the same identity leads at once', async () => {
  const { register, a } = await leaderAndStandby();
  a.link.cut = true;
  const restarted = register.candidate('a');
  await settle();
  expect([restarted.leads(), register.lease.spec.leaseTransitions]).toEqual([true, 0]);
});

test('a leader whose Lease was overwritten stops at once, and honours the new duration, not the timestamps', async () => {
  const { register, clock, a, b } = await leaderAndStandby();
  await b.election.release();
  const spec = { holderIdentity: 'other', leaseDurationSeconds: 40, renewTime: '1999-01-01T00:00:00.000000Z' };
  register.store({ ...register.lease, spec });
  await clock.advance(50);
  expect(a.leads()).toBe(false);
  await clock.advance(39_900);
  expect(a.leads()).toBe(false);
  await clock.advance(50);
  expect(a.leads()).toBe(true);
});

test('deleting the Lease does not make two leaders', async () => {
  const { register, clock, a, b } = await leaderAndStandby();
  register.lease = undefined;
  await clock.advance(30_000);
  expect([a.history, b.history, register.lease.spec.holderIdentity]).toEqual([['elected'], [], 'a']);
});

test("a standby's release leaves the Lease alone", async () => {
  const { register, b } = await leaderAndStandby();
  await b.election.release();
  expect([register.lease.spec.holderIdentity, b.history]).toEqual(['a', []]);
});

test('release undoes a claim that was under way', async () => {
  const register = new LeaseRegister();
  const a = register.candidate('a');
  a.link.answerMs = 500;
  await settle();
  const released = a.election.release();
  await register.clock.advance(1000);
  await released;
  expect([register.lease.spec.holderIdentity, a.history]).toEqual(['', []]);
});

test('release gives up on a silent server after 3 s', async () => {
  const { clock, a } = await leaderAndStandby();
  a.link.answerMs = 1e9;
  const released = a.election.release();
  await clock.advance(3000);
  await expect(released).resolves.toBeUndefined();
});

test('timings that would allow two leaders are refused', () => {
  expect(() => new Election({ leaseSeconds: 10 } as any)).toThrow('lease duration (10 s) > renew deadline (10 s)');
});

test('there are never two leaders, and there is one once the faults end', async () => {
  const step = fc.record({
    who: fc.nat(2),
    cut: fc.boolean(),
    answerMs: fc.constantFrom(0, 0, 300, 4000, 12_000),
    frozenMs: fc.constantFrom(0, 0, 0, 12_000),
    seconds: fc.nat(18),
  });
  const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 10 }), async (steps) => {
    const register = new LeaseRegister();
    const replicas = ['a', 'b', 'c'].map((identity) => register.candidate(identity));
    const leaders = () => replicas.filter((replica) => replica.leads()).length;
    for (const { who, cut, answerMs, frozenMs, seconds } of steps) {
      Object.assign(replicas[who].link, { cut, answerMs });
      register.clock.jump(frozenMs);
      for (let tick = 0; tick < seconds * 2; tick++) {
        await register.clock.advance(500);
        expect(leaders()).toBeLessThan(2);
      }
    }
    for (const { link } of replicas) Object.assign(link, { cut: false, answerMs: 0 });
    await register.clock.advance(30_000);
    expect(leaders()).toBe(1);
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

test('a standby that was cut off hears of its lapse before it is elected, and a steady one has none', async () => {
  const { register, clock, a, b } = await leaderAndStandby();
  const c = register.candidate('c');
  b.link.cut = true;
  await clock.advance(3000);
  await a.election.release();
  await settle();
  expect([c.leads(), c.lapses]).toEqual([true, []]);
  await c.election.release();
  b.link.cut = false;
  await clock.advance(1000);
  expect([b.leads(), b.lapses]).toEqual([true, [[]]]);
});

test('one failed read is no lapse, even just before winning', async () => {
  const { clock, a, b } = await leaderAndStandby();
  b.link.failOnce = true;
  await clock.advance(1000);
  await a.election.release();
  await settle();
  expect([b.link.failOnce, b.leads(), b.lapses]).toEqual([false, true, []]);
});

test.each([
  [5000, []],
  [12_000, [[]]],
])('a standby that was cut off for %i ms and wins much later has the lapses %j', async (ms, lapses) => {
  const { clock, a, b } = await leaderAndStandby();
  b.link.cut = true;
  await clock.advance(ms);
  b.link.cut = false;
  await clock.advance(12_000);
  await a.election.release();
  await settle();
  expect([b.leads(), b.lapses]).toEqual([true, lapses]);
});

test.each([3000, 4500, 4900])('with every answer %i ms late, the leader stays and nobody lapses', async (answerMs) => {
  const { clock, a, b } = await leaderAndStandby();
  for (const { link } of [a, b]) link.answerMs = answerMs;
  await clock.advance(120_000);
  expect([a.history, b.history, a.lapses, b.lapses]).toEqual([['elected'], [], [], []]);
});
