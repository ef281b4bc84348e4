import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Resource } from '../../api/objects.ts';
import { Arbiter } from '../../engine/arbiter.ts';
import { RecordingLookup } from '../../engine/recording-lookup.ts';
import { parseLabelSelector } from '../../lib/label-selector.ts';
import type { Listener } from '../../model/listener.ts';
import { provisionedName } from '../../model/names.ts';
import { gateway, gatewayScene, listenerSet, namespace } from '../testing/gateway-api.ts';
import { madeIn, resource } from '../testing/objects.ts';
import type { Scene } from '../testing/scene.ts';
import { listenersOf } from './listeners.ts';

const EDGE = 'Gateway/default/edge';
const http = (name: string, port = 80, hostname?: string) => ({ name, port, protocol: 'HTTP', hostname });
const plain = (protocol: string, port: number) => ({ name: `${protocol.toLowerCase()}-${port}`, port, protocol });
const service = (...ports: [number, number, string?][]) =>
  resource('Service', 'edge-apisix', {
    ports: ports.map(([port, targetPort, protocol]) => ({ port, targetPort, protocol })),
  });
const SETS_FROM_ALL = { allowedListeners: { namespaces: { from: 'All' } } };

function listeners({ store, engine }: Scene): Listener[] {
  const lookup = new RecordingLookup(store, engine.options, new Arbiter(), EDGE);
  return listenersOf(store.peek(EDGE) as Resource, lookup, engine.options);
}
const innerPorts = (scene: Scene) => Object.fromEntries(listeners(scene).map((one) => [one.name, one.innerPort]));
const refusals = ({ engine }: Scene, key = EDGE) =>
  engine.reports.get(key)?.verdict?.listeners?.map(({ refusal }) => refusal?.reason);

describe('inner ports', () => {
  test('listeners of one port share one, and ports that meet in the pool do not', async () => {
    const scene = await gatewayScene(
      gateway([http('a'), http('b', 80, 'b.test'), http('c', 144), plain('TCP', 53), plain('UDP', 53)]),
    );
    expect(innerPorts(scene)).toEqual({ a: 20016, b: 20016, c: 20017, 'tcp-53': 20353, 'udp-53': 20453 });
  });

  test('a port keeps what the Service gives it, and one that is going is not given away', async () => {
    const scene = await gatewayScene([
      gateway([http('new', 16), http('old', 144)]),
      service([80, 20016], [144, 20017]),
    ]);
    expect(innerPorts(scene)).toEqual({ new: 20018, old: 20017 });
  });

  test("a Service's port of another type, or outside the pools, is not believed", async () => {
    const scene = await gatewayScene([gateway([http('a'), http('b', 81)]), service([80, 20316], [81, 9180])]);
    expect(innerPorts(scene)).toEqual({ a: 20016, b: 20017 });
  });

  test('whatever the edits, no two ports share one and none moves', async () => {
    const ports = fc.uniqueArray(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 30 });
    const property = fc.asyncProperty(fc.array(ports, { minLength: 2, maxLength: 4 }), async (edits) => {
      const scene = await gatewayScene([]);
      let before = new Map<number, number>();
      for (const edit of edits) {
        await scene.apply(gateway(edit.map((port) => plain('TCP', port))));
        const now = new Map(listeners(scene).map(({ port, innerPort = 0 }) => [port, innerPort]));
        expect(new Set(now.values()).size).toBe(edit.length);
        for (const [port, inner] of now)
          if (before.has(port)) expect(inner).toBe(before.get(port));
          else expect([...before.values()]).not.toContain(inner);
        await scene.apply(service(...now));
        expect(listeners(scene).map(({ innerPort }) => innerPort)).toEqual([...now.values()]);
        before = now;
      }
    });
    await fc.assert(property, { seed: 16, numRuns: 20 });
  });

  test('the 65th port of a type is refused', async () => {
    const many = Array.from({ length: 64 }, (_, index) => plain('TCP', 1000 + index));
    const scene = await gatewayScene([
      gateway(many, SETS_FROM_ALL),
      listenerSet('more', [plain('TCP', 7), http('web')]),
    ]);
    expect(refusals(scene, 'ListenerSet/default/more')).toEqual(['PortUnavailable', undefined]);
  });
});

