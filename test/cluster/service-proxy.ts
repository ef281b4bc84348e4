import { follow } from './follow.ts';
import { type Forwarder, forwardTcp, forwardUdp, type Target } from './forward.ts';
import type { KubeApi } from './kube-api.ts';
import { isBalancerAddress } from './load-balancer.ts';

const FORWARDERS: Record<string, typeof forwardTcp> = { TCP: forwardTcp, UDP: forwardUdp };

/** Plays kube-proxy at cluster IPs and the load balancer's addresses, and keeps each Service's name in `hosts`. */
export function startServiceProxy(api: KubeApi, hosts: Map<string, string>): { close(): Promise<void> } {
  const closed = new AbortController();
  const slices = new Map<string, any>();
  /** By protocol, address and port. An address may pass from one Service to another. */
  const fronts = new Map<string, { service: any; portName: string; forwarder: Promise<Forwarder> }>();

  function targetsOf(key: string): Target[] {
    const front = fronts.get(key);
    if (!front) return [];
    const { namespace, name } = front.service.metadata;
    return [...slices.values()]
      .filter(({ metadata }) => metadata.namespace === namespace)
      .filter(({ metadata }) => metadata.labels?.['kubernetes.io/service-name'] === name)
      .flatMap((slice) => readyTargets(slice, front.portName));
  }

  function openOnly(service: any, addresses: string[]): void {
    for (const host of addresses) {
      for (const { protocol, port, name: portName = '' } of service.spec.ports) {
        const key = `${protocol} ${host}:${port}`;
        const forwarder = fronts.get(key)?.forwarder ?? FORWARDERS[protocol]?.({ host, port }, () => targetsOf(key));
        if (forwarder) fronts.set(key, { service, portName, forwarder });
      }
    }
    for (const [key, front] of fronts) {
      if (front.service.metadata.uid !== service.metadata.uid) continue;
      if (front.service === service && addresses.length > 0) continue;
      fronts.delete(key);
      void front.forwarder.then(({ close }) => close());
    }
  }

  void follow(api, 'EndpointSlice', closed.signal, {
    changed: (slice) => slices.set(slice.metadata.uid, slice),
    removed: (slice) => slices.delete(slice.metadata.uid),
  });
  void follow(api, 'Service', closed.signal, {
    changed(service) {
      const { spec, status } = service;
      if (!spec.clusterIP || spec.clusterIP === 'None') return this.removed(service);
      hosts.set(hostOf(service), spec.clusterIP);
      const outer = (status.loadBalancer?.ingress ?? []).map(({ ip }: any) => ip).filter(isBalancerAddress);
      openOnly(service, [spec.clusterIP, ...outer]);
    },
    removed(service) {
      openOnly(service, []);
      hosts.delete(hostOf(service));
    },
  });

  return {
    async close() {
      closed.abort();
      await Promise.all([...fronts.values()].map(async ({ forwarder }) => (await forwarder).close()));
    },
  };
}

function hostOf({ metadata }: any): string {
  return `${metadata.name}.${metadata.namespace}.svc.cluster.local`;
}

function readyTargets(slice: any, portName: string): Target[] {
  const port = slice.ports?.find(({ name = '' }) => name === portName)?.port;
  if (!port) return [];
  return (slice.endpoints ?? [])
    .filter((endpoint: any) => endpoint.conditions?.ready !== false)
    .map((endpoint: any) => ({ host: endpoint.addresses[0], port }));
}
