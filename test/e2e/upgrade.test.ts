import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { beforeAll, expect, type TestContext, test } from 'vitest';
import { GATEWAY_MODES, type GatewayMode, WHY_STAND_IN } from '../cluster/gateway.ts';
import { describeWithRelease } from './support/describe-release.ts';
import { AdminProxy, needsApisix, operatorBundle, useWorld } from './support/index.ts';
import { executableIn, lastRelease } from './support/last-release.ts';
import { route, versionedRoute } from './support/manifests.ts';
import { resyncs, servesVersion } from './support/observe.ts';
import { REPOSITORY } from './support/operator.ts';
import { underTraffic } from './support/steady-traffic.ts';
import { disturbances, type Stored, stored, withoutNewLabels } from './support/stored.ts';
import {
  brokenRoute,
  fillSite,
  type Probe,
  probeSite,
  siteIngress,
  siteIsReported,
  tenantRoute,
} from './support/upgrade-site.ts';

// The last release and the working tree take turns at one gateway. Each test goes on from the one before.

const GATEWAY = '10.244.200.1';
const WITNESS = 'routes/apisix_ar_default_witness_main';
const KEPT = 'routes/apisix_ar_default_kept_main';
// The release closes the gaps between our priorities with writes in no order, so a neighbouring rule may answer meanwhile.
const BY_A_NEIGHBOUR = /^http:\/\/(tenants\.test\/|unknown\.test\/|\w+\.test\/other) .* gave (web|blue|green)$/;

