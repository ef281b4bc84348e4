import { expect, test } from 'vitest';
import { Sentinels } from './sentinels.ts';

const named = (key: string) => ({ type: key.split('/')[0] as any, id: key.split('/')[1] });

function knowing(...keys: string[]) {
  const sentinels = new Sentinels();
  sentinels.afterRead(keys.map(named));
  return sentinels;
}

test('every type gets its turn', () => {
  const sentinels = knowing('routes/a', 'routes/b', 'upstreams/a', 'ssls/a', 'consumers/a', 'protos/a');
  const asked = [1, 2, 3].map(() => sentinels.next().map(({ type, id }) => `${type}/${id}`));
  expect(asked.map(({ length }) => length)).toEqual([2, 2, 2]);
  expect(new Set(asked.flat())).toEqual(new Set(['routes/a', 'upstreams/a', 'ssls/a', 'consumers/a', 'protos/a']));
});

test('our own deletions raise no alarm, during a read either', () => {
  const sentinels = knowing('routes/a', 'routes/b');
  sentinels.deleted(named('routes/a'));
  expect([sentinels.next(), sentinels.doubted]).toEqual([[named('routes/b')], false]);
  sentinels.beforeRead();
  sentinels.deleted(named('routes/b'));
  sentinels.afterRead([named('routes/b')]);
  expect([sentinels.next(), sentinels.doubted]).toEqual([[], false]);
});

test('a write that creates what should have been there does', () => {
  const sentinels = knowing('routes/a');
  sentinels.written(named('routes/new'), true);
  expect(sentinels.doubted).toBe(false);
  sentinels.written(named('routes/a'), true);
  expect(sentinels.doubted).toBe(true);
});
