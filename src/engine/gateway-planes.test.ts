import { expect, test } from 'vitest';
import { trim } from '../api/trim.ts';
import { createLog } from '../lib/log.ts';
import { CONTROLLER, gateway, gatewayClass, HTTP_LISTENER, listenerSet } from '../translate/testing/gateway-api.ts';
import { app, resource } from '../translate/testing/objects.ts';
import { type Input, OPTIONS, objectsOf } from '../translate/testing/scene.ts';
import { Engine } from './engine.ts';
import { Store } from './store.ts';

const route = (name: string, parent: string, backend = 'web', kind = 'Gateway') =>
  resource('HTTPRoute', name, {
    parentRefs: [{ kind, name: parent }],
    rules: [{ matches: [{ path: { value: `/${name}` } }], backendRefs: [{ name: backend, port: 80 }] }],
  });

const policy = (name: string, service: string) =>
  resource('BackendTLSPolicy', name, {
    targetRefs: [{ group: '', kind: 'Service', name: service }],
    validation: { hostname: 'web.test', wellKnownCACertificates: 'System' },
  });

/** The flags' plane and those of the Gateways `edge` and `side`, over one store. */
function planes(...inputs: Input[]) {
  const store = new Store();
  const engineOf = (owner?: string) =>
    new Engine(store, { ...OPTIONS, controllerName: CONTROLLER, owner }, createLog('error'));
  const engines = { flags: engineOf(), edge: engineOf('Gateway/default/edge'), side: engineOf('Gateway/default/side') };

  /** Gives each unit that a plane looked at, attached or not. */
  function after(change: () => void): string[] {
    const work: string[] = [];
    change();
    for (const [name, engine] of Object.entries(engines)) {
      const note = (source: string) => void work.push(`${name} ${source}`);
      engine.on('reported', note).flush();
      engine.off('reported', note);
    }
    return work;
  }
  const apply = (...more: Input[]) =>
    after(() => {
      for (const object of objectsOf(more)) store.set(trim(object.kind, object));
    });
  const has = (key: string) => Object.entries(engines).flatMap(([name, { reports }]) => (reports.has(key) ? name : []));
  apply(gatewayClass(), gateway(), gateway(undefined, {}, 'side'), app('web'), app('api'), inputs);
  return { ...engines, apply, has, delete: (key: string) => after(() => store.delete(key)) };
}

test("a new route costs one translation in its own plane, and another controller's none", () => {
  const world = planes(Array.from({ length: 20 }, (_, index) => route(`r${index}`, index % 2 ? 'edge' : 'side')));
  expect(world.apply(route('new', 'edge'))).toEqual(['edge HTTPRoute/default/new']);
  expect(world.apply(route('theirs', 'foreign'))).toEqual([]);
  expect(world.edge.tally.of('Gateway/default/edge', 'http')).toBe(11);
});

test("a Gateway's plane looks at no Apisix resource", () => {
  expect(planes().apply(resource('ApisixRoute', 'r', {}))).toEqual(['flags ApisixRoute/default/r']);
});

test('a route that changes its parent changes its plane, and the counts follow', () => {
  const world = planes(route('r', 'edge'));
  const counts = () => [
    world.edge.tally.of('Gateway/default/edge', 'http'),
    world.side.tally.of('Gateway/default/side', 'http'),
  ];
  world.apply(route('r', 'side'));
  expect([world.has('HTTPRoute/default/r'), counts()]).toEqual([['side'], [0, 1]]);
  expect([...world.edge.desired.keys()]).toEqual([]);
  world.delete('HTTPRoute/default/r');
  expect(counts()).toEqual([0, 0]);
});

test('routes that came before their ListenerSet are found with it, and go with it', () => {
  const world = planes(
    gateway(undefined, { allowedListeners: { namespaces: { from: 'All' } } }),
    route('r', 'more', 'web', 'ListenerSet'),
  );
  expect(world.has('HTTPRoute/default/r')).toEqual([]);
  world.apply(listenerSet('more', [{ ...HTTP_LISTENER, port: 81 }]));
  expect(world.edge.tally.of('ListenerSet/default/more', 'http')).toBe(1);
  world.delete('ListenerSet/default/more');
  expect([world.has('HTTPRoute/default/r'), world.edge.tally.of('Gateway/default/edge')]).toEqual([[], 0]);
});

test('a plane whose class passes to another controller is left empty', () => {
  const world = planes(route('r', 'edge'));
  world.apply(gatewayClass('apisix', 'example.com/other'));
  expect([world.edge.reports.size, [...world.edge.desired.keys()]]).toEqual([0, []]);
});

test('policies are in the planes that use their target, for as long as they do', () => {
  const world = planes(route('r', 'edge'), route('s', 'side', 'api'), policy('a', 'web'), policy('b', 'web'));
  const key = 'BackendTLSPolicy/default/b';
  expect(world.has(key)).toEqual(['edge']);
  world.apply(route('r', 'edge', 'api'), route('s', 'side', 'web'));
  expect(world.has(key)).toEqual(['side']);
});
