import { expect, test } from 'vitest';
import { Leadership } from './leadership.ts';

function replica() {
  const calls: string[] = [];
  const leadership = new Leadership(() => {
    calls.push('begin');
    return { stop: async () => void calls.push('stop') };
  });
  /** Gives the function that ends the catching up. */
  const fallBehind = () => {
    let finish = () => {};
    const catchUp = new Promise<void>((resolve) => {
      finish = resolve;
    });
    leadership.fellBehind(catchUp);
    return () => {
      finish();
      return catchUp;
    };
  };
  return { leadership, calls, fallBehind };
}

test('a replica that is behind leads only once its latest catching up is over', async () => {
  const { leadership, calls, fallBehind } = replica();
  const first = fallBehind();
  leadership.elected();
  const second = fallBehind();
  await first();
  expect([leadership.state, calls]).toEqual(['elected', []]);
  await second();
  expect([leadership.state, calls]).toEqual(['leading', ['begin']]);
});

test('one that loses the Lease, or stops, while it catches up never leads', async () => {
  const { leadership, calls, fallBehind } = replica();
  const first = fallBehind();
  leadership.elected();
  await leadership.deposed();
  await first();
  expect(leadership.state).toBe('standby');
  const second = fallBehind();
  leadership.elected();
  await leadership.stop(0);
  await second();
  leadership.elected();
  expect([leadership.state, calls]).toEqual(['stopped', []]);
});

test('a leader that was frozen ends its session at once', () => {
  const { leadership, calls, fallBehind } = replica();
  leadership.elected();
  fallBehind();
  expect([leadership.state, leadership.session, calls]).toEqual(['behind', undefined, ['begin', 'stop']]);
});
