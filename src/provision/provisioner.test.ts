import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Provisioner } from './provisioner.ts';
import { blueprint } from './testing/blueprint.ts';

const stored = vi.hoisted(() => new Map<string, any>());

vi.mock('./apply.ts', () => ({
  applyOwned: async (_: unknown, object: any) => stored.set(object.kind, object).get(object.kind),
}));
vi.mock('./inventory.ts', () => ({
  idOf: ({ kind }: any) => kind,
  Inventory: class {
    synced = true;
    of = () => [...stored.values()];
    stop() {}
  },
}));

test('a new port waits for a pod that lags on its inner port, and one that is exposed does not', async () => {
  let wanted = blueprint();
  const lagging = new Set<number>();
  const mayLagOn = vi.fn((_: string, port: number) => lagging.has(port));
  const provisioner = new Provisioner({
    client: { get: async () => undefined } as any,
    log: pino({ level: 'silent' }),
    namespaces: [],
    controller: 'ours',
    mayWrite: () => true,
    planOf: () => ({ is: 'wanted', gateway: wanted.gateway, name: wanted.name, blueprint: wanted }),
    mayLagOn,
    onChange: () => {},
  });
  onTestFinished(() => provisioner.stop());
  const ports = () => stored.get('Service')?.spec.ports.map(({ port }: any) => port);
  const poll = <T>(read: () => T) => expect.poll(read, { timeout: 20_000 });
  provisioner.replan('edge');
  await poll(ports).toEqual([80]);

  lagging.add(20016).add(20017);
  wanted = blueprint({}, { listeners: [...wanted.listeners, { type: 'http', port: 8080, innerPort: 20017 }] });
  provisioner.replan('edge');
  await poll(() => mayLagOn.mock.calls.filter(([, port]) => port === 20017).length).toBeGreaterThan(1);
  expect(ports()).toEqual([80]);
  lagging.delete(20017);
  await poll(ports).toEqual([80, 8080]);
});
