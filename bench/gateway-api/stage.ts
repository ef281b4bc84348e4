import { GatewayWorld, gateway, HTTP_LISTENER } from '../../test/e2e/support/gateway-api.ts';
import { usageOf } from '../controller.ts';
import { restore } from '../traffic/restore.ts';
import { applier, type Site, WORKERS, whenServing } from '../traffic/site.ts';
import { gatewayName, type Shape, type Workload } from '../workload.ts';

export const HTTP_ROUTES: Shape = { kind: 'HTTPRoute', consumers: 0, certificates: 0 };
export const FIRST_GATEWAY = gatewayName(0);

/** A cluster whose operator provisions Gateways. Requests go straight to a pod, so it needs no Service proxy. */
export function startWorld(standInPods = false): Promise<GatewayWorld> {
  const defaults = { workers: WORKERS, service: { type: 'ClusterIP' } };
  return new GatewayWorld({ defaults, cluster: { serviceProxy: false, standInPods } }).start();
}

export const openToAll = (name: string, spec?: object) =>
  gateway(name, [{ ...HTTP_LISTENER, allowedRoutes: { namespaces: { from: 'All' } } }], spec);

export const operatorOf = ({ operator }: GatewayWorld) => ({ usage: () => usageOf(operator.pid) });

/** The first Gateway, and its one pod as a site. */
export async function openSite(world: GatewayWorld, workload: Workload): Promise<Site> {
  await world.open(openToAll(FIRST_GATEWAY));
  const labelSelector = `gateway.networking.k8s.io/gateway-name=${FIRST_GATEWAY}`;
  const [service] = await world.api.list('Service', { labelSelector });
  const [{ address }] = world.podsOf(FIRST_GATEWAY) as [any];
  const ports = { http: service.spec.ports[0].targetPort };
  return { workload, address, ports, apply: applier(world.cluster), close: () => world.close() };
}

export async function provisionedSite(workload: Workload): Promise<Site> {
  const world = await startWorld();
  const site = await openSite(world, workload);
  // One route shows what the status of all is.
  const [service] = workload.objects;
  const inDefault = (object: any) => ({ ...object, metadata: { name: object.metadata.name } });
  await world.apply(inDefault(service), inDefault(workload.route(0)));
  await world.parentCondition('HTTPRoute', 'route-0', { type: 'ResolvedRefs', status: 'True' });
  const { status } = await world.api.get('HTTPRoute', 'route-0');
  await world.api.delete('HTTPRoute', 'route-0');
  await world.operator.stop('SIGTERM');
  await restore(world.cluster, workload.all, status);
  return whenServing(site, { ...operatorOf(world), coldStart: () => world.operator.start() });
}
