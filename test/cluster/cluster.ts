import { type ControlPlane, startControlPlane } from './control-plane.ts';
import { Daemon } from './daemon.ts';
import { startDns } from './dns.ts';
import { forwardTcp } from './forward.ts';
import { WHY_STAND_IN } from './gateway.ts';
import type { Container } from './kubelet/workload.ts';
import { startLoadBalancer } from './load-balancer.ts';
import { API_PORT, LOOPBACK, NODE_ADDRESS, requireIsolation } from './network.ts';
import { type PretendNode, startNode } from './node.ts';
import { startServiceProxy } from './service-proxy.ts';
import { toolPath } from './tools.ts';

const CONTROLLERS = [
  'deployment-controller',
  'replicaset-controller',
  'endpointslice-controller',
  'endpointslice-mirroring-controller',
  'garbage-collector-controller',
  'namespace-controller',
  'serviceaccount-controller',
];

export interface ClusterOptions {
  apiServerFlags?: string[];
  /** False leaves cluster IPs, load balancers and Service names dead, which spares a benchmark their watches. */
  serviceProxy?: boolean;
  /** Pods of APISIX's image run the stand-in even where APISIX is installed. */
  standInPods?: boolean;
}

export interface Cluster extends ControlPlane {
  controllerManager: Daemon;
  pods: PretendNode['pods'];
  /** Every start of a container that really runs, the ended ones too. */
  containers: Container[];
  /** What names resolve to: every Service's is here, and a test may add its own. */
  hosts: Map<string, string>;
}

/** A cluster in which Deployments roll out and Services carry traffic. A namespace has room for one at a time. */
export async function startCluster(options: ClusterOptions = {}): Promise<Cluster> {
  const { apiServerFlags, serviceProxy = true, standInPods } = options;
  requireIsolation();
  const hosts = new Map<string, string>();
  const nameServers = [await startDns(hosts), await startDns(hosts, NODE_ADDRESS)];
  const controlPlane = await startControlPlane(apiServerFlags);
  const { api, kubeconfig, ca, tokenFor, url } = controlPlane;
  const apiServer = { host: LOOPBACK, port: Number(new URL(url).port) };
  const wayToApi = await forwardTcp({ host: NODE_ADDRESS, port: API_PORT }, () => [apiServer]);
  const controllerManager = new Daemon({
    name: 'kube-controller-manager',
    command: [
      toolPath('kube-controller-manager'),
      `--kubeconfig=${kubeconfig}`,
      `--controllers=${CONTROLLERS.join(',')}`,
      '--leader-elect=false',
      '--secure-port=0',
      '--kube-api-qps=500',
      '--kube-api-burst=1000',
    ],
    ready: () => api.get('ServiceAccount', 'default'),
  });
  const containers: Container[] = [];
  const node = await startNode({ api, ca, tokenFor, hosts, containers, standIn: standInPods || Boolean(WHY_STAND_IN) });
  const proxies = serviceProxy ? [startServiceProxy(api, hosts), startLoadBalancer(api)] : [];
  await controllerManager.start();
  return {
    ...controlPlane,
    controllerManager,
    pods: node.pods,
    containers,
    hosts,
    async close() {
      const parts = [node, ...proxies, ...nameServers, wayToApi, controlPlane];
      await Promise.all([controllerManager.stop(), ...parts.map((part) => part.close())]);
    },
  };
}
