import { nameOfKey, type Resource } from '../../api/objects.ts';
import { Arbiter } from '../../engine/arbiter.ts';
import { Engine, type EngineOptions } from '../../engine/engine.ts';
import { RecordingLookup } from '../../engine/recording-lookup.ts';
import type { Store } from '../../engine/store.ts';
import { rowOf } from '../../kinds.ts';
import { createLog } from '../../lib/log.ts';
import type { Listener } from '../../model/listener.ts';
import { gatewayOptions } from '../../operator/gateway-planes.ts';
import { proxyNamedBy, proxyOptions } from '../../operator/proxy-planes.ts';
import { listenersOf } from '../../translate/gateway-api/listeners.ts';
import { ownerOf } from '../../translate/gateway-api/ownership.ts';
import type { Lookup } from '../../translate/shared/lookup.ts';
import { isNamed } from '../../translate/v1alpha1/gateway-proxy.ts';
import { isProvisioned, isProxyKey } from '../../translate/v1alpha1/proxy-users.ts';
import { note } from '../output.ts';
import { UsageError } from '../settings.ts';

export const lookupOf = ({ store, options }: Engine): Lookup => new RecordingLookup(store, options, new Arbiter(), '');

/** Undefined for an APISIX that we do not provision, whose ports are not known. */
export function listenersIn(engine: Engine): Listener[] | undefined {
  const gateway: Resource | undefined = engine.store.peek(engine.options.owner ?? '');
  return gateway && isProvisioned(engine.options) ? listenersOf(gateway, lookupOf(engine), engine.options) : undefined;
}

/** The engines of the data planes that the operator would have: that of the flags, and one for each Gateway or GatewayProxy. */
export class Planes {
  readonly flags: Engine;
  /** By the key of the Gateway or GatewayProxy. */
  private readonly gateways = new Map<string, Engine>();
  private readonly log = createLog('error');

  constructor(store: Store, options: EngineOptions) {
    this.flags = new Engine(store, options, this.log);
  }

  get all(): Engine[] {
    return [this.flags, ...this.gateways.values()];
  }

  /** Those that have a resource. */
  of(key: string): Engine[] {
    return this.all.filter(({ reports }) => reports.has(key));
  }

  flush(): void {
    const { store, options } = this.flags;
    for (const object of store.all()) {
      const owner = this.ownerOf(object);
      if (!owner || this.gateways.has(owner)) continue;
      const plane = isProxyKey(owner) ? proxyOptions(owner, options) : gatewayOptions(owner, options);
      this.gateways.set(owner, new Engine(store, plane, this.log));
    }
    for (const engine of this.all) engine.flush();
  }

  /** `id` is `name` or `namespace/name`. */
  named(id: string, namespace: string): Engine {
    const path = id.includes('/') ? id : `${namespace}/${id}`;
    const owner = this.ownerOf(this.flags.store.peek(`Gateway/${path}`)) ?? `GatewayProxy/${path}`;
    const engine = this.gateways.get(owner);
    if (engine) return engine;
    const cure = this.gateways.size > 0 ? `name one of ${this.ids()}` : 'check its class, and --controller-name';
    throw new UsageError(`--gateway: ${id} is not a Gateway that the operator serves; ${cure}`);
  }

  /** The one that is meant if none is named. */
  likeliest(): Engine {
    const [first, second] = this.gateways;
    if (!first) return this.flags;
    if (
      [...this.flags.reports.keys()].some((key) => rowOf(key)?.serve?.gatewayApi !== true && hasItems(this.flags, key))
    ) {
      note(`Gateways have pods of their own, and are left out; pass --gateway with one of ${this.ids()}`);
      return this.flags;
    }
    if (second)
      throw new UsageError(`--gateway: is required, as each Gateway has its own pods; name one of ${this.ids()}`);
    note(`this is for the pods of ${nameOfKey(first[0])}`);
    return first[1];
  }

  private ownerOf(object: Resource | undefined): string | undefined {
    const [lookup, { options }] = [lookupOf(this.flags), this.flags];
    if (object?.kind === 'Gateway') return ownerOf(object, lookup, options);
    const proxy = proxyNamedBy(object);
    return proxy && isNamed(lookup, proxyOptions(proxy, options)) ? proxy : undefined;
  }

  private ids(): string {
    const ids = [...this.gateways.keys()].map((key) => key.slice(key.indexOf('/') + 1)).sort();
    return ids.length > 10 ? `${ids.slice(0, 10).join(', ')} and ${ids.length - 10} more` : ids.join(', ');
  }
}

const hasItems = ({ desired }: Engine, key: string): boolean => desired.of(key).length > 0;
