import type { KindName } from '../../api/kinds.ts';
import type { Objects } from '../../api/objects.ts';

/** All that a translator may know of the world. Whoever implements it records each read. */
export interface Lookup {
  get<K extends KindName>(kind: K, namespace: string, name: string): Objects[K] | undefined;
  endpointSlices(namespace: string, service: string): Objects['EndpointSlice'][];
  referenceGrants(namespace: string): Objects['ReferenceGrant'][];
  /** The older resource that holds a slot which the resource being translated claims too. */
  rival(slot: string): Rival | undefined;
  /** Where a route of the resource being translated stands among others with its host and path, if not first. */
  standing(routeId: string): Standing | undefined;
}

export interface Rival {
  source: string;
  /** What the rival serves there. Claimants with equal values share a slot in peace. */
  value?: string;
}

export interface Standing {
  priority: number;
  /** A rule with the same priority and conditions that takes requests this one asks for. */
  lostTo?: string;
  /** It takes all of them. */
  outright?: boolean;
}

export interface Options {
  installation: string;
  /** `apisix-and-all` takes Apisix resources of every class, and Ingresses of class `apisix`. */
  ingressClass: string;
  /** The operator's own namespace. */
  namespace: string;
  restricted?: boolean;
  /** Class rules, and the meaning of an ImplementationSpecific path, as in 1.8 of the Go controller. */
  legacyIngress?: boolean;
  /** As in 1.8: every "-" of a username becomes "_". */
  legacyConsumerNames?: boolean;
  /** Which ApisixClusterConfig and which entry of the plugin metadata count. Default `default`. */
  clusterName?: string;
  /** The gateway sees a node's or a proxy's address in place of each client's, so address lists cannot work. */
  clientAddressesHidden?: boolean;
}
