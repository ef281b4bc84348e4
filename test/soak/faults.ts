import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../cluster/eventually.ts';
import { GATEWAY_MODES, type GatewayMode } from '../cluster/gateway.ts';
import { leaderFirst, type Replica } from '../e2e/support/replicas.ts';
import { replaceWorkers } from '../e2e/support/workers.ts';
import { STEADY_HOST } from '../model/bystanders.ts';
import { readState, tamper, writeByHand } from '../model/gateway-state.ts';
import { LEASE_SECONDS, RESYNC_SECONDS, type Stage } from './stage.ts';
import type { Traffic } from './traffic.ts';

export interface Scene {
  stage: Stage;
  leader: Replica;
  standby: Replica;
  /** A seeded number from 0 to 100. */
  n: number;
  /** Makes the edits that go with the fault. */
  edits(): Promise<void>;
  /** Notes the time from now until the promise is fulfilled. */
  timed(until: Promise<unknown>): Promise<void>;
}

export interface Fault {
  name: string;
  only?: GatewayMode;
  /** What the time noted may be, in seconds. */
  bound?: number;
  excuse?: Traffic['excuse'];
  run(scene: Scene): Promise<unknown>;
}

const PROBE_KEY = 'routes/apisix_ar_default_probe_main';

function failover(signal: NodeJS.Signals): Fault['run'] {
  return async ({ stage, leader, edits, timed }) => {
    await edits();
    const exited = leader.process.stop(signal);
    await timed(stage.changeProbe().then(() => stage.probeIsLive()));
    await exited;
    await leader.process.start();
  };
}

/** Every other outage is longer than the Lease. The clock starts when it is over. */
function outage(begin: (scene: Scene) => unknown, end: (scene: Scene) => unknown): Fault['run'] {
  return async (scene) => {
    await begin(scene);
    await Promise.all([scene.edits(), sleep(scene.n % 2 === 0 ? (LEASE_SECONDS + 1) * 1000 : 1000)]);
    await end(scene);
    await scene.timed(scene.stage.changeProbe().then(() => scene.stage.probeIsLive()));
  };
}

const eachApi = (act: 'cut' | 'silence' | 'restore') => (scene: Scene) => {
  for (const { api } of scene.stage.replicas) api[act]();
};

async function refilled({ world }: Stage): Promise<void> {
  await eventually(async () => (await readState(world.gateway)).has(PROBE_KEY), { intervalMs: 100 });
  await world.answers(200, `http://${STEADY_HOST}/`);
}

export const FAULTS: Fault[] = [
  { name: 'leader gets SIGTERM', bound: 3, run: failover('SIGTERM') },
  { name: 'leader gets SIGKILL', bound: LEASE_SECONDS + 3, run: failover('SIGKILL') },
  {
    name: 'leader killed between two writes',
    async run({ stage, leader, n, edits }) {
      let killed = false;
      const trap = leader.admin
        .afterWrite(1 + (n % 5), () => leader.process.stop())
        .then(() => {
          killed = true;
        });
      await edits();
      while (!killed) await Promise.all([stage.changeProbe(), Promise.race([trap, sleep(200)])]);
      await leader.process.start();
    },
  },
  {
    name: 'leader frozen past its Lease',
    bound: LEASE_SECONDS + 3,
    async run({ stage, leader, standby, edits, timed }) {
      leader.process.freeze();
      await timed(Promise.all([edits(), stage.changeProbe().then(() => stage.probeIsLive())]));
      await leaderFirst(stage.world, [standby]);
      leader.admin.forget();
      leader.process.thaw();
      await stage.check();
      assert.deepEqual(leader.admin.writes(), [], 'a deposed leader wrote');
    },
  },
  { name: 'API server cut off', bound: 10, run: outage(eachApi('cut'), eachApi('restore')) },
  { name: 'API server silent', bound: 10, run: outage(eachApi('silence'), eachApi('restore')) },
  {
    name: 'API server restarted',
    bound: 10,
    run: outage(
      ({ stage }) => stage.world.cluster.apiServer.stop(),
      ({ stage }) => stage.world.cluster.apiServer.start(),
    ),
  },
  {
    name: 'API server compacted (410)',
    bound: 10,
    run: outage(eachApi('cut'), async (scene) => {
      const { etcd, apiServer } = scene.stage.world.cluster;
      await etcd.compact();
      // Its watch cache would still have the history.
      await apiServer.restart();
      eachApi('restore')(scene);
    }),
  },
  {
    name: 'Admin API slow',
    async run({ stage, leader, n, edits }) {
      leader.admin.delayMs = 100 + 5 * n;
      await edits();
      await stage.changeProbe();
      await stage.probeIsLive();
      leader.admin.restore();
    },
  },
  {
    name: 'Admin API cut off',
    bound: 10,
    run: outage(
      ({ leader }) => leader.admin.cut(),
      ({ leader }) => leader.admin.restore(),
    ),
  },
  {
    name: 'APISIX frozen',
    bound: 10,
    run: outage(
      ({ stage }) => stage.world.gateway.freeze(),
      ({ stage }) => stage.world.gateway.thaw(),
    ),
  },
  {
    name: "APISIX's etcd down",
    only: 'etcd',
    bound: 10,
    run: outage(
      ({ stage }) => {
        // A write that fails may have been stored.
        stage.witness.tampered = true;
        return stage.world.gateway.etcd?.stop();
      },
      async ({ stage: { world } }) => {
        await world.gateway.etcd?.start();
        // APISIX shuns an etcd that has failed for its `health_check_timeout`, 10 s, and is not back before.
        await eventually(async () => (await world.gateway.admin.call('GET', 'global_rules')).status === 200);
      },
    ),
  },
  {
    name: 'APISIX restarted',
    only: 'etcd',
    bound: 10,
    excuse: 'failures',
    async run({ stage, edits, timed }) {
      await Promise.all([stage.witness.restart(), edits()]);
      await timed(stage.changeProbe().then(() => stage.probeIsLive()));
    },
  },
  ...(['killed', 'reloaded'] as const).map(
    (how): Fault => ({
      name: `APISIX's worker ${how}`,
      only: 'module',
      bound: 3,
      // Requests that the worker has taken end with it.
      excuse: 'failures',
      async run({ stage, edits, timed }) {
        await Promise.all([replaceWorkers(stage.world.gateway, how), edits()]);
        await timed(stage.changeProbe().then(() => stage.probeIsLive()));
      },
    }),
  ),
  ...GATEWAY_MODES.map(
    (only): Fault => ({
      name: only === 'etcd' ? 'APISIX emptied' : 'APISIX restarted, and so emptied',
      only,
      bound: only === 'etcd' ? 10 : 2,
      excuse: 'failures',
      async run({ stage, edits, timed }) {
        await edits();
        await stage.witness.empty();
        await timed(refilled(stage));
      },
    }),
  ),
  {
    name: 'objects edited and deleted by hand',
    bound: RESYNC_SECONDS,
    excuse: 'anything',
    async run({ stage, n, edits, timed }) {
      const { gateway } = stage.world;
      stage.witness.tampered = true;
      await edits();
      await tamper(gateway, n, n % 2 === 0 ? 'edit' : 'delete');
      const probe = async () => (await readState(gateway)).get(PROBE_KEY);
      const body = await eventually(probe);
      await eventually(() => writeByHand(gateway, PROBE_KEY, { ...body, desc: 'by hand' }));
      await timed(eventually(async () => !(await probe()).desc, { timeoutMs: 60_000, intervalMs: 100 }));
    },
  },
];
