import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LIMITS } from '../api/limits.ts';
import { app, resource, route, secret, WEB } from './testing/objects.ts';
import { isGuard, sceneOf } from './testing/scene.ts';

// Each case is about as large as the API server lets an object be. One that stalled would run into the time limit.

const times = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i));
const rules = (count: number, rule: (index: number) => object) =>
  route(
    'huge',
    times(count, (i) => ({ name: `r${i}`, match: { paths: [`/${i}`] }, ...rule(i) })),
  );
const nested = (depth: number): object => times(depth - 1, () => 0).reduce((inner) => ({ a: inner }), {});
const matching = (match: object) => route('huge', { match: { paths: ['/'], ...match } });
const configured = (config: object) => route('huge', { plugins: [{ name: 'echo', enable: true, config }] });
const paths = (count: number) => times(count, (i) => `/${i}`);
const hosts = (count: number) => times(count, (i) => `${i}.test`);
const manyKeys = Object.fromEntries(times(50_000, (i) => [`k${i}`, '']));
const named = (name: string) => times(10, (i) => ({ name: `p${i}`, enable: true, secretRef: name }));
const bystander = route('bystander', { match: { paths: ['/bystander'] } });

const CASES: [string, () => object[], RegExp][] = [
  ['rules', () => [rules(LIMITS.rules + 1, () => ({}))], /spec.http: may have at most 1000 entries/],
  ['paths', () => [matching({ paths: paths(100_000) })], /paths: may have at most 1000 entries/],
  ['hosts', () => [matching({ hosts: hosts(100_000) })], /hosts: may have at most 1000 entries/],
  ['pairs of host and path', () => [matching({ hosts: hosts(1000), paths: paths(1000) })], /20000 pairs/],
  ['backends', () => [route('huge', { backends: times(30_000, () => WEB) })], /at most 20 entries/],
  [
    'invalid conditions',
    () => [rules(190, () => ({ match: { paths: ['/'], exprs: times(1000, () => ({})) } }))],
    /exprs\[0\].subject: is required/,
  ],
  ['invalid paths', () => [rules(1000, () => ({ match: { paths: times(150, () => 'x') } }))], /must start/],
  ['unknown fields', () => [matching(manyKeys)], /is not a known field/],
  ['values', () => [configured({ a: times(700_000, () => 0) })], /has over 200000 values/],
  ['bytes of config', () => [configured({ a: 'x'.repeat(1_000_000) })], /config: is over 524288 bytes/],
  ['levels of config', () => [configured(nested(100_000))], /nested more than 32 levels/],
  [
    'copies of a large Secret',
    () => [secret('big', { a: 'x'.repeat(500_000) }), rules(1000, () => ({ plugins: named('big') }))],
    /over 8388608 bytes in the gateway/,
  ],
  [
    'keys of a Secret',
    () => [secret('big', manyKeys), rules(1000, () => ({ plugins: named('big') }))],
    /secretRef: is over 524288 bytes/,
  ],
  [
    'copies of labels',
    () => {
      const labels = Object.fromEntries(times(40_000, (i) => [`label-${i}`, 'value']));
      return [resource('ApisixRoute', 'huge', rules(1000, () => ({})).spec, { labels })];
    },
    /over 8388608 bytes in the gateway/,
  ],
  [
    'backends on a Service with many ports and settings',
    () => [
      app('wide', { ports: times(20_000, (i) => ({ name: `p${i}`, port: i + 1 })) }),
      resource('ApisixUpstream', 'wide', { portLevelSettings: times(30_000, (i) => ({ port: i + 1, retries: 1 })) }),
      rules(1000, (i) => ({ backends: times(20, (j) => ({ serviceName: 'wide', servicePort: 10_000 + i * 20 + j })) })),
    ],
    /over 2000 different backends/,
  ],
  [
    'patterns that are costly to check',
    () => {
      const value = `(*${'A'.repeat(4000)}`;
      return [matching({ exprs: times(350, () => ({ subject: { scope: 'Path' }, op: 'RegexMatch', value })) })];
    },
    /must be a valid regular expression/,
  ],
];

test.each(CASES)('too many %s are refused, and harm no other resource', async (_, make, refusal) => {
  const objects: any[] = make().flat();
  const isResource = ({ kind }: any) => kind.startsWith('Apisix');
  const scene = await sceneOf(
    app('web'),
    bystander,
    objects.filter((one) => !isResource(one)),
  );
  // Straight into the store, as from the API server: the reader of files has limits of its own.
  for (const object of objects.filter(isResource)) scene.store.set(object);
  await scene.sync();
  expect(scene.problems('ApisixRoute/default/huge').find((one) => refusal.test(one))).toMatch(/^Invalid(Spec|Secret) /);
  expect(isGuard(scene.find('routes', 'default_bystander_main'))).toBe(false);
  expect(JSON.stringify([...scene.held]).length).toBeLessThan(2 * LIMITS.outputBytes);
});

test('a resource at the limits is served', async () => {
  const plugins = [{ name: 'echo', config: { headers: nested(LIMITS.pluginConfigDepth - 1) } }];
  const rule = (i: number) => ({ match: { hosts: [`${i}.test`], paths: paths(20) }, plugins });
  const scene = await sceneOf(app('web'), rules(LIMITS.rules, rule));
  expect([scene.list('routes').length, scene.problems()]).toEqual([LIMITS.rules, []]);
});

test('a resource that grows past the limits keeps what it has in the gateway', async () => {
  const scene = await sceneOf(
    app('web'),
    rules(2, () => ({})),
  );
  await scene.apply(rules(LIMITS.rules + 1, () => ({})));
  expect(scene.list('routes').map(isGuard)).toEqual([false, false]);
});

test('the manual states every limit', () => {
  const manual = readFileSync(new URL('../../docs/limits.md', import.meta.url), 'utf8');
  const missing = Object.values(LIMITS).filter((limit) => !manual.includes(`| ${limit.toLocaleString('en')} |`));
  expect(missing).toEqual([]);
});
