// What a pod with the module is sent.
import { expect, test, vi } from 'vitest';
import { eventually } from '../cluster/eventually.ts';
import { backend, endpoints, plugin, route, service } from '../e2e/support/manifests.ts';
import { isGuard, readState } from './gateway-state.ts';
import { routeKey, scenario, WEB } from './scenario.ts';

const routes = (count: number) => Array.from({ length: count }, (_, index) => route(`r${index}`));
const keysIn = ({ body }: any): string[] => body.changes.map(({ type, id }: any) => `${type}/${id}`);

test('a change is one write of what changed, with no look before it', async () => {
  const { rig, proxy, sync } = await scenario([{ mode: 'module' }]);
  await sync(route('shop'), service('next'));
  // With the clock stopped, no probe comes due.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const callsFor = async (manifest: object) => {
    proxy.forget();
    await Promise.all([proxy.afterWrite(1, () => {}), rig.apply(manifest)]);
    return proxy.calls.map((call) => (call.method === 'PUT' ? keysIn(call) : call.method));
  };
  try {
    await callsFor(route('first'));
    expect(await callsFor(endpoints('web', ['10.244.200.2']))).toEqual([[WEB]]);
    expect(await callsFor(route('blog', { backends: [backend('next')] }))).toEqual([
      ['upstreams/apisix_svc_default_next_80', routeKey('blog')],
    ]);
  } finally {
    clock.mockRestore();
  }
});

test('an empty pod is filled in large batches, and only the last makes it ready', async () => {
  const { proxy, sync } = await scenario([{ mode: 'module' }]);
  await sync(...routes(600));
  expect(proxy.writes().map(({ body }) => [body.changes.length, body.filled])).toEqual([
    [501, undefined],
    [100, true],
  ]);
});

test('a pod is made ready with nothing to serve, too', async () => {
  const { proxy, sync } = await scenario([{ mode: 'module' }]);
  await sync();
  await eventually(() => proxy.writes().some(({ taken }) => taken));
  expect(proxy.writes().map(({ body }) => body)).toEqual([{ atomic: true, filled: true, changes: [] }]);
});

test('a refused rule has its guard in place when the pod becomes ready', async () => {
  const { proxy, sync } = await scenario([{ mode: 'module' }]);
  await sync(route('shop'), route('admin', { plugins: [plugin('key-auht')] }));
  const taken = proxy.writes().filter((call) => call.taken);
  expect(taken.map((call) => [keysIn(call).sort(), call.body.filled])).toEqual([
    [[routeKey('admin'), routeKey('shop'), WEB], true],
  ]);
});

test('a new leader finishes a fill that was cut short, and repeats none of it', async () => {
  const { rig, proxy } = await scenario([{ mode: 'module' }]);
  rig.apply(...routes(600));
  await Promise.all([proxy.afterWrite(1, () => rig.kill()), rig.start()]);
  proxy.forget();
  rig.start();
  await rig.idle();
  expect(proxy.writes().map(({ body }) => [body.changes.length, body.filled])).toEqual([[100, true]]);
});

test('a live pod gets small batches, which an endpoint change overtakes', async () => {
  const { rig, proxy, sync } = await scenario([{ mode: 'module' }]);
  await sync(route('shop'));
  proxy.forget();
  const changed = proxy.afterWrite(1, async () => {
    rig.apply(endpoints('web', ['10.244.200.2']));
    await eventually(() => rig.operator.engine.isCurrent);
  });
  await Promise.all([changed, sync(...routes(300))]);
  const batches = proxy.writes().map(keysIn);
  expect(batches.map(({ length }) => length)).toEqual([50, 51, 50, 50, 50, 50]);
  expect(batches[1]).toContain(WEB);
});

test('when a full pod is refilled, what has served keeps its room', async () => {
  const { gateway, proxy, sync, held, condition } = await scenario([{ mode: 'module' }]);
  const sized = (name: string, bytes: number) =>
    route(name, { plugins: [plugin('response-rewrite', { body: '-'.repeat(bytes) })] });
  gateway.resizeStore?.(100_000);
  await sync(sized('grown', 10), sized('steady', 60_000));
  await sync(sized('grown', 60_000));
  expect(condition('ApisixRoute/default/grown').message).toContain('gateway.storeMebibytes');
  const before = await readState(gateway);
  proxy.forget();
  await gateway.restart();
  await eventually(() => proxy.writes().some(({ taken, body }) => taken && body.filled));
  expect([await readState(gateway), isGuard(await held(routeKey('steady')))]).toEqual([before, false]);
});
