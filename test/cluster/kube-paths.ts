const GROUP_VERSIONS: Record<string, string[]> = {
  v1: ['ConfigMap', 'Endpoints', 'Event', 'Namespace', 'Node', 'Pod', 'Secret', 'Service', 'ServiceAccount'],
  'apps/v1': ['Deployment', 'ReplicaSet'],
  'policy/v1': ['PodDisruptionBudget'],
  'autoscaling/v2': ['HorizontalPodAutoscaler'],
  'discovery.k8s.io/v1': ['EndpointSlice'],
  'coordination.k8s.io/v1': ['Lease'],
  'networking.k8s.io/v1': ['Ingress', 'IngressClass'],
  'rbac.authorization.k8s.io/v1': ['Role', 'RoleBinding', 'ClusterRole', 'ClusterRoleBinding'],
  'apiextensions.k8s.io/v1': ['CustomResourceDefinition'],
  'admissionregistration.k8s.io/v1': ['ValidatingWebhookConfiguration'],
  'apisix.apache.org/v2': [
    'ApisixRoute',
    'ApisixUpstream',
    'ApisixConsumer',
    'ApisixTls',
    'ApisixPluginConfig',
    'ApisixGlobalRule',
    'ApisixClusterConfig',
  ],
  'apisix.apache.org/v1alpha1': [
    'ApisixConsumerGroup',
    'Consumer',
    'GatewayProxy',
    'PluginConfig',
    'BackendTrafficPolicy',
    'HTTPRoutePolicy',
    'L4RoutePolicy',
    'ApisixProto',
    'ApisixModel',
    'ApisixGatewayParameters',
  ],
  'gateway.networking.k8s.io/v1': [
    'GatewayClass',
    'Gateway',
    'ListenerSet',
    'HTTPRoute',
    'GRPCRoute',
    'TLSRoute',
    'TCPRoute',
    'UDPRoute',
    'BackendTLSPolicy',
  ],
  'gateway.networking.k8s.io/v1beta1': ['ReferenceGrant'],
};
const CLUSTER_SCOPED = /^(Namespace|Node|CustomResourceDefinition|Cluster.*|.*Class|.*Configuration|.*ClusterConfig)$/;

export function apiVersionOf(kind: string): string {
  const apiVersion = Object.keys(GROUP_VERSIONS).find((key) => GROUP_VERSIONS[key]?.includes(kind));
  if (!apiVersion) throw new Error(`Unknown kind ${kind}: add it to test/cluster/kube-paths.ts.`);
  return apiVersion;
}

function pluralOf(kind: string): string {
  if (/(Endpoints|Parameters)$/.test(kind)) return kind.toLowerCase();
  return kind
    .toLowerCase()
    .replace(/(?<!a)y$/, 'ie')
    .replace(/s$/, 'se')
    .concat('s');
}

/** With no namespace, the collection across all of them. */
export function collectionPath(kind: string, namespace?: string, apiVersion = apiVersionOf(kind)): string {
  const scope = namespace && !CLUSTER_SCOPED.test(kind) ? `/namespaces/${namespace}` : '';
  return `/${apiVersion === 'v1' ? 'api' : 'apis'}/${apiVersion}${scope}/${pluralOf(kind)}`;
}

/** `id` is `name`, in the namespace `default`, or `namespace/name`. */
export function objectPath(kind: string, id: string, apiVersion?: string): string {
  const [name, namespace = 'default'] = id.split('/').reverse();
  return `${collectionPath(kind, namespace, apiVersion)}/${name}`;
}

export function idOf({ metadata }: { metadata: { name: string; namespace?: string } }): string {
  return `${metadata.namespace ?? 'default'}/${metadata.name}`;
}
