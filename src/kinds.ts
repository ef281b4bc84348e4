import { gatewayKeyOfSet, parentsOfRoute, targetsOfPolicy } from './api/gateway-api/common.ts';
import { classOfGateway } from './api/gateway-api/gateway.ts';
import type { KindName } from './api/kinds.ts';
import { LIMITS } from './api/limits.ts';
import { type IndexEntry, type Indexes, keyOf, type Objects, type Resource, splitKey } from './api/objects.ts';
import { describeProblem } from './api/problem.ts';
import { gatewayKeyOfConsumer } from './api/v1alpha1/consumer.ts';
import { asArray, asObject, asText, moreValuesThan } from './lib/json.ts';
import { plainHost } from './model/match.ts';
import { groupId, looseName } from './model/names.ts';
import { ADDRESSES } from './status/addresses.ts';
import { CONDITIONS } from './status/conditions.ts';
import { GATEWAY_STATUS, LISTENER_SET_STATUS } from './status/gateway-api/gateway.ts';
import { CLASS_STATUS } from './status/gateway-api/gateway-class.ts';
import { POLICY_STATUS } from './status/gateway-api/policy.ts';
import { ROUTE_STATUS } from './status/gateway-api/route.ts';
import type { StatusRule } from './status/rule.ts';
import { translateConsumer } from './translate/apisix/consumer.ts';
import { translateModel } from './translate/apisix/model.ts';
import { translatePluginMetadata } from './translate/apisix/plugin-metadata.ts';
import {
  translateClusterConfig,
  translateConsumerGroup,
  translateGlobalRule,
  translatePluginConfig,
} from './translate/apisix/plugin-sets.ts';
import { translateProto } from './translate/apisix/proto.ts';
import { translateRoute } from './translate/apisix/route.ts';
import { translateTls } from './translate/apisix/tls.ts';
import { translateUpstream } from './translate/apisix/upstream.ts';
import { translateBackendTlsPolicy } from './translate/gateway-api/backend-tls/policy.ts';
import { childrenOf, translateGateway, translateListenerSet } from './translate/gateway-api/gateway.ts';
import { translateGatewayClass } from './translate/gateway-api/gateway-class.ts';
import { translateGrpcRoute } from './translate/gateway-api/http/grpc-route.ts';
import { translateHttpRoute } from './translate/gateway-api/http/route.ts';
import { classAttaches, gatewayAttaches, routeAttaches, setAttaches } from './translate/gateway-api/ownership.ts';
import { concludeRoute } from './translate/gateway-api/route.ts';
import { translateStreamRoute } from './translate/gateway-api/stream/route.ts';
import { translateIngress } from './translate/ingress/ingress.ts';
import { attachesByClass, classOf, classOfIngress, ingressAttaches, isSelected } from './translate/shared/classes.ts';
import type { Lookup, Options } from './translate/shared/lookup.ts';
import { Scope, type Translation } from './translate/shared/scope.ts';
import { consumerAttaches, translateGatewayConsumer } from './translate/v1alpha1/consumer.ts';
import { proxyAttaches, translateGatewayProxy } from './translate/v1alpha1/gateway-proxy.ts';
import { translateHttpRoutePolicy } from './translate/v1alpha1/http-route-policy.ts';
import { translateL4RoutePolicy } from './translate/v1alpha1/l4-route-policy.ts';
import { readPluginConfig } from './translate/v1alpha1/plugin-config.ts';
import { isProvisioned, proxyOfClass, proxyOfGateway } from './translate/v1alpha1/proxy-users.ts';
import { translateTrafficPolicy } from './translate/v1alpha1/traffic-policy.ts';

// All that differs from kind to kind. A new kind is a schema in src/api, a translator, and a row here.

export interface Watching {
  /** Of `on demand`, the metadata is watched, and the content is fetched only while something reads it. */
  content: 'whole' | 'metadata' | 'on demand';
  /** A CRD defines it, which may be absent. */
  crd?: boolean;
  /**
   * For a kind that the last release did not need: where our RBAC forbids it, its feature is off and what the gateway
   * has of it stays. Any other forbidden kind holds the start.
   */
  dispensable?: boolean;
  /** Watched only with these options, and then even if it is cluster-scoped and only some namespaces are watched. */
  onlyIf?(options: Options): boolean;
}

export interface Serving {
  /** Whether a resource goes to this data plane. */
  attach(resource: Resource, lookup: Lookup, plane: Options): boolean;
  translate(root: Scope, resource: Resource): void;
  /** Without one, only Events and the log tell what became of it. */
  status?: StatusRule;
  /** The class that it names, for messages. */
  classOf?(resource: Resource, options: Options): string | undefined;
  /** Other controllers serve this kind too, so one of another class is no mistake. */
  shared?: boolean;
  /** It is of Gateway API: a Gateway's data plane gets these kinds and no others. */
  gatewayApi?: boolean;
  /** It has no class, but follows a Gateway or a GatewayProxy to whichever data plane that has. */
  classless?: boolean;
  /**
   * A plane does not look at every resource of this kind, but only at the `children` of one that it has, or at those
   * in an index entry that its translators have listed.
   */
  foundBy?: 'parent' | 'lookup';
  children?(resource: Resource): IndexEntry[];
  /** Runs last, even if the spec was too large to translate. */
  conclude?(root: Scope): void;
  /** The kind is a setting: only the object of this name in the operator's namespace counts, and no tenant writes it. */
  setting?(options: Options): string | undefined;
}

