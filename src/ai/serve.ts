import { type AddressInfo, isIPv6 } from 'node:net';
import { collectDefaultMetrics } from 'prom-client';
import { KubeClient } from '../kube/client.ts';
import type { LabelSelector } from '../lib/label-selector.ts';
import { type ListenAddress, listen } from '../lib/listen.ts';
import { Gateway, type GatewayOptions } from './gateway.ts';
import { ClusterCatalogWatcher } from './sources/cluster.ts';
import { followFolder } from './sources/folder.ts';

export interface ServeOptions extends GatewayOptions {
  listen: ListenAddress;
  httpListen: ListenAddress | undefined;
  from: string | undefined;
  kubeconfig: string | undefined;
  namespaces: string[];
  selector: LabelSelector | undefined;
  shutdownDelayMs: number;
  shutdownTimeoutMs: number;
}

function follow(gateway: Gateway, { from, kubeconfig, namespaces, selector, log }: ServeOptions): () => unknown {
  if (from) return followFolder(gateway, from, log, selector);
  const watcher = new ClusterCatalogWatcher(gateway, {
    client: KubeClient.load({ kubeconfig }),
    log,
    namespaces,
    selector,
  });
  return () => watcher.stop();
}

function hostAndPort({ address, port }: AddressInfo): string {
  return `${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

/** A second signal finds no handler, and so ends the process at once. */
function firstSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    const onSignal = (signal: NodeJS.Signals): void => {
      process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
      resolve(signal);
    };
    process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  });
}

/** Runs the AI gateway until it gets a signal and its requests have ended. */
export async function serve(options: ServeOptions): Promise<void> {
  const { log, redis, httpListen } = options;
  const signalled = firstSignal();
  const gateway = new Gateway(options);
  collectDefaultMetrics({ register: gateway.metrics.registry });
  const stopFollowing = follow(gateway, options);
  const api = hostAndPort(await gateway.proxy.listen(options.listen));
  const probes = httpListen && hostAndPort(await listen(gateway.probes, httpListen, '--http-listen'));
  log.info({ listen: api, probes, counters: redis ? 'redis' : 'memory' }, 'started');

  const signal = await signalled;
  log.info({ signal }, 'stopping');
  await gateway.stop(signal === 'SIGTERM' ? options.shutdownDelayMs : 0, options.shutdownTimeoutMs);
  await stopFollowing();
}
