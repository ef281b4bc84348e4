import pLimit from 'p-limit';
import { eventually } from '../../test/cluster/eventually.ts';
import { idOf } from '../../test/cluster/kube-paths.ts';
import { type GatewayWorld, gatewayClass } from '../../test/e2e/support/gateway-api.ts';
import { settle } from '../controller.ts';
import { markdown, time, verdict } from '../tables.ts';
import { steadyLoad } from '../traffic/changes.ts';
import { latenciesOf } from '../traffic/load.ts';
import { restore } from '../traffic/restore.ts';
import { ask, type Site } from '../traffic/site.ts';
import { count, gatewayName, Workload } from '../workload.ts';
import { FIRST_GATEWAY, HTTP_ROUTES, openSite, openToAll, operatorOf, startWorld } from './stage.ts';

const ROUTES = 1000;
const AT_ONCE = 4;
const FLIPS_PER_SECOND = 5;
const [GATEWAYS, ROUTES_EACH] = [100, 50];
const PATIENT = { timeoutMs: 900_000, intervalMs: 2000 };

type Row = [measure: string, measured: string, target: string];

const attachedTo = ({ status }: any): number => status?.listeners?.[0]?.attachedRoutes ?? 0;

/** The operator's CPU time for these creates, and when the last one returned. */
async function createAll(world: GatewayWorld, routes: any[]): Promise<{ cpuMs: number; ended: number }> {
  const operator = operatorOf(world);
  await settle(operator);
  const before = operator.usage().cpuSeconds;
  await pLimit(AT_ONCE).map(routes, async (route) => void (await world.api.create(route)));
  const ended = performance.now();
  await settle(operator);
  return { cpuMs: (operator.usage().cpuSeconds - before) * 1000, ended };
}

async function countWrites(world: GatewayWorld): Promise<{ writes: number; rightAt: number }> {
  const { resourceVersion } = (await world.api.get('Gateway', FIRST_GATEWAY)).metadata;
  let writes = 0;
  for await (const { object } of world.api.watch('Gateway', resourceVersion, AbortSignal.timeout(PATIENT.timeoutMs))) {
    writes++;
    if (attachedTo(object) === ROUTES) return { writes, rightAt: performance.now() };
  }
  throw new Error('The watch of Gateways ended before attachedRoutes was right.');
}

async function attach(world: GatewayWorld, { workload }: Site): Promise<Row[]> {
  const routes = count(ROUTES).map((index) => workload.route(index));
  const [{ writes, rightAt }, ours] = await Promise.all([countWrites(world), createAll(world, routes)]);
  await world.apply(gatewayClass('other', { controllerName: 'example.com/other' }));
  await world.apply(openToAll('other', { gatewayClassName: 'other' }));
  const strangers = count(ROUTES).map((index) => workload.route(ROUTES + index));
  for (const { spec } of strangers) spec.parentRefs[0].name = 'other';
  const theirs = await createAll(world, strangers);
  const lag = rightAt - ours.ended;
  return [
    [`From the last of ${ROUTES} creates until attachedRoutes is right`, time(lag), verdict('1 s', lag <= 1000)],
    ['Writes of the Gateway meanwhile', String(writes), verdict('under 100', writes < 100)],
    ["The operator's CPU for each of those routes", time(ours.cpuMs / ROUTES), ''],
    ["And for each route of another controller's Gateway", time(theirs.cpuMs / ROUTES), 'next to none'],
  ];
}

/** Each flip makes one upstream and deletes another, as no other route uses these Services. */
async function flip(world: GatewayWorld, site: Site, seconds: number): Promise<Row> {
  const route = site.workload.route(0);
  const sides = ['10.244.254.1', '10.244.254.2'].map((address, side) => ({ name: `side-${side}`, address }));
  for (const { name, address } of sides) {
    const [service, slice] = [site.workload.objects[0], site.workload.slice(0, [address])];
    const labels = { 'kubernetes.io/service-name': name };
    for (const object of [service, slice])
      await world.api.create({ ...object, metadata: { ...object.metadata, name, labels } });
  }
  let flips = 0;
  const change = async () => {
    const { name, address } = sides[flips++ % 2] as (typeof sides)[number];
    await world.api.patch('HTTPRoute', idOf(route), [
      { op: 'replace', path: '/spec/rules/0/backendRefs/0/name', value: name },
    ]);
    await eventually(async () => (await ask(site, 0)).text === address, { intervalMs: 1 });
  };
  // It throws if a request fails.
  const { length } = await latenciesOf(steadyLoad(site, seconds), { perSecond: FLIPS_PER_SECOND, change });
  return [`Requests while a route flips between backends ${flips} times`, `all ${length} served`, 'none fails'];
}

async function oneGateway(seconds: number): Promise<Row[]> {
  console.error('Measuring one Gateway.');
  const [world, workload] = [await startWorld(), await Workload.make(ROUTES, HTTP_ROUTES)];
  try {
    await world.operator.stop('SIGTERM');
    await restore(
      world.cluster,
      workload.all.filter(({ kind }) => kind !== 'HTTPRoute'),
    );
    await world.operator.start();
    const site = await openSite(world, workload);
    return [...(await attach(world, site)), await flip(world, site, seconds)];
  } finally {
    await world.close();
  }
}

async function manyGateways(): Promise<Row> {
  console.error(`Measuring ${GATEWAYS} Gateways.`);
  const world = await startWorld(true);
  try {
    const workload = await Workload.make(GATEWAYS * ROUTES_EACH, { ...HTTP_ROUTES, gateways: GATEWAYS });
    await world.operator.stop('SIGTERM');
    for (const index of count(GATEWAYS)) await world.api.create(openToAll(gatewayName(index)));
    await restore(world.cluster, workload.all);
    await world.operator.start();
    const isServing = (gateway: any) =>
      attachedTo(gateway) === ROUTES_EACH && gateway.status.conditions.every(({ status }: any) => status === 'True');
    await eventually(async () => (await world.api.list('Gateway')).every(isServing), PATIENT);
    const operator = operatorOf(world);
    await settle(operator);
    const { residentMb, peakMb } = operator.usage();
    const measured = `${residentMb.toFixed(0)} MB (peak ${peakMb.toFixed(0)})`;
    return [
      `Memory with ${GATEWAYS} Gateways of ${ROUTES_EACH} routes`,
      measured,
      verdict('250 MB', residentMb <= 250),
    ];
  } finally {
    await world.close();
  }
}

export async function benchGatewayApi(seconds: number): Promise<string> {
  const rows = await oneGateway(seconds);
  for (const row of rows) console.error(row.join(' | '));
  return markdown(['Gateway API', 'Measured', 'Target'], [...rows, await manyGateways()]);
}