describe('validation', () => {
  test.each([
    [{ protocol: 'example.com/QUIC' }, 'UnsupportedProtocol spec.listeners[1].protocol: must be one of HTTP,'],
    [{ protocol: 'HTTPS' }, 'UnsupportedValue spec.listeners[1].tls: is required'],
    [{ protocol: 'HTTPS', tls: { mode: 'Passthrough' } }, 'UnsupportedValue spec.listeners[1].tls.mode'],
    [{ protocol: 'HTTP', tls: {} }, 'UnsupportedValue spec.listeners[1].tls: means nothing'],
    [{ protocol: 'TCP', hostname: 'a.test' }, 'UnsupportedValue spec.listeners[1].hostname'],
  ])('%j is refused alone', async (fields, problem) => {
    const scene = await gatewayScene(gateway([http('good'), { name: 'bad', port: 81, ...fields }]));
    expect(scene.problems()).toEqual([expect.stringContaining(problem)]);
    expect(listeners(scene).map(({ name }) => name)).toEqual(['good']);
  });

  test('in one Gateway, no listener wins a conflict', async () => {
    const all = [http('a'), http('b'), http('c', 80, 'c.test'), http('d', 81), plain('TCP', 81), plain('UDP', 81)];
    const [host, protocol] = ['HostnameConflict', 'ProtocolConflict'];
    expect(refusals(await gatewayScene(gateway(all)))).toEqual([host, host, undefined, protocol, protocol, undefined]);
  });

  test('an unknown field or option is a warning, and the listener serves', async () => {
    const tls = { mode: 'Passthrough', options: { 'example.com/fast': 'yes' } };
    const scene = await gatewayScene(gateway([{ ...plain('TLS', 443), tls }], { futureField: true }));
    expect(scene.problems()).toEqual([
      expect.stringContaining('Warning spec.futureField: is not a known field'),
      expect.stringContaining('Warning spec.listeners[0].tls.options["example.com/fast"]'),
    ]);
    expect(listeners(scene)).toHaveLength(1);
  });

  test('a Gateway that cannot be read has no listener', async () => {
    const scene = await gatewayScene(gateway([http('a'), http('a', 81)]));
    expect(scene.engine.reports.get(EDGE)?.verdict?.refusal?.reason).toBe('Invalid');
    expect(listeners(scene)).toEqual([]);
  });
});

describe('ListenerSets', () => {
  test('the Gateway goes first, then the older set', async () => {
    const scene = await gatewayScene([
      gateway([http('own')], SETS_FROM_ALL),
      listenerSet('a-young', [http('x', 80, 'x.test'), plain('TCP', 80)], madeIn(2021)),
      listenerSet('z-old', [http('x', 80, 'x.test'), http('own')], madeIn(2020)),
    ]);
    expect(refusals(scene)).toEqual([undefined]);
    expect(refusals(scene, 'ListenerSet/default/z-old')).toEqual([undefined, 'HostnameConflict']);
    expect(refusals(scene, 'ListenerSet/default/a-young')).toEqual(['HostnameConflict', 'ProtocolConflict']);
    expect(scene.engine.tally.of(EDGE)).toBe(1);
    await scene.delete('ListenerSet/default/z-old');
    expect(refusals(scene, 'ListenerSet/default/a-young')).toEqual([undefined, 'ProtocolConflict']);
  });

  test.each([
    [undefined, []],
    [{ from: 'Same' }, ['default']],
    [{ from: 'All' }, ['default', 'team']],
    [{ from: 'Selector', selector: { matchLabels: { tier: 'gold' } } }, ['team']],
  ])('allowedListeners %j merges those of %j', async (namespaces, merged) => {
    const scene = await gatewayScene([
      gateway([http('own')], { allowedListeners: { namespaces } }),
      [namespace('default'), namespace('team', { tier: 'gold' })],
      [listenerSet('default/s', [http('default', 81)]), listenerSet('team/s', [http('team', 82)])],
    ]);
    expect(listeners(scene).map(({ name }) => name)).toEqual(['own', ...merged]);
    expect(scene.problems().filter((one) => one.startsWith('NotAllowed '))).toHaveLength(2 - merged.length);
  });

  test('one outside --namespace-selector is neither merged nor reported on', async () => {
    const scene = await gatewayScene(
      [
        gateway([http('own')], SETS_FROM_ALL),
        [namespace('default', { served: 'yes' }), namespace('team')],
        listenerSet('team/s', [http('team', 82)]),
      ],
      { namespaceSelector: parseLabelSelector(['served']) },
    );
    expect(listeners(scene).map(({ name }) => name)).toEqual(['own']);
    expect([...scene.engine.reports.keys()]).toEqual([EDGE]);
  });
});

test('provisioned names are DNS labels, and differ', () => {
  const names = ['edge', '9lives', 'a.b', 'a-b', 'x'.repeat(45), 'x'.repeat(252), 'x'.repeat(253)];
  const made = names.map((name) => provisionedName({ metadata: { name } }));
  for (const name of made) expect(name).toMatch(/^[a-z][a-z0-9-]{0,50}[a-z0-9]$/);
  expect(new Set(made).size).toBe(names.length);
});
