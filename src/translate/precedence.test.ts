import fc from 'fast-check';
import { expect, test } from 'vitest';
import { app, madeIn, route } from './testing/objects.ts';
import { type Scene, sceneOf } from './testing/scene.ts';

const BETA = { subject: { scope: 'Cookie', name: 'beta' }, op: 'Equal', value: '1' };
const made = (year: number, id: string, match: object = {}, priority = 0) =>
  route(id, { priority, match: { paths: ['/*'], ...match } }, madeIn(year));
const prioritiesOf = (scene: Scene) =>
  Object.fromEntries(scene.list('routes').map(({ name, priority }) => [name.split('_')[1], priority]));
const orderOf = (scene: Scene) =>
  Object.entries<number>(prioritiesOf(scene))
    .sort((a, b) => b[1] - a[1])
    .map(([name]) => name);
const unprioritised = (scene: Scene) => scene.list('routes').map(({ priority, ...rest }) => rest);

test('priority decides, then the more specific conditions, then age', async () => {
  const scene = await sceneOf(
    app('web'),
    made(2020, 'old'),
    made(2021, 'new'),
    made(2022, 'methods', { methods: ['GET', 'POST'] }),
    made(2023, 'method', { methods: ['GET'] }),
    made(2024, 'both', { methods: ['GET'], exprs: [BETA] }),
    made(2025, 'urgent', {}, 1),
    made(2019, 'humble', {}, -1),
  );
  expect(orderOf(scene)).toEqual(['urgent', 'both', 'method', 'methods', 'old', 'new', 'humble']);
  expect(scene.problems()).toEqual([expect.stringMatching(/^Conflict .*ApisixRoute default\/old .* takes all/)]);
});

test('a rule that loses only some of its requests is warned', async () => {
  const scene = await sceneOf(app('web'), made(2020, 'old'), made(2021, 'new', { paths: ['/*', '/own'] }));
  expect(scene.problems()).toEqual([expect.stringMatching(/^Warning .* takes some/)]);
});

test('rules of other hosts or paths keep their priority', async () => {
  const others = [made(2021, 'b', { hosts: ['b.test'] }), made(2022, 'c', { paths: ['/'] })];
  expect(prioritiesOf(await sceneOf(app('web'), made(2020, 'a'), others))).toEqual({ a: 0, b: 0, c: 0 });
});

test('a path that goes on after its "*" is not hidden by an older prefix', async () => {
  const routes = [made(2020, 'prefix', { paths: ['/a/*'] }), made(2021, 'inner', { paths: ['/a/*/admin'] })];
  expect(prioritiesOf(await sceneOf(app('web'), routes))).toEqual({ inner: 0, prefix: -1_000_000 });
});

const some = <T>(...choices: T[]) => fc.subarray(choices, { minLength: 1 });
const rule = fc.record({
  year: fc.integer({ min: 2020, max: 2022 }),
  priority: fc.integer({ min: -1, max: 1 }),
  match: fc.record(
    {
      paths: some('/', '/*', '/a/*', '/a/*/b'),
      hosts: some('a.test', 'b.test'),
      methods: some('GET', 'PUT'),
      exprs: some(BETA),
    },
    { requiredKeys: ['paths'] },
  ),
});

test('the ranking has no ties, keeps priorities in order, and does not depend on the order of events', async () => {
  const rules = fc.array(fc.tuple(rule, rule, fc.nat()), { minLength: 2, maxLength: 6 });
  const property = fc.asyncProperty(rules, async (versions) => {
    const routeOf = ({ year, match, priority }: any, index: number) => made(year, `r${index}`, match, priority);
    const final = versions.map(([, last], index) => routeOf(last, index));
    const atOnce = await sceneOf(app('web'), final);
    const stepwise = await sceneOf(
      app('web'),
      made(2000, 'gone'),
      versions.map(([first], index) => routeOf(first, index)),
    );
    const shuffled = [...final.keys()].sort((a, b) => versions[a][2] - versions[b][2]);
    for (const index of shuffled) await stepwise.apply(final[index]);
    await stepwise.delete('ApisixRoute/default/gone');
    expect(unprioritised(stepwise)).toEqual(unprioritised(atOnce));
    expect(stepwise.problems().sort()).toEqual(atOnce.problems().sort());

    const routes = atOnce.list('routes').map((one, index) => ({
      hosts: [''],
      ...one,
      asked: versions[index][1].priority,
      stepwise: stepwise.list('routes')[index].priority,
    }));
    for (const [a, b] of routes.flatMap((one, index) => routes.slice(index + 1).map((other) => [one, other]))) {
      if (!['hosts', 'uris'].every((field) => a[field].some((item: string) => b[field].includes(item)))) continue;
      expect(a.priority).not.toBe(b.priority);
      expect(Math.sign(a.stepwise - b.stepwise)).toBe(Math.sign(a.priority - b.priority));
      if (a.asked !== b.asked) expect(a.priority > b.priority).toBe(a.asked > b.asked);
    }
  });
  await fc.assert(property, { seed: 11, numRuns: 100 });
});
