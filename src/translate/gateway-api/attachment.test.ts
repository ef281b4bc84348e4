import { describe, expect, test } from 'vitest';
import type { KindName } from '../../api/kinds.ts';
import { keyOfObject, type Resource } from '../../api/objects.ts';
import { Arbiter } from '../../engine/arbiter.ts';
import { RecordingLookup } from '../../engine/recording-lookup.ts';
import { Scope } from '../shared/scope.ts';
import { gateway, gatewayScene, listenerSet, namespace } from '../testing/gateway-api.ts';
import { app, resource } from '../testing/objects.ts';
import type { Input, Scene } from '../testing/scene.ts';
import { attachRoute } from './attachment.ts';

const http = (name: string, hostname?: string, more: object = {}) => ({
  name,
  port: 80,
  protocol: 'HTTP',
  hostname,
  ...more,
});
const RULES = [{ backendRefs: [{ name: 'web', port: 80 }] }];
const route = (spec: object = {}, id = 'r', kind: KindName = 'HTTPRoute') =>
  resource(kind, id, { parentRefs: [{ name: 'edge', namespace: 'default' }], rules: RULES, ...spec });

/** `listener: hostnames` for each attachment, then the reason of each refusal. */
function outcome({ store, engine }: Scene, manifest: Resource): string[] {
  const key = keyOfObject(manifest);
  const lookup = new RecordingLookup(store, engine.options, new Arbiter(), key);
  const root = Scope.of(store.peek(key) as Resource, lookup, engine.options);
  const attached = attachRoute(root).map(({ listener, hostnames }) => `${listener.name}: ${hostnames ?? 'any'}`);
  return [...attached, ...(root.result.verdict?.parents ?? []).flatMap(({ refusal }) => refusal?.reason ?? [])];
}

const attach = async (world: Input, manifest: Resource) => outcome(await gatewayScene([world, manifest]), manifest);

describe('hostnames', () => {
  test.each([
    [undefined, undefined, ['a: any']],
    [undefined, ['x.test', '*.y.test'], ['a: x.test,*.y.test']],
    ['x.test', undefined, ['a: x.test']],
    ['x.y.test', ['*.y.test', '*.test', 'z.test'], ['a: x.y.test']],
    ['*.y.test', ['deep.x.y.test', 'y.test', 'xy.test', '*.x.y.test'], ['a: deep.x.y.test,*.x.y.test']],
    ['*.y.test', ['*.test'], ['a: *.y.test']],
    ['*.y.test', ['y.test'], ['NoMatchingListenerHostname']],
    ['y.test', ['*.y.test'], ['NoMatchingListenerHostname']],
    [undefined, ['UPPER.test'], ['UnsupportedValue']],
  ])('a listener for %s and a route for %j give %j', async (hostname, hostnames, expected) => {
    expect(await attach(gateway([http('a', hostname)]), route({ hostnames }))).toEqual(expected);
  });

  const NESTED = [
    http('any'),
    http('wild', '*.y.test'),
    http('exact', 'x.y.test'),
    http('other', undefined, { port: 81 }),
  ];

  test('each belongs to the narrowest listener of a port', async () => {
    expect(await attach(gateway(NESTED), route({ hostnames: ['x.y.test', 'z.y.test', 'z.test'] }))).toEqual([
      'any: z.test',
      'wild: z.y.test',
      'exact: x.y.test',
      'other: x.y.test,z.y.test,z.test',
    ]);
  });

  test("a route of a wider listener gets none of a narrower one's, and still counts", async () => {
    const manifest = route({ parentRefs: [{ name: 'edge', sectionName: 'any' }], hostnames: ['x.y.test'] });
    const scene = await gatewayScene([gateway(NESTED), manifest]);
    expect(outcome(scene, manifest)).toEqual([]);
    expect(scene.engine.tally.of('Gateway/default/edge', 'any')).toBe(1);
  });
});