export interface Row {
  watch: Watching;
  /** Absent for a kind that is only read by others. */
  serve?: Serving;
  /** For each index, the values that an object is filed under. */
  indexes?: Record<string, (object: never) => string[]>;
  /** The kind of the resource, with the same name, in which users tune it. */
  tunedBy?: KindName;
}

type Indexed = { [K in keyof Indexes]: { indexes: Record<Indexes[K], (object: Objects[K]) => string[]> } };

type SpecTranslator = (spec: Scope, input: unknown) => unknown;

function ofSpec(translateSpec: SpecTranslator): Serving['translate'] {
  return (root, { spec }) => void translateSpec(root.at('spec'), spec ?? {});
}

function apisix(translateSpec: SpecTranslator): Row {
  const translate = ofSpec(translateSpec);
  return {
    watch: { content: 'whole', crd: true },
    serve: { attach: attachesByClass, classOf, translate, status: CONDITIONS },
  };
}

const hasGatewayApi = ({ controllerName }: Options): boolean => controllerName !== undefined;
const WITH_GATEWAY_API: Watching = { content: 'whole', crd: true, dispensable: true, onlyIf: hasGatewayApi };

function gatewayApi(serve: Serving): Row {
  return { watch: WITH_GATEWAY_API, serve: { ...serve, shared: true, gatewayApi: true } };
}

function route(translate: Serving['translate']): Row & Indexed['HTTPRoute'] {
  return {
    ...gatewayApi({
      attach: routeAttaches,
      foundBy: 'parent',
      translate,
      conclude: concludeRoute,
      status: ROUTE_STATUS,
    }),
    indexes: { parent: parentsOfRoute },
  };
}

const attachesWherever: Serving['attach'] = (_resource, _lookup, plane) => hasGatewayApi(plane);

const looseUsername = ({ metadata: { namespace, name } }: Resource): string[] => [
  looseName(`${namespace}_${name}`.slice(0, 256)),
];

function policy(translate: Serving['translate']): Row & Indexed['BackendTLSPolicy'] {
  return {
    ...gatewayApi({ attach: attachesWherever, foundBy: 'lookup', translate, status: POLICY_STATUS }),
    indexes: { target: targetsOfPolicy },
  };
}

