import type { Resource } from '../api/objects.ts';
import type { Store } from '../engine/store.ts';
import { digestOf } from '../lib/ids.ts';
import { sameJson } from '../lib/json.ts';
import type { Log } from '../lib/log.ts';
import { namesProxy } from '../translate/shared/classes.ts';
import type { Options } from '../translate/shared/lookup.ts';
import { type Connection, type Published, proxyState } from '../translate/v1alpha1/connection.ts';
import { isNamed } from '../translate/v1alpha1/gateway-proxy.ts';
import { proxyOfClass, proxyOfGateway } from '../translate/v1alpha1/proxy-users.ts';
import { type DataPlane, type GatewaySettings, type PlaneSettings, type PlaneSpec, settingsOf } from './data-plane.ts';
import { GatewayReads } from './gateway-reads.ts';

/** How long a GatewayProxy that nothing names any more is still written to, so that what was ours there is removed. */
const RETIRING_MS = 600_000;

interface Planes {
  store: Store;
  log: Log;
  settings: PlaneSettings;
  addPlane(spec: PlaneSpec): DataPlane;
  redirectPlane(plane: DataPlane, settings: GatewaySettings): void;
  removePlane(installation: string): Promise<void>;
}

interface Target {
  /** Absent while nothing may be sent, and then `fault` says why. */
  connection?: Connection;
  fault?: string;
  published?: Published;
}

interface Followed {
  plane: DataPlane;
  target: Target;
  lastConnection?: Connection;
  retiring?: NodeJS.Timeout;
}

/** The owner mark is stored in the APISIX: a change here orphans all that it holds. */
function identityOf(owner: string, flags: Options): Pick<PlaneSpec, 'installation' | 'ingressClass' | 'owner'> {
  return { installation: `proxy-${digestOf(`${flags.installation} ${owner}`).slice(0, 16)}`, ingressClass: '', owner };
}

function reachOf({ connection, fault, published }: Target): GatewaySettings {
  return {
    whyNoPods: fault,
    adminUrls: connection?.urls ?? [],
    adminService: connection?.service && { ...connection.service, scheme: 'http' },
    access: { key: () => connection?.key ?? '', insecure: connection?.insecure },
    statusAddresses: published?.addresses ?? [],
    publishService: published?.service,
  };
}

export const proxyOptions = (owner: string, flags: Options): Options =>
  settingsOf({ ...identityOf(owner, flags), ...reachOf({}) }, flags as PlaneSettings);

/** The key of the GatewayProxy that an object names, whether or not that object is ours. */
export function proxyNamedBy(object: Resource | undefined): string | undefined {
  if (object?.kind === 'Gateway') return proxyOfGateway(object);
  return object?.kind === 'IngressClass' ? proxyOfClass(object) : undefined;
}

/** Keeps a data plane for each GatewayProxy that a Gateway or an IngressClass of ours names, on every replica. */
export class ProxyPlanes {
  private readonly followed = new Map<string, Followed>();
  private readonly reads: GatewayReads;
  private warned?: Resource;

  constructor(private readonly operator: Planes) {
    const { store, settings } = operator;
    const proxyOf = (key: string): string | undefined => proxyNamedBy(store.peek(key));
    this.reads = new GatewayReads(store, settings, (key) => this.review(key), proxyOf);
  }

  start(): void {
    this.reads.start();
  }

  private review(key: string): void {
    const { operator } = this;
    const options = proxyOptions(key, operator.settings);
    const state = this.reads.track(key, (lookup) => {
      this.warnOfFlagsClass(lookup.get('IngressClass', '', operator.settings.ingressClass), options);
      const found = isNamed(lookup, options) ? proxyState(key, lookup, options) : undefined;
      return found && lookup.incomplete ? ({ is: 'unknown' } as const) : found;
    });
    const followed = this.followed.get(key) ?? (state && this.follow(key));
    if (!followed) return;
    if (!state) {
      followed.retiring ??= setTimeout(() => this.forget(key, followed), RETIRING_MS).unref();
      // The GatewayProxy and its Secret are often deleted with their last user.
      this.aim(followed, { connection: followed.lastConnection, published: followed.target.published });
      return;
    }
    clearTimeout(followed.retiring);
    followed.retiring = undefined;
    if (state.is === 'unknown') return;
    const { is, ...target } = state;
    // The APISIX goes on serving without its GatewayProxy, so DNS controllers must not lose its addresses.
    this.aim(followed, { ...target, published: target.published ?? followed.target.published });
  }

  private warnOfFlagsClass(ingressClass: Resource | undefined, options: Options): void {
    if (!ingressClass || !namesProxy(ingressClass, options) || this.warned === ingressClass) return;
    this.warned = ingressClass;
    this.operator.log.warn(
      { ingressClass: ingressClass.metadata.name, gatewayProxy: options.owner },
      'the class of --ingress-class goes to the APISIX of the flags; to use its GatewayProxy, set the flag to another name',
    );
  }

  private follow(key: string): Followed {
    const { settings } = this.operator;
    const spec = { ...identityOf(key, settings), ...reachOf({}), adopt: settings.adopt };
    const followed = { plane: this.operator.addPlane(spec), target: {} };
    this.followed.set(key, followed);
    return followed;
  }

  private aim(followed: Followed, target: Target): void {
    if (sameJson(followed.target, target)) return;
    followed.target = target;
    followed.lastConnection = target.connection ?? followed.lastConnection;
    this.operator.redirectPlane(followed.plane, reachOf(target));
  }

  private forget(key: string, { plane }: Followed): void {
    this.followed.delete(key);
    void this.operator.removePlane(plane.settings.installation);
  }
}
