import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Sleeper } from './sleeper.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('a sleep that is woken and resumed still ends at its time, and one that is over ends at once', async () => {
  const [sleeper, due] = [new Sleeper(), performance.now() + 100];
  const ends: number[] = [];
  const sleep = () => void sleeper.until(due).then(() => ends.push(due - performance.now()));
  sleep();
  await vi.advanceTimersByTimeAsync(30);
  sleeper.wake();
  await vi.advanceTimersByTimeAsync(0);
  sleep();
  await vi.advanceTimersByTimeAsync(70);
  sleep();
  await vi.advanceTimersByTimeAsync(0);
  expect(ends).toEqual([70, 0, 0]);
});

test('a new time replaces the old one, and ringing leaves no timer', async () => {
  const sleeper = new Sleeper();
  void sleeper.until(performance.now() + 10);
  sleeper.wake();
  const ended = vi.fn();
  void sleeper.until(performance.now() + 100).then(ended);
  await vi.advanceTimersByTimeAsync(99);
  expect(ended).not.toHaveBeenCalled();
  sleeper.ring();
  await vi.advanceTimersByTimeAsync(0);
  expect([ended.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});
