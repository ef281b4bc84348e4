import { expect, test } from 'vitest';
import { eventually } from '../cluster/eventually.ts';

const BRIEFLY = { timeoutMs: 20, intervalMs: 1 };

test.each([undefined, null, false, 0, ''])('a check that gives %j never passes', async (value) => {
  await expect(eventually(() => value, BRIEFLY)).rejects.toThrow(/^Still /);
});

test('a check is repeated through errors and empty results, and gives the first real one', async () => {
  const turns = [() => Promise.reject(new Error('not yet')), () => undefined, () => 'found'];
  expect(await eventually(() => turns.shift()?.())).toBe('found');
});

test('an action need only stop throwing, and one that never does gives its last error', async () => {
  let tries = 0;
  await eventually.succeeds(() => expect(++tries).toBeGreaterThan(2));
  expect(tries).toBe(3);
  await expect(eventually.succeeds(() => Promise.reject(new Error('refused')), BRIEFLY)).rejects.toThrow('refused');
});
