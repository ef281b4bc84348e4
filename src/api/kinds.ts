import type * as z from 'zod';
import { apiVersionOf } from '../lib/api-version.ts';
import { consumerSpec } from './consumer.ts';
import { gatewayParametersSpec } from './gateway-parameters.ts';
import { modelSpec } from './model.ts';
import { clusterConfigSpec, pluginSetSpec } from './plugin-sets.ts';
import { protoSpec } from './proto.ts';
import { routeSpec } from './route.ts';
import { tlsSpec } from './tls.ts';
import { upstreamSpec } from './upstream.ts';
import { pluginConfigSpec } from './v1alpha1/common.ts';
import { gatewayConsumerSpec } from './v1alpha1/consumer.ts';
import { gatewayProxySpec } from './v1alpha1/gateway-proxy.ts';
import { backendTrafficPolicySpec, httpRoutePolicySpec, l4RoutePolicySpec } from './v1alpha1/policies.ts';

export const GROUP = 'apisix.apache.org';

export interface ApiKind {
  kind: string;
  group: string;
  version: string;
  plural: string;
  namespaced: boolean;
  /** Every version of its group has the fields that are read. */
  anyVersion?: boolean;
}

export interface CustomKind extends ApiKind {
  shortName?: string;
  description: string;
  spec: z.ZodType;
  /** Printer columns, as name and JSON path. */
  columns?: Record<string, string>;
  /** It is only read by others, which report on it. */
  noStatus?: boolean;
  /** Its status is that of a policy of Gateway API. */
  isPolicy?: boolean;
}

const v2 = { group: GROUP, version: 'v2', namespaced: true };
const v1alpha1 = { ...v2, version: 'v1alpha1' };

export const CUSTOM_KINDS = {
  ApisixRoute: {
    ...v2,
    kind: 'ApisixRoute',
    plural: 'apisixroutes',
    shortName: 'ar',
    description: 'Sends matching requests and connections to Services.',
    spec: routeSpec,
    columns: { Hosts: '.spec.http[].match.hosts', URIs: '.spec.http[].match.paths' },
  },
  ApisixUpstream: {
    ...v2,
    kind: 'ApisixUpstream',
    plural: 'apisixupstreams',
    shortName: 'au',
    description: 'Tunes traffic to the Service of the same name, or lists nodes outside the cluster.',
    spec: upstreamSpec,
  },
  ApisixConsumer: {
    ...v2,
    kind: 'ApisixConsumer',
    plural: 'apisixconsumers',
    shortName: 'ac',
    description: 'A client of your APIs, with its credentials. Its username is <namespace>_<name>.',
    spec: consumerSpec,
  },
  ApisixTls: {
    ...v2,
    kind: 'ApisixTls',
    plural: 'apisixtlses',
    shortName: 'atls',
    description: 'Serves a certificate for some hosts.',
    spec: tlsSpec,
    columns: { SNIs: '.spec.hosts', 'Secret Name': '.spec.secret.name', 'Secret Namespace': '.spec.secret.namespace' },
  },
  ApisixPluginConfig: {
    ...v2,
    kind: 'ApisixPluginConfig',
    plural: 'apisixpluginconfigs',
    shortName: 'apc',
    description: 'Plugins that many rules share.',
    spec: pluginSetSpec,
  },
  ApisixGlobalRule: {
    ...v2,
    kind: 'ApisixGlobalRule',
    plural: 'apisixglobalrules',
    shortName: 'agr',
    description: 'Plugins that run on every request.',
    spec: pluginSetSpec,
  },
  ApisixClusterConfig: {
    ...v2,
    namespaced: false,
    kind: 'ApisixClusterConfig',
    plural: 'apisixclusterconfigs',
    shortName: 'acc',
    description: 'Monitoring of the whole gateway. Only the one named default is used.',
    spec: clusterConfigSpec,
  },
  ApisixConsumerGroup: {
    ...v1alpha1,
    kind: 'ApisixConsumerGroup',
    plural: 'apisixconsumergroups',
    shortName: 'acg',
    description: 'Plugins that its consumers share. Its id is <namespace>_<name>.',
    spec: pluginSetSpec,
  },
  ApisixProto: {
    ...v1alpha1,
    kind: 'ApisixProto',
    plural: 'apisixprotos',
    shortName: 'apr',
    description: 'A gRPC service definition for the grpc-transcode plugin.',
    spec: protoSpec,
  },
  ApisixModel: {
    ...v1alpha1,
    kind: 'ApisixModel',
    plural: 'apisixmodels',
    shortName: 'amod',
    description: 'A language model that the AI gateway serves.',
    spec: modelSpec,
  },
  ApisixGatewayParameters: {
    ...v1alpha1,
    kind: 'ApisixGatewayParameters',
    plural: 'apisixgatewayparameters',
    shortName: 'agp',
    description: 'Tunes the pods and the Service of each Gateway that names it, or whose GatewayClass does.',
    spec: gatewayParametersSpec,
    noStatus: true,
  },
  GatewayProxy: {
    ...v1alpha1,
    kind: 'GatewayProxy',
    plural: 'gatewayproxies',
    description: 'An APISIX of your own, for the Gateways and IngressClasses that name it.',
    spec: gatewayProxySpec,
    noStatus: true,
  },
  Consumer: {
    ...v1alpha1,
    kind: 'Consumer',
    plural: 'consumers',
    description: 'A client of the APIs behind one Gateway. Its username is <namespace>_<name>.',
    spec: gatewayConsumerSpec,
  },
  PluginConfig: {
    ...v1alpha1,
    kind: 'PluginConfig',
    plural: 'pluginconfigs',
    description: 'Plugins for the ExtensionRef filter of an HTTPRoute or a GRPCRoute.',
    spec: pluginConfigSpec,
    noStatus: true,
  },
  BackendTrafficPolicy: {
    ...v1alpha1,
    kind: 'BackendTrafficPolicy',
    plural: 'backendtrafficpolicies',
    description: 'Tunes traffic to a Service from Ingresses and the routes of Gateway API.',
    spec: backendTrafficPolicySpec,
    isPolicy: true,
  },
  HTTPRoutePolicy: {
    ...v1alpha1,
    kind: 'HTTPRoutePolicy',
    plural: 'httproutepolicies',
    description: 'Gives an HTTPRoute or an Ingress a priority, and more conditions.',
    spec: httpRoutePolicySpec,
    isPolicy: true,
  },
  L4RoutePolicy: {
    ...v1alpha1,
    kind: 'L4RoutePolicy',
    plural: 'l4routepolicies',
    description: 'Plugins for a TCPRoute, UDPRoute or TLSRoute.',
    spec: l4RoutePolicySpec,
    isPolicy: true,
  },
} satisfies Record<string, CustomKind>;
export type CustomKindName = keyof typeof CUSTOM_KINDS;

