import { expect, test } from 'vitest';
import { ManualClock } from '../kube/testing/manual-clock.ts';
import { Pacer } from './pacer.ts';

function paced() {
  const [clock, passed] = [new ManualClock(), [] as string[]];
  return { clock, passed, pacer: new Pacer((key) => passed.push(`${key} ${clock.now()}`), clock) };
}

test('a long burst is passed on every five seconds and soon after its end, and delays no other key', async () => {
  const { clock, passed, pacer } = paced();
  pacer.changed('lone');
  for (let step = 0; step < 120; step++) {
    pacer.changed('busy');
    await clock.advance(100);
  }
  await clock.advance(10_000);
  expect(passed).toEqual(['lone 400', 'busy 5000', 'busy 10000', 'busy 12300']);
});

test('nothing is passed on after the stop', async () => {
  const { clock, passed, pacer } = paced();
  pacer.changed('key');
  pacer.stop();
  await clock.advance(10_000);
  expect([passed, pacer.holds('key')]).toEqual([[], false]);
});
