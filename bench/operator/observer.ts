import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Apisix } from '../../test/cluster/apisix.ts';
import { eventually } from '../../test/cluster/eventually.ts';
import type { KubeApi } from '../../test/cluster/kube-api.ts';
import { collectionPath } from '../../test/cluster/kube-paths.ts';
import { send } from '../../test/cluster/send.ts';
import type { AdminProxy } from '../../test/e2e/support/admin-proxy.ts';
import { requestThrough } from '../../test/e2e/support/traffic.ts';
import type { Workload } from '../workload.ts';

const PATIENT = { timeoutMs: 1_800_000, intervalMs: 50 };
const EAGER = { timeoutMs: 600_000, intervalMs: 2 };
const SAMPLED_ROUTES = 20;
const HANG_UP_MS = 100;

/** Resolves at the moment when a change has taken effect. */
type Wait = () => Promise<unknown>;

export interface Observer {
  someRoutesWritten: Wait;
  everyRouteServed: Wait;
  /** Throws if `everyRouteServed`, which only samples, spoke too soon. */
  checkEveryRoute(): Promise<void>;
  /** Called before the change is made, outside the timing. */
  expectRoute(route: number): Promise<Wait>;
  /** With `quietly`, it makes no request, which in a cold start would have APISIX rebuild its router. */
  expectEndpoint(service: number, address: string, quietly?: boolean): Promise<Wait>;
}

/** Watches APISIX's etcd from now on, for a value that holds this text. */
async function expectInEtcd(url: string, text: string): Promise<Wait> {
  const create_request = { key: btoa('/apisix/'), range_end: btoa('/apisix/~') };
  const watch = request(`${url}/v3/watch`, { method: 'POST', agent: false }).end(JSON.stringify({ create_request }));
  const [response] = await once(watch, 'response');
  const seen = (async () => {
    for await (const line of createInterface(response).on('error', () => {})) {
      const { events = [] } = JSON.parse(line).result;
      if (events.some(({ kv }: any) => atob(kv.value ?? '').includes(JSON.stringify(text)))) return;
    }
    throw new Error(`etcd ended the watch before ${text} was written`);
  })();
  // Hanging up makes work for etcd, which must not fall into the timing.
  void seen.then(() => sleep(HANG_UP_MS)).then(() => watch.destroy());
  return () => seen;
}

/** Looks at a real APISIX by requests. They slow it down, so with etcd they begin when the write is seen there. */
export function trafficObserver(gateway: Apisix, workload: Workload): Observer {
  const agent = new Agent({ keepAlive: true });
  const ask = (route: number) => requestThrough(gateway, `http://${workload.hostOf(route)}/`, { agent });
  const isServed = async (route: number) => (await ask(route)).status === 200;
  const stored = async (least: number) => {
    if (!gateway.etcd) return true;
    const body = { key: btoa('/apisix/routes/\0'), range_end: btoa('/apisix/routes/~'), count_only: true };
    const { json } = await send(`${gateway.etcd.url}/v3/kv/range`, { method: 'POST', body, agent });
    return Number(json.count ?? 0) >= least;
  };
  const expect = async (text: string, holds?: () => Promise<boolean>): Promise<Wait> => {
    const written = gateway.etcd && (await expectInEtcd(gateway.etcd.url, text));
    return async () => {
      await written?.();
      if (holds) await eventually(holds, EAGER);
    };
  };
  const all = Array.from({ length: workload.routes }, (_, route) => route);
  const sample = all.filter((route) => (route + 1) % Math.ceil(workload.routes / SAMPLED_ROUTES) === 0);

  return {
    someRoutesWritten: () => eventually(() => (gateway.etcd ? stored(workload.routes / 3) : isServed(0)), PATIENT),
    async everyRouteServed() {
      await eventually(() => stored(workload.routes), PATIENT);
      for (const route of sample) await eventually(() => isServed(route), PATIENT);
    },
    async checkEveryRoute() {
      const missing = (await pLimit(8).map(all, isServed)).filter((served) => !served).length;
      if (missing > 0) throw new Error(`${missing} routes are not served`);
    },
    expectRoute: (route) => expect(workload.hostOf(route), () => isServed(route)),
    expectEndpoint: (service, address, quietly) =>
      expect(address, quietly && gateway.etcd ? undefined : async () => (await ask(service)).text === address),
  };
}

/** The stand-in proxies nothing, so there a change counts once its write is acknowledged. */
export function writeObserver(proxy: AdminProxy, workload: Workload): Observer {
  const hosts = new Set<string>();
  const addresses = new Set<string>();
  const catchUp = () => {
    const unanswered = proxy.calls.findIndex(({ status }) => !status);
    for (const { method, type, body, status = 0 } of proxy.calls.splice(
      0,
      unanswered < 0 ? proxy.calls.length : unanswered,
    )) {
      if (method !== 'PUT' || status >= 300) continue;
      const pushed = () =>
        body.changes?.map((one: any) => one.body ?? {}) ?? [body.routes ?? [], body.upstreams ?? []].flat();
      for (const object of type === 'configs' ? pushed() : [body]) {
        for (const host of object.hosts ?? []) hosts.add(host);
        for (const node of object.nodes ?? []) addresses.add(node.host);
      }
    }
  };
  const until = (holds: () => boolean, patience = EAGER) => eventually(() => catchUp() ?? holds(), patience);
  return {
    someRoutesWritten: () => until(() => hosts.size >= workload.routes / 3, PATIENT),
    everyRouteServed: () => until(() => hosts.size >= workload.routes, PATIENT),
    checkEveryRoute: async () => {},
    expectRoute: async (route) => () => until(() => hosts.has(workload.hostOf(route))),
    expectEndpoint: async (_, address) => () => until(() => addresses.has(address)),
  };
}

/** Resolves, with the time, when each of these counts of routes has been given a condition. */
export async function watchStatuses(api: KubeApi, counts: number[]): Promise<Promise<number>[]> {
  const { metadata } = await api.call('GET', `${collectionPath('ApisixRoute')}?limit=1`);
  const resolvers = new Map<number, (time: number) => void>();
  const reached = counts.map((count) => new Promise<number>((resolve) => resolvers.set(count, resolve)));
  const reported = new Set<string>();
  let version = metadata.resourceVersion;
  const follow = async () => {
    // The API server ends a watch whose reader falls behind.
    for (;;) {
      for await (const { type, object } of api.watch('ApisixRoute', version, new AbortController().signal)) {
        if (type === 'ERROR') throw new Error(`The watch of statuses failed: ${object.message}`);
        version = object.metadata.resourceVersion;
        if (object.status?.conditions?.some(({ status }: any) => status === 'True')) reported.add(object.metadata.uid);
        resolvers.get(reported.size)?.(performance.now());
        if (reported.size >= Math.max(...counts)) return;
      }
    }
  };
  void follow();
  return reached;
}
