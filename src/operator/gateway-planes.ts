import type { Resource } from '../api/objects.ts';
import type { Store } from '../engine/store.ts';
import { digestOf } from '../lib/ids.ts';
import { ownerOf } from '../translate/gateway-api/ownership.ts';
import type { Options } from '../translate/shared/lookup.ts';
import { type DataPlane, type PlaneSettings, type PlaneSpec, settingsOf } from './data-plane.ts';
import { GatewayReads } from './gateway-reads.ts';

interface Planes {
  store: Store;
  settings: Options;
  planes: ReadonlyMap<string, DataPlane>;
  addPlane(spec: PlaneSpec): DataPlane;
  removePlane(installation: string): Promise<void>;
}

/** The owner mark of a Gateway's data plane. It is stored in the pods: a change here rewrites all that they hold. */
export const installationOf = (gateway: string): string => `gateway-${digestOf(gateway).slice(0, 16)}`;

/** How a Gateway's data plane translates, for the commands and the webhook, which make none. */
export function gatewayOptions(owner: string, flags: Options): Options {
  const spec = { installation: installationOf(owner), ingressClass: '', owner };
  return settingsOf(spec as PlaneSpec, flags as PlaneSettings);
}

/** Keeps a data plane for each Gateway of ours, on every replica. */
export function followGateways(operator: Planes): GatewayReads {
  const { store, settings, planes } = operator;
  const reads: GatewayReads = new GatewayReads(store, settings, (key) => {
    const gateway: Resource | undefined = store.peek(key);
    const isOurs = reads.track(key, (lookup) => gateway && ownerOf(gateway, lookup, settings) === key);
    const installation = installationOf(key);
    if (!isOurs) void operator.removePlane(installation);
    else if (!planes.has(installation)) {
      // The provisioner tells the leader where its pods are, and their key.
      const unknownYet = { adminUrls: [], access: { key: () => '' }, statusAddresses: [] };
      operator.addPlane({ installation, ingressClass: '', owner: key, provisioned: true, ...unknownYet });
    }
  });
  reads.start();
  return reads;
}
