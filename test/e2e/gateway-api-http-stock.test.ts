import fc from 'fast-check';
import { expect, test } from 'vitest';
import { render } from '../../src/render/render.ts';
import { readRegex, wholeText } from '../../src/translate/gateway-api/http/regex.ts';
import { EMPTY_LOOKUP } from '../../src/translate/shared/lookup.ts';
import { Scope } from '../../src/translate/shared/scope.ts';
import { OPTIONS } from '../../src/translate/testing/scene.ts';
import { eventually } from '../cluster/eventually.ts';
import { LOOPBACK } from '../cluster/network.ts';
import type { Change } from './support/module-gateway.ts';
import { filter, routeOf, to, under, useRouteRig } from './support/route-rig.ts';

// Routes on an APISIX without the module.

const rig = useRouteRig({ module: false, config: { nginx_config: { worker_processes: 1 } } });
const web = [to('web')];
let pushes = 0;

function push(objects: Change[]) {
  const ofType = (type: string) =>
    objects.filter((one) => one.type === type).map(({ id, body }) => ({ id, ...(body as object) }));
  return rig.gateway.push({ routes: ofType('routes'), upstreams: ofType('upstreams') }, String(++pushes));
}

test('matches, weights, header edits, rewrites, redirects and CORS need no module', async () => {
  await rig.deploy('web');
  const set = [{ name: 'a', value: 'b' }];
  const filters = [
    filter('URLRewrite', { path: { type: 'ReplacePrefixMatch', replacePrefixMatch: '/new' } }),
    filter('RequestHeaderModifier', { set }),
    filter('ResponseHeaderModifier', { add: set }),
    filter('CORS', { allowOrigins: ['*'] }),
  ];
  await rig.scene.apply(
    routeOf([
      {
        matches: under('/old', { headers: [{ name: 'x-v', value: '1' }] }),
        filters,
        backendRefs: web,
        timeouts: { request: '0s' },
      },
      { matches: under('/away'), filters: [filter('RequestRedirect', { scheme: 'https' })] },
      { matches: under('/half'), backendRefs: [to('web'), to('missing')] },
    ]),
  );
  expect((await push(rig.objects())).status).toBe(202);
  const ask = () => rig.ask('/old/a%2Fb', { headers: { 'x-v': '1', origin: 'https://a.test' } });
  await eventually(async () => (await ask()).status === 200);
  expect(await ask()).toMatchObject({
    json: { url: '/new/a%2Fb', headers: { a: 'b' } },
    headers: { a: 'b', 'access-control-allow-origin': 'https://a.test' },
  });
  expect(await rig.who('/old')).toBe(404);
  expect((await rig.ask('/away')).headers.location).toBe('https://app.test/away');
  expect(Object.keys(await rig.tally(50, () => rig.who('/half')))).toEqual(['500', 'web-0']);
});

test('a lone mirror with an address needs none either', async () => {
  const [[own], [copy]] = [await rig.deploy('web'), await rig.deploy('copy')];
  const mirrors = [{ upstream: 'copy', ratio: 1, address: `http://${LOOPBACK}:${copy}` }];
  const route = {
    name: 'm',
    rule: 'm',
    rank: [0] as const,
    backends: [{ upstream: 'web', weight: 1 }],
    filters: { mirrors },
  };
  const objects = render(
    [
      { item: { kind: 'httpRoute', id: 'm', match: { path: { type: 'prefix', value: '/m' } }, ...route } },
      { item: { kind: 'upstream', id: 'web', nodes: [{ host: LOOPBACK, port: own as number, weight: 1 }] } },
    ],
    {},
  );
  await push(objects);
  await eventually(async () => (await rig.who('/m/a%2Fb//c%20d?e')) === 'web-0');
  expect((await eventually(() => rig.seen.find(({ pod }) => pod === 'copy-0'))).url).toBe('/m/a%2Fb//c%20d?e');
});

test.for([
  ['operator-forward', { timeouts: { request: '1s' } }],
  ['operator-sticky-session', { sessionPersistence: {} }],
  ['operator-headers', { filters: [filter('RequestHeaderModifier', { set: [{ name: 'a', value: '$b' }] })] }],
  ['operator-external-auth', { filters: [filter('ExternalAuth', { protocol: 'HTTP', backendRef: to('web') })] }],
] as const)('a rule that needs %s is refused', async ([plugin, rule]) => {
  await rig.deploy('web');
  await rig.scene.apply(routeOf([{ ...rule, backendRefs: web }]));
  const { status, text } = await push(rig.objects());
  expect([status, text]).toEqual([400, expect.stringContaining(`unknown plugin [${plugin}]`)]);
});

test('every regular expression that is let through compiles in APISIX', async () => {
  const pieces =
    String.raw`a b - / . : = , 1 é ^ $ | * + ? ( ) ( ) [ ] [ ] [^ { } {2} {1,} {,2} {999} {2,1} (?: (?i) (?s: (?= (?<= (?P<n>
    \ \d \w \b \z \1 \u \p \x \x41 \X41 \. \] [:alpha:] [:no:] [a-z] [z-a] [\w-.] [.-.] (a|[b-c]){400}`.split(/\s+/);
  const patterns = fc.sample(fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 7 }), {
    seed: 1,
    numRuns: 5000,
  });
  const resource = { kind: 'HTTPRoute', metadata: { namespace: 'default', name: 'app' } } as const;
  const passed = patterns.flatMap(
    (parts) => readRegex(Scope.of(resource, EMPTY_LOOKUP, OPTIONS), parts.join('')) ?? [],
  );
  expect(passed.length).toBeGreaterThan(500);
  // Unlike a route's conditions, this plugin compiles its patterns when it is checked.
  const refusal = async (sources: string[]) => {
    const plugins = { 'proxy-rewrite': { regex_uri: sources.flatMap((source) => [wholeText(source), '/']) } };
    return (await push([{ type: 'routes', id: 'patterns', body: { uri: '/', plugins } }])).text;
  };
  expect(await refusal(passed)).toBe('');
  expect(await refusal(['('])).toContain('invalid regex_uri');
});
