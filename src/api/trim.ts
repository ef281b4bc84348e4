import { asArray, asObject, asText, type JsonObject } from '../lib/json.ts';
import { isForeignAccessAnnotation } from './foreign-annotations.ts';
import { KINDS, type KindName } from './kinds.ts';
import type { AnyObject, Endpoint, EndpointSlice, Labels, Metadata, Service } from './objects.ts';

export const ANNOTATION_PREFIX = 'k8s.apisix.apache.org/';
export const CLASS_ANNOTATION = 'kubernetes.io/ingress.class';
export const DEFAULT_CLASS_ANNOTATION = 'ingressclass.kubernetes.io/is-default-class';
export const PARAMETERS_NAMESPACE_ANNOTATION = 'apisix.apache.org/parameters-namespace';

const maps = (value: unknown): JsonObject[] => asArray(value).map(asObject);
const text = (value: unknown): string | undefined => (typeof value === 'string' && value !== '' ? value : undefined);

function textMap(value: unknown, wanted: (key: string) => boolean = () => true): Labels | undefined {
  const entries = Object.entries(asObject(value)).filter(([key]) => wanted(key));
  return entries.length > 0 ? Object.fromEntries(entries.map(([key, item]) => [key, asText(item)])) : undefined;
}

function isReadAnnotation(key: string): boolean {
  if (isForeignAccessAnnotation(key) || key === PARAMETERS_NAMESPACE_ANNOTATION) return true;
  return key.startsWith(ANNOTATION_PREFIX) || key === CLASS_ANNOTATION || key === DEFAULT_CLASS_ANNOTATION;
}

function serviceFields(spec: JsonObject, status: JsonObject): Omit<Service, 'kind' | 'metadata'> {
  const balancers = maps(asObject(status.loadBalancer).ingress).map((entry) => entry.ip || entry.hostname);
  const addresses = [...balancers, ...asArray(spec.externalIPs)].flatMap((address) => text(address) ?? []);
  // The API server keeps an externalName on a Service of any type, where it means nothing.
  const isAlias = spec.type === 'ExternalName';
  return {
    type: text(spec.type) ?? 'ClusterIP',
    ports: maps(spec.ports).map((port) => ({
      name: text(port.name) ?? '',
      port: Number(asText(port.port)),
      protocol: text(port.protocol) ?? 'TCP',
      appProtocol: text(port.appProtocol),
      ...(typeof port.targetPort === 'number' && { targetPort: port.targetPort }),
    })),
    clusterIP: text(spec.clusterIP),
    ipFamily: text(asArray(spec.ipFamilies)[0]),
    externalName: isAlias ? text(spec.externalName) : undefined,
    addresses: addresses.length > 0 ? addresses : undefined,
  };
}

// Kubernetes reads an unset `ready` or `serving` as true.
function stateOf({ ready, serving, terminating }: JsonObject): Endpoint['state'] {
  if (ready === true || (ready !== false && !terminating)) return 'ready';
  if (!terminating) return 'unready';
  return serving === false ? 'terminated' : 'draining';
}

function sliceFields(raw: JsonObject, labels: JsonObject): Omit<EndpointSlice, 'kind' | 'metadata'> {
  return {
    service: text(labels['kubernetes.io/service-name']) ?? '',
    addressType: text(raw.addressType) ?? 'IPv4',
    ports: maps(raw.ports).flatMap(({ name, port }) =>
      port ? [{ name: text(name) ?? '', port: Number(asText(port)) }] : [],
    ),
    endpoints: maps(raw.endpoints).flatMap((endpoint) => {
      // Kubernetes gives no meaning to addresses after the first.
      const address = text(asArray(endpoint.addresses)[0]);
      const target = asObject(endpoint.targetRef);
      const pod = target.kind === 'Pod' ? text(target.name) : undefined;
      return address ? [{ address, state: stateOf(asObject(endpoint.conditions)), pod }] : [];
    }),
  };
}

function secretData(raw: JsonObject): Record<string, string> {
  const decoded = Object.entries(textMap(raw.data) ?? {}).map(([key, value]) => [
    key,
    Buffer.from(value, 'base64').toString(),
  ]);
  return { ...Object.fromEntries(decoded), ...textMap(raw.stringData) };
}

type Parts = { raw: JsonObject; meta: JsonObject; spec: JsonObject; metadata: Metadata };

function resourceFields({ raw, meta, metadata }: Parts): object {
  return {
    metadata: {
      ...metadata,
      uid: text(meta.uid),
      resourceVersion: text(meta.resourceVersion),
      generation: meta.generation,
      creationTimestamp: text(meta.creationTimestamp),
      ...(text(meta.deletionTimestamp) && { deletionTimestamp: meta.deletionTimestamp }),
      labels: textMap(meta.labels),
      annotations: textMap(meta.annotations, isReadAnnotation),
    },
    spec: raw.spec,
    status: raw.status,
  };
}

const labelsOnly = ({ meta, metadata }: Parts): object => ({ metadata: { ...metadata, labels: textMap(meta.labels) } });

/** For the kinds of which less is kept than a whole spec and status. */
const FIELDS: Partial<Record<KindName, (parts: Parts) => object>> = {
  Service: ({ raw, spec }) => serviceFields(spec, asObject(raw.status)),
  EndpointSlice: ({ raw, meta }) => sliceFields(raw, asObject(meta.labels)),
  Secret: ({ raw }) => ({ data: secretData(raw) }),
  ConfigMap: ({ raw, meta, metadata }) => ({
    metadata: { ...metadata, uid: text(meta.uid) },
    data: textMap(raw.data) ?? {},
    binaryData: textMap(raw.binaryData) ?? {},
  }),
  ReferenceGrant: ({ spec }) => ({ from: maps(spec.from), to: maps(spec.to) }),
  Pod: labelsOnly,
  Namespace: labelsOnly,
};

/** Keeps what the operator reads and nothing else, so that memory stays small and an unrelated edit is no change. */
export function trim(kind: KindName, raw: JsonObject): AnyObject {
  const meta = asObject(raw.metadata);
  const namespace = KINDS[kind].namespaced ? (text(meta.namespace) ?? 'default') : '';
  const metadata = { name: asText(meta.name), namespace };
  return { kind, metadata, ...(FIELDS[kind] ?? resourceFields)({ raw, meta, spec: asObject(raw.spec), metadata }) };
}
