import type { CustomKindName, GatewayKindName, KindName } from './kinds.ts';

// The parts of Kubernetes objects that the operator keeps in memory; see trim.ts.

export type Labels = Record<string, string>;

export interface Metadata {
  name: string;
  /** Empty for a cluster-scoped object. */
  namespace: string;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  creationTimestamp?: string;
  deletionTimestamp?: string;
  labels?: Labels;
  annotations?: Labels;
}

export interface Condition {
  type: string;
  status: string;
  reason?: string;
  message?: string;
  observedGeneration?: number;
  lastTransitionTime?: string;
}

export interface Address {
  ip?: string;
  hostname?: string;
}

/** How Gateway API names a parent or an ancestor. */
export interface ParentRef {
  group: string;
  kind: string;
  namespace?: string;
  name: string;
  sectionName?: string;
  port?: number;
}

/** What one controller says of a route for one parent, or of a policy for one ancestor. */
export interface StatusEntry {
  parentRef?: ParentRef;
  ancestorRef?: ParentRef;
  controllerName: string;
  conditions?: Condition[];
}

export interface ListenerStatus {
  name: string;
  supportedKinds?: { group: string; kind: string }[];
  attachedRoutes: number;
  conditions?: Condition[];
}

export interface Status {
  observedGeneration?: number;
  conditions?: Condition[];
  loadBalancer?: { ingress?: Address[] };
  // The rest are Gateway API's.
  addresses?: { type: string; value: string }[];
  listeners?: ListenerStatus[];
  attachedListenerSets?: number;
  parents?: StatusEntry[];
  ancestors?: StatusEntry[];
  supportedFeatures?: { name: string }[];
}

interface Identified {
  kind: KindName;
  metadata: Metadata;
}

/** Something that users write for the operator. Its spec is unchecked until it is translated. */
export interface Resource extends Identified {
  spec?: unknown;
  status?: Status;
}

export interface ServicePort {
  name: string;
  port: number;
  protocol: string;
  appProtocol?: string;
  /** Absent if it is a name. */
  targetPort?: number;
}

export interface Service extends Identified {
  type: string;
  ports: ServicePort[];
  clusterIP?: string;
  ipFamily?: string;
  externalName?: string;
  /** Where it is reached from outside: its load balancer, then its external IPs. */
  addresses?: string[];
}

export interface Endpoint {
  address: string;
  state: 'ready' | 'draining' | 'terminated' | 'unready';
  pod?: string;
}

export interface EndpointSlice extends Identified {
  service: string;
  addressType: string;
  ports: { name: string; port: number }[];
  endpoints: Endpoint[];
}

export interface Secret extends Identified {
  /** Decoded as UTF-8. */
  data: Record<string, string>;
}

export interface ConfigMap extends Identified {
  data: Record<string, string>;
  /** Base64. */
  binaryData: Record<string, string>;
}

export interface ReferenceGrant extends Identified {
  from: { group?: string; kind?: string; namespace?: string }[];
  to: { group?: string; kind?: string; name?: string }[];
}

export interface Objects extends Record<CustomKindName | GatewayKindName | 'Ingress' | 'IngressClass', Resource> {
  Service: Service;
  EndpointSlice: EndpointSlice;
  Pod: Identified;
  Namespace: Identified;
  Secret: Secret;
  ConfigMap: ConfigMap;
  ReferenceGrant: ReferenceGrant;
}
export type AnyObject = Objects[KindName];

/** The names of each kind's indexes. Its row in src/kinds.ts says what an object is filed under. */
export interface Indexes {
  /** By `namespace/name`. */
  EndpointSlice: 'service';
  ReferenceGrant: 'namespace';
  /** By each host of its rules, in lower case; a rule for any host is under the empty one. */
  Ingress: 'host';
  /** By the `looseName` of its username or id. */
  ApisixConsumer: 'name';
  ApisixConsumerGroup: 'name';
  /** By the name of its GatewayClass. */
  Gateway: 'class' | 'proxy';
  /** By the key of the GatewayProxy that it names, as a Gateway is too. */
  IngressClass: 'proxy';
  /** By `namespace/name`. */
  PluginConfig: 'name';
  /** By the key of each Gateway or ListenerSet that it names. */
  ListenerSet: 'parent';
  HTTPRoute: 'parent';
  GRPCRoute: 'parent';
  TLSRoute: 'parent';
  TCPRoute: 'parent';
  UDPRoute: 'parent';
  /** By the key of its Gateway, and by its username as an ApisixConsumer is. */
  Consumer: 'parent' | 'name';
  /** By the key of each target, such as `Service/namespace/name`. */
  BackendTLSPolicy: 'target';
  BackendTrafficPolicy: 'target';
  HTTPRoutePolicy: 'target';
  L4RoutePolicy: 'target';
}

export type IndexEntry = { [K in keyof Indexes]: [kind: K, index: Indexes[K], value: string] }[keyof Indexes];

/** `Kind/namespace/name`: the key of an object everywhere, the labels in APISIX included. */
export function keyOf(kind: string, namespace: string, name: string): string {
  return [kind, namespace, name].join('/');
}

export function keyOfObject({ kind, metadata }: Identified): string {
  return keyOf(kind, metadata.namespace, metadata.name);
}

export function splitKey(key: string): [kind: KindName, namespace: string, name: string] {
  return key.split('/') as [KindName, string, string];
}

/** A key as it reads in a message. */
export function nameOfKey(key: string): string {
  return key.replace(/\/\/?/, ' ');
}
