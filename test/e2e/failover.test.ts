import { beforeAll, describe, expect, test } from 'vitest';
import { eventually, useWorld } from './support/index.ts';
import { endpoints, service, versionedRoute } from './support/manifests.ts';
import { keepAsking, resyncs, servesVersion, startBackend } from './support/observe.ts';
import { leaderFirst, type Replica, startReplica } from './support/replicas.ts';
import type { World } from './support/world.ts';

const ARGS = ['--lease-duration', '5s', '--resync-interval', '1s'];

/** Two replicas, a route that stays and one that changes. */
function usePair(world: World) {
  const replicas: Replica[] = [];
  let version = 0;
  const pair = {
    replicas,
    change: () => world.api.apply(versionedRoute('changing', ++version)),
    async changeIsLive() {
      await servesVersion(world, 'changing', version);
      await world.ready('ApisixRoute', 'changing');
    },
    /** Starts a scenario from rest: leader first, and no write on record. */
    async roles() {
      await pair.change();
      await pair.changeIsLive();
      for (const { admin } of replicas) admin.forget();
      return leaderFirst(world, replicas);
    },
    written: () => replicas.flatMap(({ admin }) => admin.written()),
  };
  beforeAll(async () => {
    for (const object of [service('web'), endpoints('web', [await startBackend(world)]), versionedRoute('steady', 0)])
      await world.api.apply(object);
    for (const name of ['first', 'second']) replicas.push(await startReplica(world, name, ARGS));
    await servesVersion(world, 'steady', 0);
  });
  return pair;
}

