import { BlockList, isIPv4 } from 'node:net';
import { follow } from './follow.ts';
import type { KubeApi } from './kube-api.ts';
import { idOf } from './kube-paths.ts';
import { BALANCER_RANGE } from './network.ts';
import { pause } from './pause.ts';

const RETRY_MS = 200;
const [FIRST = '', BITS] = BALANCER_RANGE.split('/');
const POOL = new BlockList();
POOL.addSubnet(FIRST, Number(BITS));

export const isBalancerAddress = (address = ''): boolean => isIPv4(address) && POOL.check(address);

/**
 * Gives each LoadBalancer Service an address: its `loadBalancerIP` if that is in the range and free, else none and a
 * Warning. One with a `loadBalancerClass`, or with a status that a test wrote, is left alone.
 */
export function startLoadBalancer(api: KubeApi): { close(): void } {
  const closed = new AbortController();
  const services = new Map<string, any>();
  /** By Service uid. */
  const addresses = new Map<string, string>();
  const refused = new Map<string, string>();
  let given = 0;

  function addressFor({ metadata: { uid }, spec: { loadBalancerIP: wanted } }: any): string | undefined {
    if (!wanted)
      return addresses.get(uid) ?? FIRST.replace(/0\.0$/, `${Math.floor(given / 250)}.${(given++ % 250) + 2}`);
    const isTaken = [...addresses].some(([holder, address]) => address === wanted && holder !== uid);
    return isBalancerAddress(wanted) && !isTaken ? wanted : undefined;
  }

  function warn({ metadata: { name, namespace, uid }, spec }: any): Promise<unknown> {
    refused.set(uid, spec.loadBalancerIP);
    return api.create({
      kind: 'Event',
      metadata: { generateName: `${name}.`, namespace },
      involvedObject: { apiVersion: 'v1', kind: 'Service', name, namespace, uid },
      type: 'Warning',
      reason: 'AllocationFailed',
      message: `${spec.loadBalancerIP} is in use, or not in ${BALANCER_RANGE}`,
    });
  }

  async function settle(service: any): Promise<void> {
    const { metadata, spec, status } = service;
    const [shown] = status.loadBalancer?.ingress ?? [];
    if (spec.type !== 'LoadBalancer' || spec.loadBalancerClass) return release(metadata.uid);
    if (shown && !isBalancerAddress(shown.ip)) return;
    const [held, ip] = [addresses.get(metadata.uid), addressFor(service)];
    if (held !== ip) release(metadata.uid, ip);
    try {
      if (!ip && refused.get(metadata.uid) !== spec.loadBalancerIP) await warn(service);
      if (shown?.ip === ip) return;
      const patch = {
        metadata: { resourceVersion: metadata.resourceVersion },
        status: { loadBalancer: { ingress: ip ? [{ ip }] : null } },
      };
      await api.patch('Service', idOf(service), patch, 'status');
    } catch {
      await pause(RETRY_MS, closed.signal);
      if (services.get(metadata.uid) === service && !closed.signal.aborted) await settle(service);
    }
  }

  /** Takes a Service's address away, for another or none, and lets one that was refused it have it. */
  function release(uid: string, next?: string): void {
    const freed = addresses.get(uid);
    if (next) addresses.set(uid, next);
    else addresses.delete(uid);
    const heir = freed && [...services.values()].find(({ spec }) => spec.loadBalancerIP === freed);
    if (heir && heir.metadata.uid !== uid) void settle(heir);
  }

  void follow(api, 'Service', closed.signal, {
    changed(service) {
      services.set(service.metadata.uid, service);
      void settle(service);
    },
    removed({ metadata }) {
      services.delete(metadata.uid);
      release(metadata.uid);
    },
  });
  return { close: () => closed.abort() };
}