describe('parents', () => {
  const EDGE = gateway([http('a'), http('b', undefined, { port: 81 }), { name: 't', port: 82, protocol: 'TCP' }]);

  test.each([
    [[{}], ['a: any', 'b: any']],
    [[{ sectionName: 'b' }], ['b: any']],
    [[{ port: 80 }, { sectionName: 'a' }], ['a: any']],
    [[{ sectionName: 'a', port: 81 }], ['NoMatchingParent']],
    [
      [{ sectionName: 'none' }, { sectionName: 'a' }],
      ['a: any', 'NoMatchingParent'],
    ],
    [[{ sectionName: 't' }], ['NotAllowedByListeners']],
    [[{ name: 'other' }, { namespace: 'other' }, { group: '', kind: 'Service' }, { group: 'example.com' }], []],
  ])('%j gives %j', async (refs, expected) => {
    const parentRefs = refs.map((ref) => ({ name: 'edge', ...ref }));
    expect(await attach(EDGE, route({ parentRefs }))).toEqual(expected);
  });

  test('a listener may narrow the kinds', async () => {
    const edge = gateway([http('a', undefined, { allowedRoutes: { kinds: [{ kind: 'GRPCRoute' }] } })]);
    expect(await attach(edge, route())).toEqual(['NotAllowedByListeners']);
    expect(await attach(edge, route({}, 'r', 'GRPCRoute'))).toEqual(['a: any']);
  });

  test("a Gateway and its ListenerSet do not share routes, and Same means the set's namespace", async () => {
    const world = [
      gateway([http('own')], { allowedListeners: { namespaces: { from: 'All' } } }),
      listenerSet('team/s', [http('more', 'm.test')]),
    ];
    const parentRefs = [{ kind: 'ListenerSet', namespace: 'team', name: 's' }];
    expect(await attach(world, route())).toEqual(['own: any']);
    expect(await attach(world, route({ parentRefs }, 'team/r'))).toEqual(['more: m.test']);
    expect(await attach(world, route({ parentRefs }))).toEqual(['NotAllowedByListeners']);
    expect(await attach([world, gateway()], route({ parentRefs }, 'team/r'))).toEqual(['NoMatchingParent']);
  });

  test('a default Gateway takes the routes that ask for one, by its usual rules', async () => {
    const asking = (id: string) => route({ parentRefs: undefined, useDefaultGateways: 'All' }, id);
    const scene = await gatewayScene([gateway(), asking('near'), asking('team/far'), route({ parentRefs: [] })]);
    const attached = () => scene.engine.tally.of('Gateway/default/edge', 'http');
    expect(attached()).toBe(0);
    await scene.apply(gateway(undefined, { defaultScope: 'All' }));
    expect([attached(), outcome(scene, asking('near')), outcome(scene, asking('team/far'))]).toEqual([
      1,
      ['http: any'],
      [],
    ]);
    await scene.apply(gateway(undefined, { defaultScope: 'None' }));
    expect(attached()).toBe(0);
  });
});

describe('namespaces', () => {
  const selecting = (selector?: object) => ({ from: 'Selector', selector });
  const term = (operator: string, ...values: string[]) =>
    selecting({ matchExpressions: [{ key: 'tier', operator, values }] });
  const edge = (namespaces?: object) => gateway([http('a', undefined, { allowedRoutes: { namespaces } })]);

  test.each([
    [undefined, false],
    [{ from: 'All' }, true],
    [selecting({}), true],
    [selecting(), false],
    [selecting({ matchLabels: { 'kubernetes.io/metadata.name': 'team' } }), true],
    [selecting({ matchLabels: { tier: 'tin' } }), false],
    [term('In', 'gold', 'tin'), true],
    [term('NotIn', 'gold'), false],
    [term('Exists'), true],
    [term('DoesNotExist'), false],
    [term('Resembles', 'gold'), false],
  ])('%j admits a gold one: %s', async (namespaces, admitted) => {
    const found = await attach([edge(namespaces), namespace('team', { tier: 'gold' })], route({}, 'team/r'));
    expect(found).toEqual([admitted ? 'a: any' : 'NotAllowedByListeners']);
  });

  test('one that is not known yet is shut out, and so is one that loses its label, with all that it asked for', async () => {
    const scene = await gatewayScene([edge(term('NotIn', 'tin')), app('team/web'), route({}, 'team/r')]);
    const state = () => [scene.engine.tally.of('Gateway/default/edge', 'a'), scene.held.size > 0];
    expect(state()).toEqual([0, false]);
    await scene.apply(namespace('team'));
    expect(state()).toEqual([1, true]);
    await scene.apply(namespace('team', { tier: 'tin' }));
    expect(state()).toEqual([0, false]);
  });
});

test.each([
  ['one of two rules is invalid', { rules: [...RULES, { matchs: [] }] }, undefined],
  ['every rule is invalid', { rules: [{ matchs: [] }] }, 'UnsupportedValue'],
  ['its backend is missing', {}, undefined],
  ['its rules are no list', { rules: 'all' }, 'UnsupportedValue'],
])('where %s, a route is refused and uncounted only if no rule is left', async (_, spec, reason) => {
  const { engine } = await gatewayScene([gateway(), route(spec)]);
  expect(engine.reports.get('HTTPRoute/default/r')?.verdict?.refusal?.reason).toBe(reason);
  expect(engine.tally.of('Gateway/default/edge', 'http')).toBe(reason ? 0 : 1);
});
