import { Agent } from 'node:http';
import { startApisix } from '../../test/cluster/apisix.ts';
import type { ControlPlane } from '../../test/cluster/control-plane.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import type { GatewayOptions } from '../../test/cluster/gateway.ts';
import { idOf } from '../../test/cluster/kube-paths.ts';
import { freePort, LOOPBACK } from '../../test/cluster/network.ts';
import { type Answer, send } from '../../test/cluster/send.ts';
import { startClusterWith } from '../cluster.ts';
import { controller, operatorCommand, settle } from '../controller.ts';
import { Floor } from '../floor.ts';
import { gatewayOptions } from '../gateway.ts';
import type { Subject } from '../subject.ts';
import type { Workload } from '../workload.ts';
import { restore } from './restore.ts';

export const WORKERS = 2;
const FILLING = { timeoutMs: 900_000, intervalMs: 500 };

/** A proxy that serves a workload, and whatever configures it. */
export interface Site {
  workload: Workload;
  address: string;
  ports: { http: number; https?: number };
  /** Returns when the apply has. What is left to do then belongs in the timing. */
  apply(object: any): Promise<() => Promise<void>>;
  close(): Promise<unknown>;
}

const agent = new Agent({ keepAlive: true });

export function ask({ workload, address, ports }: Site, route: number, options = { agent }): Promise<Answer> {
  const { host, path } = workload.placeOf(route);
  return send(`http://${address}:${ports.http}${path}`, { ...options, headers: { host } });
}

export async function whenServing(site: Site, subject: Pick<Subject, 'coldStart' | 'usage'>): Promise<Site> {
  await subject.coldStart();
  const { routes } = site.workload;
  for (let route = routes - 1; route >= 0; route -= Math.ceil(routes / 100))
    await eventually(async () => (await ask(site, route)).status === 200, FILLING);
  await settle(subject);
  return site;
}

export function applier({ api }: ControlPlane): Site['apply'] {
  return async (object) => {
    const isRoute = ['ApisixRoute', 'Ingress', 'HTTPRoute'].includes(object.kind);
    await (isRoute ? api.create(object) : api.patch(object.kind, idOf(object), object));
    return async () => {};
  };
}

export async function operatorSite(workload: Workload, options: GatewayOptions): Promise<Site> {
  const cluster = await startClusterWith();
  await restore(cluster, workload.all);
  const gateway = await startApisix(gatewayOptions(options, WORKERS));
  const { adminUrl, adminKey, mode, ports } = gateway;
  const listen = `${LOOPBACK}:${await freePort()}`;
  const { kubeconfig } = cluster;
  const operator = controller(await operatorCommand(), { kubeconfig, adminUrl, adminKey, mode, listen });
  const close = () => operator.stop().then(() => Promise.all([gateway.close(), cluster.close()]));
  return whenServing({ workload, address: LOOPBACK, ports, apply: applier(cluster), close }, operator);
}

/** The bare client on stock standalone APISIX. It knows of each change at no cost, so it needs no cluster. */
export async function floorSite(workload: Workload): Promise<Site> {
  const gateway = await startApisix(gatewayOptions({ mode: 'standalone' }, WORKERS));
  const floor = new Floor(gateway, workload, gateway.adminUrl);
  const apply: Site['apply'] = async (object) => floor.prepare(object);
  return whenServing({ workload, address: LOOPBACK, ports: gateway.ports, apply, close: gateway.close }, floor);
}

export async function traefikSite(workload: Workload): Promise<Site> {
  const cluster = await startClusterWith();
  const { api, kubeconfig } = cluster;
  await api.create({
    kind: 'IngressClass',
    metadata: { name: 'apisix' },
    spec: { controller: 'traefik.io/ingress-controller' },
  });
  await restore(cluster, workload.all);
  const http = await freePort();
  const command = `exec traefik --entryPoints.web.address={listen} --providers.kubernetesIngress=true
    --providers.providersThrottleDuration=0 --global.checkNewVersion=false --global.sendAnonymousUsage=false`;
  const values = { kubeconfig, listen: `${LOOPBACK}:${http}`, adminUrl: '', adminKey: '', mode: '' };
  const traefik = controller(command.replace(/\s+/g, ' '), values);
  const close = () => traefik.stop().then(cluster.close);
  return whenServing({ workload, address: LOOPBACK, ports: { http }, apply: applier(cluster), close }, traefik);
}