export const KIND_TABLE: Record<KindName, Row> = {
  ApisixRoute: apisix(translateRoute),
  ApisixUpstream: apisix(translateUpstream),
  ApisixConsumer: {
    ...apisix(translateConsumer),
    indexes: { name: looseUsername },
  },
  ApisixTls: apisix(translateTls),
  ApisixPluginConfig: apisix(translatePluginConfig),
  ApisixGlobalRule: apisix(translateGlobalRule),
  ApisixClusterConfig: apisix(translateClusterConfig),
  ApisixConsumerGroup: {
    ...apisix(translateConsumerGroup),
    indexes: { name: ({ metadata: { namespace, name } }: Resource) => [looseName(groupId(namespace, name))] },
  },
  ApisixProto: apisix(translateProto),
  ApisixModel: apisix(translateModel),
  Ingress: {
    watch: { content: 'whole' },
    serve: {
      attach: ingressAttaches,
      classOf: classOfIngress,
      shared: true,
      translate: (root, { spec }) => translateIngress(root, spec),
      status: ADDRESSES,
    },
    indexes: {
      host: ({ spec }: Resource) => asArray(asObject(spec).rules).map((rule) => plainHost(asText(asObject(rule).host))),
    },
  },
  IngressClass: {
    watch: { content: 'whole' },
    indexes: { proxy: (one: Resource) => [proxyOfClass(one) ?? []].flat() },
  },
  Service: { watch: { content: 'whole' }, tunedBy: 'ApisixUpstream' },
  EndpointSlice: {
    watch: { content: 'whole' },
    indexes: { service: ({ metadata, service }: Objects['EndpointSlice']) => [`${metadata.namespace}/${service}`] },
  },
  Pod: { watch: { content: 'metadata' } },
  Secret: { watch: { content: 'on demand' } },
  ConfigMap: {
    watch: { content: 'on demand' },
    serve: {
      setting: ({ pluginMetadata }) => pluginMetadata,
      attach: (_resource, _lookup, { flagsClass }) => flagsClass === undefined,
      translate: translatePluginMetadata,
    },
  },
  Namespace: {
    watch: {
      content: 'metadata',
      onlyIf: (options) => options.namespaceSelector !== undefined || hasGatewayApi(options),
    },
  },
  ReferenceGrant: {
    watch: { content: 'whole', crd: true },
    indexes: { namespace: ({ metadata }: Objects['ReferenceGrant']) => [metadata.namespace] },
  },
  GatewayClass: gatewayApi({ attach: classAttaches, translate: translateGatewayClass, status: CLASS_STATUS }),
  Gateway: {
    ...gatewayApi({
      attach: gatewayAttaches,
      classOf: classOfGateway,
      children: childrenOf,
      translate: translateGateway,
      status: GATEWAY_STATUS,
    }),
    indexes: {
      class: (gateway: Resource) => [classOfGateway(gateway)],
      proxy: (gateway: Resource) => [proxyOfGateway(gateway) ?? []].flat(),
    },
  },
  ListenerSet: {
    ...gatewayApi({
      attach: setAttaches,
      foundBy: 'parent',
      children: childrenOf,
      translate: translateListenerSet,
      status: LISTENER_SET_STATUS,
    }),
    indexes: { parent: (set: Resource) => [gatewayKeyOfSet(set) ?? []].flat() },
  },
  HTTPRoute: route(translateHttpRoute),
  GRPCRoute: route(translateGrpcRoute),
  TLSRoute: route(translateStreamRoute),
  TCPRoute: route(translateStreamRoute),
  UDPRoute: route(translateStreamRoute),
  BackendTLSPolicy: policy(translateBackendTlsPolicy),
  ApisixGatewayParameters: { watch: WITH_GATEWAY_API },
  GatewayProxy: {
    watch: WITH_GATEWAY_API,
    serve: { attach: proxyAttaches, translate: ofSpec(translateGatewayProxy), shared: true, classless: true },
  },
  Consumer: {
    watch: WITH_GATEWAY_API,
    serve: {
      attach: consumerAttaches,
      foundBy: 'parent',
      translate: ofSpec(translateGatewayConsumer),
      status: CONDITIONS,
      shared: true,
      classless: true,
    },
    indexes: {
      parent: (consumer: Resource) => [gatewayKeyOfConsumer(consumer) ?? []].flat(),
      name: looseUsername,
    },
  },
  PluginConfig: {
    ...gatewayApi({ attach: attachesWherever, foundBy: 'lookup', translate: ofSpec(readPluginConfig) }),
    indexes: { name: ({ metadata }: Resource) => [`${metadata.namespace}/${metadata.name}`] },
  },
  BackendTrafficPolicy: policy(translateTrafficPolicy),
  HTTPRoutePolicy: policy(translateHttpRoutePolicy),
  L4RoutePolicy: policy(translateL4RoutePolicy),
} satisfies Record<KindName, Row> & Indexed;

export const ROWS = Object.entries(KIND_TABLE) as [KindName, Row][];

/** The row for a kind, or for a key that starts with one. */
export function rowOf(key: string): Row | undefined {
  const [kind = ''] = key.split('/', 1);
  return Object.hasOwn(KIND_TABLE, kind) ? KIND_TABLE[kind as KindName] : undefined;
}

/** Whether users write this kind for the operator. The webhook reviews these, and `status` lists them. */
export function isResource(kindOrKey: string): boolean {
  const serve = rowOf(kindOrKey)?.serve;
  return serve !== undefined && !serve.setting;
}

/** The keys of the objects that are settings. */
export function settingKeys(options: Options): string[] {
  return ROWS.flatMap(([kind, { serve }]) => {
    const name = serve?.setting?.(options);
    return name ? keyOf(kind, options.namespace, name) : [];
  });
}

/** The key of the resource that answers for the APISIX objects which are labelled with this source. */
export function authorOf(source: string): string {
  const [kind, namespace, name] = splitKey(source);
  return keyOf(rowOf(kind)?.tunedBy ?? kind, namespace, name);
}

/** Whether a resource goes to a data plane. */
export function attach(resource: Resource, lookup: Lookup, plane: Options): boolean {
  const { serve } = KIND_TABLE[resource.kind];
  if (
    !serve ||
    (!serve.gatewayApi && !serve.classless && (isProvisioned(plane) || plane.podless)) ||
    !serve.attach(resource, lookup, plane)
  )
    return false;
  return serve.setting !== undefined || isSelected(resource.metadata.namespace, lookup, plane);
}

/** One resource to its items and problems. */
export function translate(resource: Resource, lookup: Lookup, plane: Options): Translation {
  const { serve } = KIND_TABLE[resource.kind];
  const scope = Scope.of(resource, lookup, plane);
  const { result } = scope;
  if (moreValuesThan(resource.spec, LIMITS.values)) {
    scope.at('spec').fail('InvalidSpec', `has over ${LIMITS.values} values; split the resource`);
    result.unreadable = true;
  } else serve?.translate(scope, resource);
  serve?.conclude?.(scope);
  // What stays in the gateway unread could be something that a revoked grant allowed.
  if (serve?.gatewayApi || (plane.restricted && !serve?.setting)) result.unreadable = false;
  // A shared field, such as the top level of an ApisixUpstream, is read once for each of its uses.
  result.problems = [...new Map(result.problems.map((problem) => [describeProblem(problem), problem])).values()];
  return result;
}