function scenario(mode: GatewayMode): void {
  const world = useWorld({ gateway: { mode, address: GATEWAY, stream: true }, operator: false, crds: false });
  const builds = {} as Record<'released' | 'ours', { executable: string; crds: string }>;
  let filled: Stored;

  /** As a rolling update does it. Gives the newcomer's way to the gateway, once it has had time to write. */
  async function rollTo(name: keyof typeof builds): Promise<AdminProxy> {
    const { executable, crds } = builds[name];
    const leaving = world.operators.at(-1);
    const proxy = world.own(await AdminProxy.start(world.gateway.adminUrl));
    await world.installCrds(crds);
    await world.startOperator({ executable, adminUrl: proxy.url, args: ['--resync-interval=1s'] });
    if (leaving) expect(await leaving.stop('SIGTERM')).toEqual({ code: 0, signal: null });
    // A build that did nothing at all would disturb nothing, so it must serve an edit.
    await world.apply(versionedRoute('witness', world.operators.length));
    await world.ready('ApisixRoute', 'witness');
    await servesVersion(world, 'witness', world.operators.length);
    await resyncs(world, 3, proxy);
    return proxy;
  }

  async function holdings(): Promise<Stored> {
    const { [WITNESS]: _, ...objects } = await stored(world);
    return objects;
  }

  /** Does the work, which has checks of its own, while every request must get its right answer. */
  async function whileServing(
    context: TestContext,
    work: () => Promise<void>,
    more?: Probe[],
    passing?: RegExp,
  ): Promise<void> {
    if (WHY_STAND_IN) await work();
    needsApisix(context);
    await expect.poll(() => probeSite(world, more)).toBe('right');
    const answers = Object.keys(await underTraffic(() => probeSite(world, more), work));
    expect(answers.filter((answer) => !passing?.test(answer))).toEqual(['right']);
    expect(await probeSite(world, more)).toBe('right');
  }

  async function expectUndisturbed(proxy: AdminProxy): Promise<void> {
    expect(disturbances(proxy, filled)).toEqual([]);
    // Deltas name their objects, which shows that a change of protocol rewrites only those that gain a label.
    const now = await holdings();
    const isNeedless = (key: string) => key in filled && isDeepStrictEqual(now[key], filled[key]);
    if (mode === 'module')
      expect(
        proxy
          .written()
          .map((key) => key.replace(/^credentials/, 'consumers'))
          .filter(isNeedless),
      ).toEqual([]);
    expect(withoutNewLabels(now, filled)).toEqual(filled);
    await siteIsReported(world);
  }

  beforeAll(async () => {
    const release = await lastRelease();
    builds.released = { executable: executableIn(release), crds: join(release, 'crds') };
    builds.ours = { executable: await operatorBundle(), crds: join(REPOSITORY, 'crds') };
    await world.deploy('web');
    const proxy = await rollTo('released');
    await fillSite(world);
    await resyncs(world, 3, proxy);
    filled = await holdings();
  });

  test('the release leaves a kept version, guards, ranked routes and every type of object', () => {
    expect(filled[KEPT].upstream_id).toBe('apisix_svc_default_kept_80');
    const guards = Object.keys(filled).filter((key) => filled[key].labels?.['apisix-operator/guard']);
    expect(guards.sort()).toEqual(['guarded', 'tenant-refused'].map((id) => `routes/apisix_ar_default_${id}_main`));
    expect(new Set(Object.values(filled).map(({ priority }) => priority)).size).toBeGreaterThan(7);
    expect(new Set(Object.keys(filled).map((key) => key.split('/')[0])).size).toBe(8);
    expect(filled).toHaveProperty(['consumers/default_robot/credentials/spring']);
  });

  test('an upgrade fails no request, and changes no id, priority or content', (context) =>
    whileServing(context, async () => expectUndisturbed(await rollTo('ours'))));

  test('nor does rolling back', (context) =>
    whileServing(context, async () => expectUndisturbed(await rollTo('released'))));

  test("after an upgrade, the release's kept version follows its Pods", (context) =>
    whileServing(context, async () => {
      await expectUndisturbed(await rollTo('ours'));
      const addresses = (await world.deploy('kept', { replicas: 2 })).map(({ address }) => address);
      const nodes = async () => (await holdings())[`upstreams/${filled[KEPT].upstream_id}`].nodes;
      await expect.poll(async () => (await nodes()).map(({ host }: any) => host).sort()).toEqual(addresses.sort());
    }));

  test('the release takes over the routes, kept versions and guards that our build made', async (context) => {
    await world.apply(
      siteIngress('wiki', ['Prefix /pages web'], 'green'),
      tenantRoute('tenant-b-beta', { 'x-tenant': 'b', 'x-beta': 'on' }, {}),
      route('late'),
    );
    await world.ready('ApisixRoute', 'tenant-b-beta');
    await world.ready('ApisixRoute', 'late');
    await world.apply(brokenRoute('late'), brokenRoute('never'));
    for (const name of ['late', 'never']) await world.notReady('ApisixRoute', name, 'SecretNotFound');
    const before = await holdings();
    const probes: Probe[] = [
      ['http://wiki.test/other', /^green$/],
      ['http://tenants.test/', /^web$/, { 'x-tenant': 'b', 'x-beta': 'on' }],
      ['http://late.test/', /^web$/],
      ['http://never.test/', /^503$/],
    ];
    // The release may give these routes numbers of its own; the requests show that their order holds.
    const rollBack = async () => {
      const proxy = await rollTo('released');
      const after = await holdings();
      expect(disturbances(proxy, before).filter((one) => one.endsWith('deleted'))).toEqual([]);
      expect(Object.keys(after).sort()).toEqual(Object.keys(before).sort());
      expect(after['routes/apisix_ar_default_late_main'].upstream_id).toBe('apisix_svc_default_web_80');
      await siteIsReported(world);
    };
    await whileServing(context, rollBack, probes, mode === 'etcd' ? BY_A_NEIGHBOUR : undefined);
  });

  if (mode === 'module')
    test('the release refills a pod with the module that restarts after the rollback', async (context) => {
      const before = Object.keys(await holdings()).sort();
      await world.gateway.restart();
      await expect.poll(async () => Object.keys(await holdings()).sort()).toEqual(before);
      needsApisix(context);
      await expect.poll(() => probeSite(world)).toBe('right');
    });
}

for (const mode of GATEWAY_MODES) describeWithRelease(`in ${mode} mode`, () => scenario(mode));
