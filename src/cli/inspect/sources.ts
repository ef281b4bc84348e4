import type { AdminClient } from '../../apisix/admin-client.ts';
import { connect } from '../../apisix/connect.ts';
import { Transport } from '../../apisix/transport.ts';
import { findAccess, NoClusterError } from '../../kube/kubeconfig.ts';
import { messageOf } from '../../lib/log.ts';
import { accessOf } from '../gateway-settings.ts';
import { note } from '../output.ts';
import { UsageError } from '../settings.ts';
import type { Flags, OnlineSettings } from '../tool-settings.ts';

/** Whether files are laid over a cluster. A kubeconfig that exists but is broken is an error, not the lack of one. */
export function usesCluster({ filename, cluster }: Flags, { kubeconfig }: OnlineSettings): boolean {
  if (cluster === false && !filename) throw new UsageError('--no-cluster: needs -f');
  if (cluster === false) return false;
  if (!filename) return true;
  try {
    findAccess(kubeconfig, process.env);
    note("the files are laid over the cluster's objects; --no-cluster takes them alone");
    return true;
  } catch (error) {
    if (!(error instanceof NoClusterError)) throw error;
    note('no cluster is configured, so the files are taken for all there is');
    return false;
  }
}

/** Gives `use` a way to one Admin API that refuses to write. */
export async function withTransport<T>(
  url: string,
  settings: OnlineSettings,
  use: (transport: Transport) => Promise<T>,
): Promise<T> {
  const transport = new Transport(url, { ...accessOf(settings), mayWrite: () => false });
  try {
    return await use(transport);
  } catch (error) {
    throw new Error(`${transport.url}: ${messageOf(error)}`);
  } finally {
    transport.close();
  }
}

export function withGateway<T>(
  url: string,
  settings: OnlineSettings,
  use: (gateway: AdminClient) => Promise<T>,
): Promise<T> {
  return withTransport(url, settings, async (transport) => use(await connect(transport)));
}
