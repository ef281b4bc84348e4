import { collectDefaultMetrics } from 'prom-client';
import { KubeClient } from '../kube/client.ts';
import type { LabelSelector } from '../lib/label-selector.ts';
import { Gateway, type GatewayOptions } from './gateway.ts';
import type { ListenAddress, Listener } from './listener.ts';
import { ClusterSource } from './sources/cluster.ts';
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
  const source = new ClusterSource(gateway, { client: KubeClient.load({ kubeconfig }), log, namespaces, selector });
  return () => source.stop();
}

function listenOn(listener: Listener, address: ListenAddress, flag: string): Promise<string> {
  return listener.listen(address).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(
      `${flag}: cannot listen on ${address.host ?? ''}:${address.port} (${code}); choose another address`,
    );
  });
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
  const listen = await listenOn(gateway.proxy, options.listen, '--listen');
  const probes = httpListen && (await listenOn(gateway.probes, httpListen, '--http-listen'));
  log.info({ listen, probes, counters: redis ? 'redis' : 'memory' }, 'started');

  const signal = await signalled;
  log.info({ signal }, 'stopping');
  await gateway.stop(signal === 'SIGTERM' ? options.shutdownDelayMs : 0, options.shutdownTimeoutMs);
  await stopFollowing();
}
