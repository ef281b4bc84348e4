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
  connection: Connection;
  published: Published;
}

interface Followed {
  plane: DataPlane;
  /** Absent while nothing may be sent. */
  target?: Target;
  lastTarget?: Target;
  retiring?: NodeJS.Timeout;
}

/** The owner mark is stored in the APISIX: a change here orphans all that it holds. */
function identityOf(owner: string, flags: Options): Pick<PlaneSpec, 'installation' | 'ingressClass' | 'owner'> {
  return { installation: `proxy-${digestOf(`${flags.installation} ${owner}`).slice(0, 16)}`, ingressClass: '', owner };
}

function reachOf(target: Target | undefined): GatewaySettings {
  const { connection, published } = target ?? {};
  return {
    adminUrls: connection?.urls ?? [],
    adminService: connection?.service && { ...connection.service, scheme: 'http' },
    access: { key: () => connection?.key ?? '', insecure: connection?.insecure },
    statusAddresses: published?.addresses ?? [],
    publishService: published?.service,
  };
}

export const proxyOptions = (owner: string, flags: Options): Options =>
  settingsOf({ ...identityOf(owner, flags), ...reachOf(undefined) }, flags as PlaneSettings);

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
      this.aim(followed, followed.lastTarget);
      return;
    }
    clearTimeout(followed.retiring);
    followed.retiring = undefined;
    if (state.is !== 'unknown') this.aim(followed, state.is === 'usable' ? state : undefined);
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
    const spec = { ...identityOf(key, settings), ...reachOf(undefined), adopt: settings.adopt };
    const followed = { plane: this.operator.addPlane(spec) };
    this.followed.set(key, followed);
    return followed;
  }

  private aim(followed: Followed, target: Target | undefined): void {
    if (sameJson(followed.target, target)) return;
    followed.target = target;
    followed.lastTarget = target ?? followed.lastTarget;
    this.operator.redirectPlane(followed.plane, reachOf(target));
  }

  private forget(key: string, { plane }: Followed): void {
    this.followed.delete(key);
    void this.operator.removePlane(plane.settings.installation);
  }
}