describe.each(['etcd', 'module'] as const)('two replicas, in %s mode', (mode) => {
  const world = useWorld({ gateway: { mode }, operator: false });
  const { replicas, change, changeIsLive, roles, written } = usePair(world);
  const CHANGING = 'routes/apisix_ar_default_changing_main';

  test.each(['SIGTERM', 'SIGKILL'] as const)(
    'an edit made as the leader gets %s is not lost, and nothing else is rewritten',
    async (signal) => {
      const [leader, standby] = await roles();
      const { resourceVersion } = (await world.api.get('ApisixRoute', 'steady')).metadata;
      const stop = keepAsking(world, 'http://steady.test/');
      const [exit] = await Promise.all([leader.process.stop(signal), change()]);
      expect(exit).toEqual(signal === 'SIGTERM' ? { code: 0, signal: null } : { code: null, signal });
      // A Lease that was given up need not be waited out.
      const { holderIdentity } = (await world.api.get('Lease', 'apisix-operator-apisix')).spec;
      if (signal === 'SIGTERM') expect(holderIdentity).not.toBe(leader.name);
      await changeIsLive();
      await resyncs(world, 2, standby.admin);
      expect([written(), await stop()]).toEqual([[CHANGING], []]);
      expect((await world.api.get('ApisixRoute', 'steady')).metadata.resourceVersion).toBe(resourceVersion);
      await leader.process.start();
    },
  );

  test('a leader frozen past its Lease writes nothing when it resumes', async () => {
    const [leader, standby] = await roles();
    // It is frozen with work in hand: it has still to hear of one write, and knows of the next.
    await Promise.all([
      leader.admin.afterWrite(1, async () => {
        const translations = async () =>
          (await leader.process.get('/metrics')).text.match(/^apisix_operator_translations.*/gm)?.join();
        const before = await translations();
        await change();
        await eventually(async () => (await translations()) !== before);
        leader.process.freeze();
      }),
      change(),
    ]);
    await leaderFirst(world, [standby]);
    await change();
    await changeIsLive();
    leader.admin.forget();
    const logged = leader.process.log().length;
    leader.process.thaw();
    await eventually(() => leader.process.log().includes('stopped leading', logged));
    await change();
    await changeIsLive();
    expect(leader.admin.writes()).toEqual([]);
  });

  test.each(['cut', 'silence'] as const)(
    'while the API server is out (%s) traffic flows, and edits made meanwhile land',
    async (fault) => {
      const [leader] = await roles();
      const stop = keepAsking(world, 'http://steady.test/');
      const logged = leader.process.log().length;
      for (const { api } of replicas) api[fault]();
      await change();
      await eventually(() => leader.process.log().includes('stopped leading', logged));
      expect((await leader.process.get('/healthz')).status).toBe(200);
      for (const { api } of replicas) api.restore();
      await changeIsLive();
      expect([written(), await stop()]).toEqual([[CHANGING], []]);
    },
  );

  test('after a restart of the API server that lost the history (410), edits and deletions are found', async () => {
    await world.api.apply(versionedRoute('doomed', 1));
    await servesVersion(world, 'doomed', 1);
    await roles();
    for (const { api } of replicas) api.cut();
    await change();
    await world.api.delete('ApisixRoute', 'doomed');
    await world.cluster.etcd.compact();
    await world.cluster.apiServer.restart();
    for (const { api } of replicas) api.restore();
    await changeIsLive();
    await expect.poll(written).toEqual([CHANGING, 'routes/apisix_ar_default_doomed_main']);
  });

  /** Gives a token that may do anything but with this API group. */
  async function allowAllBut(group?: string): Promise<string> {
    const groups = [
      '',
      'apisix.apache.org',
      ...['networking', 'coordination', 'gateway.networking', 'discovery'].map((name) => `${name}.k8s.io`),
    ];
    const rules = [{ apiGroups: groups.filter((one) => one !== group), resources: ['*'], verbs: ['*'] }];
    const metadata = { name: 'partial' };
    const subjects = [{ kind: 'ServiceAccount', name: 'partial', namespace: 'default' }];
    await world.api.apply({ kind: 'ServiceAccount', metadata });
    await world.api.apply({ kind: 'ClusterRole', metadata, rules });
    await world.api.apply({
      kind: 'ClusterRoleBinding',
      metadata,
      subjects,
      roleRef: { kind: 'ClusterRole', name: 'partial' },
    });
    return world.cluster.tokenFor('partial');
  }

  test('a standby whose watches are behind does not undo what it missed when it takes over', async () => {
    const [leader, standby] = await roles();
    await standby.process.stop('SIGTERM');
    const behind = await startReplica(world, 'behind', ARGS, { token: await allowAllBut() });
    await allowAllBut('apisix.apache.org');
    await eventually(
      () => {
        behind.api.cut();
        behind.api.restore();
        return behind.process.log().includes('watching apisixroutes failed');
      },
      { intervalMs: 500 },
    );
    await world.api.apply(versionedRoute('missed', 1));
    await servesVersion(world, 'missed', 1);
    await leader.process.stop('SIGTERM');
    await leaderFirst(world, [behind]);
    const renewals = new Set();
    await eventually(
      async () => renewals.add((await world.api.get('Lease', 'apisix-operator-apisix')).spec.renewTime).size > 3,
    );
    await allowAllBut();
    await resyncs(world, 2, behind.admin);
    expect(behind.admin.writes()).toEqual([]);
    await behind.process.stop('SIGTERM');
  });

  test('until every list is complete, it is not ready and writes nothing', async () => {
    await Promise.all(replicas.map(({ process }) => process.stop('SIGTERM')));
    const kubeconfig = world.cluster.writeKubeconfig({ token: await allowAllBut('discovery.k8s.io') });
    await change();
    const operator = await world.startOperator({ kubeconfig, waitFor: '/healthz' });
    await expect.poll(async () => (await operator.get('/readyz')).json.status).toBe('still listing EndpointSlice');
    await eventually(() => world.adminProxy.calls.some(({ path }) => path.endsWith('upstreams')));
    expect([(await operator.get('/readyz')).status, world.adminProxy.writes()]).toEqual([503, []]);

    await allowAllBut();
    await changeIsLive();
    expect([(await operator.get('/readyz')).status, world.adminProxy.writeCounts()]).toEqual([200, { routes: 1 }]);
  });
});

describe('two replicas and a standalone gateway', () => {
  const world = useWorld({ gateway: { mode: 'standalone' }, operator: false });
  const { change, changeIsLive, roles, written } = usePair(world);

  test('after leadership has gone away and come back, pushes are still taken', async () => {
    const [first, second] = await roles();
    for (const [from, to] of [
      [first, second],
      [second, first],
    ] as [Replica, Replica][]) {
      from.api.cut();
      await leaderFirst(world, [to]);
      from.api.restore();
      await change();
      await changeIsLive();
    }
    expect(written()).toEqual(['configs', 'configs']);
  });
});