function builtIn(group: string, version: string, kind: string, plural: string, namespaced = true): ApiKind {
  return { group, version, kind, plural, namespaced };
}

function gatewayApi(kind: string, plural: string, namespaced = true): ApiKind {
  return { ...builtIn('gateway.networking.k8s.io', 'v1', kind, plural, namespaced), anyVersion: true };
}

export const GATEWAY_KINDS = {
  GatewayClass: gatewayApi('GatewayClass', 'gatewayclasses', false),
  Gateway: gatewayApi('Gateway', 'gateways'),
  ListenerSet: gatewayApi('ListenerSet', 'listenersets'),
  HTTPRoute: gatewayApi('HTTPRoute', 'httproutes'),
  GRPCRoute: gatewayApi('GRPCRoute', 'grpcroutes'),
  TLSRoute: gatewayApi('TLSRoute', 'tlsroutes'),
  TCPRoute: gatewayApi('TCPRoute', 'tcproutes'),
  UDPRoute: gatewayApi('UDPRoute', 'udproutes'),
  BackendTLSPolicy: gatewayApi('BackendTLSPolicy', 'backendtlspolicies'),
} satisfies Record<string, ApiKind>;
export type GatewayKindName = keyof typeof GATEWAY_KINDS;

export const KINDS = {
  ...CUSTOM_KINDS,
  Ingress: builtIn('networking.k8s.io', 'v1', 'Ingress', 'ingresses'),
  IngressClass: builtIn('networking.k8s.io', 'v1', 'IngressClass', 'ingressclasses', false),
  Service: builtIn('', 'v1', 'Service', 'services'),
  EndpointSlice: builtIn('discovery.k8s.io', 'v1', 'EndpointSlice', 'endpointslices'),
  Pod: builtIn('', 'v1', 'Pod', 'pods'),
  Secret: builtIn('', 'v1', 'Secret', 'secrets'),
  ConfigMap: builtIn('', 'v1', 'ConfigMap', 'configmaps'),
  Namespace: builtIn('', 'v1', 'Namespace', 'namespaces', false),
  ReferenceGrant: { ...gatewayApi('ReferenceGrant', 'referencegrants'), version: 'v1beta1' },
  ...GATEWAY_KINDS,
} satisfies Record<string, ApiKind>;
export type KindName = keyof typeof KINDS;

/** The definition of a kind whose CRD is ours. */
export function definitionOf(kind: string): CustomKind | undefined {
  return Object.hasOwn(CUSTOM_KINDS, kind) ? CUSTOM_KINDS[kind as CustomKindName] : undefined;
}

/** The kind of a manifest, if it is one that the operator reads: other groups have a Service and an Ingress too. */
export function kindOf(manifest: { apiVersion?: unknown; kind?: unknown }): KindName | undefined {
  const { apiVersion, kind } = manifest;
  if (typeof apiVersion !== 'string' || typeof kind !== 'string' || !Object.hasOwn(KINDS, kind)) return undefined;
  const known: ApiKind = KINDS[kind as KindName];
  const anyVersion = known.anyVersion && apiVersion.startsWith(`${known.group}/`);
  return anyVersion || apiVersion === apiVersionOf(known) ? (kind as KindName) : undefined;
}
