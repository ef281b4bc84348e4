import type { KindName } from '../../api/kinds.ts';
import type { Indexes, Objects } from '../../api/objects.ts';
import type { LabelSelector } from '../../lib/label-selector.ts';

/** All that a translator may know of the world. Whoever implements it records each read. */
export interface Lookup {
  get<K extends KindName>(kind: K, namespace: string, name: string): Objects[K] | undefined;
  /** The objects that an index files under a value, in the order of their keys. */
  list<K extends keyof Indexes>(kind: K, index: Indexes[K], value: string): Objects[K][];
  /** The cause and cure, if `get` gave nothing for an object that exists but could not be fetched. */
  whyUnavailable(kind: KindName, namespace: string, name: string): string | undefined;
  /** The older resource that holds a slot which the resource being translated claims too. */
  rival(slot: string): Rival | undefined;
  /** The equal route that takes requests which a route of the resource being translated asks for. */
  defeat(routeId: string): Defeat | undefined;
  /** See `shared`. */
  shared?<T>(key: string, work: (lookup: Lookup) => T): T;
}

/** A value that many resources need. A data plane works it out once for each key, until what `work` read changes. */
export function shared<T>(lookup: Lookup, key: string, work: (lookup: Lookup) => T): T {
  return lookup.shared ? lookup.shared(key, work) : work(lookup);
}

/** A cluster that holds nothing. Spread it to make a lookup that knows only some things. */
export const EMPTY_LOOKUP: Lookup = {
  get: () => undefined,
  list: () => [],
  whyUnavailable: () => undefined,
  rival: () => undefined,
  defeat: () => undefined,
};

export interface Rival {
  source: string;
  /** What the rival serves there. Claimants with equal values share a slot in peace. */
  value?: string;
}

export interface Defeat {
  /** The winning rule, as a message names it. */
  by: string;
  /** No request is left. */
  outright: boolean;
}

/** The data plane that is translated for. */
export interface Options {
  /** The owner mark of its objects, and its name: no two planes have the same. */
  installation: string;
  /** `apisix-and-all` takes Apisix resources of every class, and Ingresses of class `apisix`. */
  ingressClass: string;
  /** On every plane but the one that the flags name: `--ingress-class`, whose resources it never gets. */
  flagsClass?: string;
  /** The name that our GatewayClasses give. Set only when Gateway API is on. */
  controllerName?: string;
  /**
   * The key of the Gateway or GatewayProxy that this plane stands for. A Gateway's gets no Apisix resource and no
   * Ingress; a GatewayProxy's gets those of the IngressClasses that name it.
   */
  owner?: string;
  /** The flags name no APISIX, so their plane gets no Apisix resource and no Ingress either. */
  podless?: boolean;
  /** The operator's own namespace. */
  namespace: string;
  namespaceSelector?: LabelSelector;
  /** Name of the ConfigMap with plugin metadata, in the operator's namespace. */
  pluginMetadata?: string;
  restricted?: boolean;
  /** Class rules, and the meaning of an ImplementationSpecific path, as in 1.8 of the Go controller. */
  legacyIngress?: boolean;
  /** As in 1.8: every "-" of a username becomes "_". */
  legacyConsumerNames?: boolean;
  /** Which ApisixClusterConfig and which entry of the plugin metadata count. Default `default`. */
  clusterName?: string;
  /** The gateway sees a node's or a proxy's address in place of each client's, so address lists cannot work. */
  clientAddressesHidden?: boolean;
  /** Where the stream proxy listens, if known. No Admin API tells, nor a standalone one whether it is on at all. */
  streamPorts?: number[];
  /** An annotation that asks for protection where we do not read it gets a warning, and closes nothing. */
  allowUnreadProtection?: boolean;
}
