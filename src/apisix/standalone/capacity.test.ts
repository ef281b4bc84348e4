import { expect, test } from 'vitest';
import { overflow, storedSize } from './capacity.ts';

const item = (type: any, id: string, bytes: number) => ({ type, id, json: `{"desc":"${'x'.repeat(bytes)}"}` });
const sizes = (routes: number, upstreams: number) => new Map(Object.entries({ routes, upstreams }));
const refused = (...args: [any[], any, any]) => overflow(...args, 100_000).map(({ id }) => id);

test('what APISIX writes longer than we do is counted at its length', () => {
  expect(storedSize('"é\x7f"')).toBeGreaterThanOrEqual(Buffer.byteLength('"é\\u007f"'));
  expect(storedSize('[123456789012345,1e-7]')).toBeGreaterThanOrEqual('[1.2345678901234e+14,1e-07]'.length);
  expect(storedSize('{"a":"/b"}')).toBe(10);
});

test('the largest writes are refused, and no more than must be', () => {
  const writes = [item('routes', 'small', 100), item('routes', 'large', 60_000), item('routes', 'medium', 50_000)];
  expect(refused(writes, sizes(0, 0), sizes(110_200, 0))).toEqual(['large']);
  expect(refused(writes.slice(0, 2), sizes(0, 0), sizes(60_200, 0))).toEqual([]);
});

test('routes cannot take the room that endpoints need to grow', () => {
  expect(refused([item('routes', 'r', 2000)], sizes(94_000, 0), sizes(96_000, 0))).toEqual(['r']);
  expect(refused([item('upstreams', 'u', 4000)], sizes(94_000, 0), sizes(94_000, 4000))).toEqual([]);
  expect(refused([item('upstreams', 'u', 7000)], sizes(94_000, 0), sizes(94_000, 7000))).toEqual(['u']);
});

test('a gateway that is over its capacity already still takes what adds nothing', () => {
  const writes = [item('routes', 'r', 500), item('upstreams', 'u', 500)];
  expect(refused(writes, sizes(150_000, 500), sizes(150_000, 500))).toEqual([]);
});
