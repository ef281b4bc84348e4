import { follow } from './follow.ts';
import { startLogServer } from './kubelet/log-server.ts';
import type { NodeServices } from './kubelet/workload.ts';
import { NODE_ADDRESS, NODE_NAME } from './network.ts';
import { Pod } from './pod.ts';

export interface PretendNode {
  /** The Pods that have all of these labels and are not being deleted. */
  pods(labels?: Record<string, string>): Pod[];
  close(): Promise<void>;
}

/** Plays scheduler and kubelet for every Pod that names no other node. */
export async function startNode(services: NodeServices): Promise<PretendNode> {
  const { api } = services;
  const pods = new Map<string, Pod>();
  const logServer = await startLogServer((id) => [...pods.values()].find((pod) => pod.id === id)?.log);
  const status = {
    conditions: [{ type: 'Ready', status: 'True' }],
    addresses: [{ type: 'InternalIP', address: NODE_ADDRESS }],
    daemonEndpoints: { kubeletEndpoint: { Port: logServer.port } },
  };
  await api.create({ kind: 'Node', metadata: { name: NODE_NAME }, status });
  const closed = new AbortController();
  void follow(api, 'Pod', closed.signal, {
    changed(object) {
      if ((object.spec.nodeName ?? NODE_NAME) !== NODE_NAME) return;
      const pod = pods.get(object.metadata.uid);
      if (pod) pod.update(object);
      else pods.set(object.metadata.uid, new Pod(services, object));
    },
    removed(object) {
      void pods.get(object.metadata.uid)?.remove();
      pods.delete(object.metadata.uid);
    },
  });
  return {
    pods: (labels = {}) =>
      [...pods.values()].filter(
        (pod) => !pod.terminating && Object.entries(labels).every(([key, value]) => pod.labels[key] === value),
      ),
    async close() {
      closed.abort();
      await Promise.all([logServer.close(), ...[...pods.values()].map((pod) => pod.remove())]);
    },
  };
}
