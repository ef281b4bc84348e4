import { ageOf, olderFirst } from '../../api/contest.ts';
import { type ListenerSpec, readGateway, readListenerSet } from '../../api/gateway-api/gateway.ts';
import { keyOfObject, nameOfKey, type Resource } from '../../api/objects.ts';
import type { Problem } from '../../api/problem.ts';
import { digestOf } from '../../lib/ids.ts';
import { type Listener, PORT_POOLS, type PortType, transportOf, widerHosts } from '../../model/listener.ts';
import { provisionedName } from '../../model/names.ts';
import { isSelected } from '../shared/classes.ts';
import { type Lookup, type Options, shared } from '../shared/lookup.ts';
import { proxyOfGateway } from '../v1alpha1/proxy-users.ts';
import { InnerPorts } from './inner-ports.ts';
import { problemAt, refusalOf, typeOf } from './listener-checks.ts';
import { admits } from './namespaces.ts';

/** A listener as it was written, and what became of it: either `listener` or `refusal`. */
export interface Entry {
  spec: ListenerSpec;
  listener?: Listener;
  refusal?: Problem;
  /** Whether the Service has its port. */
  exposed?: boolean;
}

/** The listeners of a Gateway, merged with those of its ListenerSets. */
export class ListenerTable {
  /** By the key of the Gateway, and of each set that is merged. */
  readonly entries = new Map<string, Entry[]>();
  readonly accepted: Listener[] = [];
  private readonly byPort = new Map<string, Map<string | undefined, Listener>>();

  /** As `port/hostname`, each that covers the hostname of another listener there. */
  private readonly covering = new Set<string>();

  /** Somebody's own APISIX has no inner ports. */
  constructor(private readonly innerPorts?: InnerPorts) {}

  hasNarrowerSibling({ port, hostname }: Listener): boolean {
    return this.covering.has(`${port}/${hostname ?? ''}`);
  }

  /** The accepted listeners of a port, by hostname. */
  onPort({ type, port }: Pick<Listener, 'type' | 'port'>): ReadonlyMap<string | undefined, Listener> {
    return this.byPort.get(`${transportOf(type)}/${port}`) ?? new Map();
  }

  /** Those merged earlier win a conflict. Within one resource nobody does. */
  merge(source: string, specs: ListenerSpec[]): void {
    const entries = specs.map((spec): Entry => ({ spec, refusal: refusalOf(spec) }));
    const valid = entries.flatMap((entry) =>
      entry.refusal ? [] : { entry, listener: listenerOf(source, entry.spec) },
    );
    for (const { entry, listener } of valid) {
      const port = this.onPort(listener);
      const [first] = port.values();
      entry.refusal = conflictOf(listener, [first, port.get(listener.hostname)]);
    }
    const siblings = valid.filter(({ entry }) => !entry.refusal);
    const listeners = siblings.map(({ listener }) => listener);
    for (const { entry, listener } of siblings) {
      entry.refusal = conflictOf(listener, listeners) ?? this.accept(listener);
      if (entry.refusal) continue;
      entry.listener = listener;
      entry.exposed = this.innerPorts?.isExposed(listener.type, listener.port);
    }
    this.entries.set(source, entries);
  }

  private accept(listener: Listener): Problem | undefined {
    const { type, port, hostname } = listener;
    listener.innerPort = this.innerPorts?.assign(type, port);
    if (this.innerPorts && listener.innerPort === undefined) {
      const message = `is one too many: a Gateway has at most ${PORT_POOLS[type].size} ports of one protocol`;
      return problemAt(['port'], 'PortUnavailable', `${message}; share a port, or use another Gateway`);
    }
    const key = `${transportOf(type)}/${port}`;
    this.byPort.set(key, (this.byPort.get(key) ?? new Map()).set(hostname, listener));
    for (const wider of widerHosts(hostname)) this.covering.add(`${port}/${wider ?? ''}`);
    this.accepted.push(listener);
    return undefined;
  }
}

function listenerOf(source: string, spec: ListenerSpec): Listener {
  const { name, port, hostname, tls } = spec;
  const id = `${name.slice(0, 16).replaceAll('.', '-')}-${digestOf(`${source}/${name}`).slice(0, 12)}`;
  const passthrough = tls?.mode === 'Passthrough' || undefined;
  return { id, name, source, type: typeOf(spec) as PortType, port, hostname, passthrough };
}

function conflictOf(listener: Listener, candidates: (Listener | undefined)[]): Problem | undefined {
  const { type, port, hostname, source } = listener;
  const others = candidates.filter(
    (one): one is Listener => one !== listener && one?.port === port && transportOf(one.type) === transportOf(type),
  );
  const named = (one: Listener): string =>
    `the listener ${one.name}${one.source === source ? '' : ` of ${nameOfKey(one.source)}`}`;
  const foreign = others.find((one) => one.type !== type);
  if (foreign) {
    const message = `is used for ${foreign.type.toUpperCase()} by ${named(foreign)}; choose another port`;
    return problemAt(['port'], 'ProtocolConflict', message);
  }
  const twin = others.find((one) => one.hostname === hostname);
  return twin && problemAt([], 'HostnameConflict', `has the port and hostname of ${named(twin)}; change one of them`);
}

export function allowsSet(gateway: Resource, set: Resource, lookup: Pick<Lookup, 'get'>): boolean {
  const rule = readGateway(gateway).data?.allowedListeners?.namespaces ?? {};
  return admits(rule, gateway.metadata.namespace, set.metadata.namespace, lookup);
}

function innerPortsOf(gateway: Resource, lookup: Lookup): InnerPorts | undefined {
  if (proxyOfGateway(gateway)) return undefined;
  return new InnerPorts(lookup.get('Service', gateway.metadata.namespace, provisionedName(gateway))?.ports ?? []);
}

function tableOf(gateway: Resource, lookup: Lookup, options: Options): ListenerTable {
  // The table is kept until something that it has read changes.
  lookup.get('Gateway', gateway.metadata.namespace, gateway.metadata.name);
  const [key, spec] = [keyOfObject(gateway), readGateway(gateway).data];
  const table = new ListenerTable(innerPortsOf(gateway, lookup));
  table.merge(key, spec?.listeners ?? []);
  if (table.accepted.length === 0 || (spec?.allowedListeners?.namespaces?.from ?? 'None') === 'None') return table;
  const sets = lookup
    .list('ListenerSet', 'parent', key)
    .filter((set) => isSelected(set.metadata.namespace, lookup, options) && allowsSet(gateway, set, lookup))
    .map((set) => ({ ...ageOf(set), specs: readListenerSet(set).data?.listeners ?? [] }));
  for (const { source, specs } of sets.sort(olderFirst)) table.merge(source, specs);
  return table;
}

export function listenerTable(gateway: Resource, lookup: Lookup, options: Options): ListenerTable {
  return shared(lookup, `listeners/${keyOfObject(gateway)}`, (own) => tableOf(gateway, own, options));
}

/** The accepted listeners of a Gateway, those of its ListenerSets included. The list must not be changed. */
export function listenersOf(gateway: Resource, lookup: Lookup, options: Options): Listener[] {
  return listenerTable(gateway, lookup, options).accepted;
}
