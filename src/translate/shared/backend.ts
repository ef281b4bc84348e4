import { LIMITS } from '../../api/limits.ts';
import type { Labels, Resource, Service, ServicePort } from '../../api/objects.ts';
import { keyOf } from '../../api/objects.ts';
import type { Backend } from '../../api/route.ts';
import { subset as subsetSchema } from '../../api/upstream.ts';
import { asArray, asObject } from '../../lib/json.ts';
import { perObject } from '../../lib/per-object.ts';
import { NOWHERE, type Overrides, type UpstreamRef, upstreamId } from '../../model/upstream-ref.ts';
import { policiesOfNodes, policyFor } from '../gateway-api/backend-tls/targets.ts';
import { closureBy } from '../gateway-api/backend-tls/upstream.ts';
import { trafficPolicyFor } from '../v1alpha1/traffic-policy.ts';
import { attachesByClass, classOf } from './classes.ts';
import type { Lookup, Options } from './lookup.ts';
import { hostRefusal } from './reach.ts';
import { grantCure, isGranted } from './references.ts';
import type { Scope } from './scope.ts';

export interface FoundBackend {
  service: Service;
  port: ServicePort;
  podLabels?: Labels;
}

export interface MissingBackend {
  missing: 'serviceName' | 'servicePort' | 'subset' | 'resolveGranularity';
  message: string;
  /** The key of the object that does not exist. */
  absent?: string;
  port?: ServicePort;
}

const PORTS_SHOWN = 10;

/** By number and by name. A port's name always has a letter in it. */
const portsOf = perObject(({ ports }: Service) => {
  const index = new Map<string, ServicePort[]>();
  for (const port of ports) {
    for (const key of [String(port.port), port.name]) if (key) index.set(key, [...(index.get(key) ?? []), port]);
  }
  return index;
});

/** Each is read on its own, so that no fault elsewhere in the ApisixUpstream empties it or stops it from updating. */
const subsetsOf = perObject(({ spec }: Resource) => {
  const entries = asArray(asObject(spec).subsets).flatMap((one, index) =>
    index < LIMITS.upstreamEntries ? (subsetSchema.safeParse(one).data ?? []) : [],
  );
  return new Map(entries.reverse().map(({ name, labels }) => [name, labels]));
});

function findPort(service: Service, wanted: string, protocol: string): ServicePort | undefined {
  const numbered = /^\d+$/.test(wanted);
  const ports = portsOf(service).get(numbered ? String(Number(wanted)) : wanted) ?? [];
  const found = ports.find((port) => port.protocol === protocol) ?? ports[0];
  // An ExternalName Service need not declare its ports.
  return found ?? (numbered && service.externalName ? { name: '', port: Number(wanted), protocol } : undefined);
}

/** The ApisixUpstream of this name, unless it is of another class. */
export function findSettings(lookup: Lookup, plane: Options, namespace: string, name: string): Resource | undefined {
  const found = lookup.get('ApisixUpstream', namespace, name);
  return found && attachesByClass(found, lookup, plane) ? found : undefined;
}

function ofAnotherClass(settings: Resource, { ingressClass }: Options): string {
  const { namespace, name } = settings.metadata;
  return `ApisixUpstream ${namespace}/${name} is of class ${classOf(settings)}; set its ingressClassName to ${ingressClass}`;
}

export function findBackend(lookup: Lookup, plane: Options, ref: UpstreamRef): FoundBackend | MissingBackend {
  const { namespace, name, subset } = ref;
  const what = `Service ${namespace}/${name}`;
  const service = lookup.get('Service', namespace, name);
  if (!service)
    return {
      missing: 'serviceName',
      message: `${what} does not exist; create it or correct the name`,
      absent: keyOf('Service', namespace, name),
    };
  const port = findPort(service, ref.port ?? '', ref.protocol ?? 'TCP');
  if (!port) {
    const known = service.ports
      .slice(0, PORTS_SHOWN)
      .map((one) => (one.name ? `${one.port} (${one.name})` : one.port))
      .concat(service.ports.length > PORTS_SHOWN ? '...' : [])
      .join(', ');
    return { missing: 'servicePort', message: `${what} has no port ${ref.port}; its ports are: ${known || 'none'}` };
  }
  if (ref.via === 'clusterIP' && !service.externalName && (service.clusterIP ?? 'None') === 'None') {
    return { missing: 'resolveGranularity', message: `${what} has no cluster IP; use "endpoint"`, port };
  }
  if (!subset) return { service, port };
  if (ref.via === 'clusterIP' || service.externalName) {
    return {
      missing: 'subset',
      message: `a subset needs the Pods of ${what}; use resolveGranularity "endpoint"`,
      port,
    };
  }
  const settings = lookup.get('ApisixUpstream', namespace, name);
  if (settings && !attachesByClass(settings, lookup, plane)) {
    return { missing: 'subset', message: ofAnotherClass(settings, plane), port };
  }
  const podLabels = settings && subsetsOf(settings).get(subset);
  if (podLabels) return { service, port, podLabels };
  return {
    missing: 'subset',
    message: `ApisixUpstream ${namespace}/${name} defines no subset "${subset}"; add it`,
    absent: settings ? undefined : keyOf('ApisixUpstream', namespace, name),
    port,
  };
}

/** A port's name and its number give the same upstream. */
export function pinPort(ref: UpstreamRef, service: Service, { name, port }: ServicePort): UpstreamRef {
  const protocol = findPort(service, String(port), 'TCP')?.name === name ? undefined : 'UDP';
  return { ...ref, port: String(port), protocol };
}

export function useUpstream(scope: Scope, ref: UpstreamRef): string {
  const id = upstreamId(scope.options, ref);
  const { upstreamRefs } = scope.result;
  if (upstreamRefs.size < LIMITS.upstreams || upstreamRefs.has(id)) upstreamRefs.set(id, ref);
  else scope.fail('InvalidSpec', `makes the resource have over ${LIMITS.upstreams} different backends; split it`);
  return id;
}

const H2C = 'kubernetes.io/h2c';
const SCHEME_OF_APP_PROTOCOL = new Map([
  ['https', 'https'],
  ['kubernetes.io/wss', 'https'],
  ['grpc', 'grpc'],
  ['grpcs', 'grpcs'],
]);

/** APISIX speaks HTTP/2 to a backend only as gRPC, which would break other requests. So h2c alone is not enough. */
export function schemeOfPort({ name, appProtocol = '' }: ServicePort): string | undefined {
  if (appProtocol === H2C) return /^grpc(?!-web)(-|$)/.test(name) ? 'grpc' : undefined;
  return SCHEME_OF_APP_PROTOCOL.get(appProtocol.toLowerCase());
}

function warnOfH2c(scope: Scope, { namespace, name, scheme }: UpstreamRef, port: ServicePort): void {
  if (port.appProtocol !== H2C || scheme || schemeOfPort(port)) return;
  const spec = asObject(findSettings(scope.lookup, scope.options, namespace, name)?.spec);
  const forPort = asArray(spec.portLevelSettings)
    .map(asObject)
    .find((entry) => entry.port === port.port);
  if (spec.scheme || forPort?.scheme) return;
  const cure = `set scheme in ApisixUpstream ${namespace}/${name}: grpc, or http if the port takes HTTP/1.1 too`;
  scope.warn(`has appProtocol ${H2C} but gets HTTP/1.1, as APISIX speaks HTTP/2 only for gRPC; ${cure}`);
}

/** Kubernetes makes an ExternalName a DNS alias and maps no port, but ingress-nginx goes to the targetPort. */
function warnOfTargetPort(scope: Scope, { port, targetPort }: ServicePort): void {
  if (!targetPort || targetPort === port) return;
  scope.warn(`goes to port ${port} of the external name, whose targetPort is not used; make both ${targetPort}`);
}

function reportClosure(scope: Scope, policies: Resource[]): void {
  const closure = closureBy(scope, policies);
  if (closure) scope.report('BackendNotFound', closure);
}

export interface BackendUse {
  protocol?: string;
  overrides?: Overrides;
  /** The Go controller let this reference cross namespaces, so only restricted mode asks for a grant. */
  lenient?: boolean;
  /** Where to report a problem, for a backend whose fields are not named as in an ApisixRoute. */
  reportAtScope?: boolean;
  /** A BackendTrafficPolicy holds for it, in place of an ApisixUpstream. */
  takesPolicy?: boolean;
}

/** The upstream for a backend. One that is missing or not granted is reported, and gets an upstream with no nodes. */
export function resolveBackend(
  scope: Scope,
  backend: Backend,
  use: BackendUse = {},
): { id: string; websocket: boolean } {
  const at = (field: string): Scope => (use.reportAtScope ? scope : scope.at(field));
  const { namespace = scope.metadata.namespace, serviceName: name } = backend;
  if ((!use.lenient || scope.options.restricted) && !isGranted(scope, 'Service', namespace, name)) {
    at('namespace').report('RefNotPermitted', grantCure(scope, 'Service', namespace, name));
    return { id: useUpstream(scope, NOWHERE), websocket: false };
  }

  const ref: UpstreamRef = {
    via: backend.resolveGranularity === 'service' ? 'clusterIP' : 'endpoints',
    namespace,
    name,
    port: String(backend.servicePort),
    protocol: use.protocol === 'UDP' ? 'UDP' : undefined,
    subset: backend.subset || undefined,
    ...use.overrides,
  };
  const found = findBackend(scope.lookup, scope.options, ref);
  if ('missing' in found) at(found.missing).report('BackendNotFound', found.message, found.absent);
  const service = scope.lookup.get('Service', namespace, name);
  const refusal = hostRefusal(scope, service?.externalName);
  if (refusal) {
    at('serviceName').report(refusal.reason, refusal.message);
    return { id: useUpstream(scope, NOWHERE), websocket: false };
  }
  if (found.port && service) {
    const protocol = use.protocol ?? 'TCP';
    if (found.port.protocol !== protocol)
      at('servicePort').warn(`is a ${found.port.protocol} port; use a ${protocol} one`);
    if (!use.protocol) warnOfH2c(at('servicePort'), ref, found.port);
    if (service.externalName) warnOfTargetPort(at('servicePort'), found.port);
    Object.assign(ref, pinPort(ref, service, found.port));
    if (use.takesPolicy && trafficPolicyFor(scope, service, found.port)) ref.policy = 'true';
    const policy = policyFor(scope.lookup, scope.options, service, found.port);
    if (policy && use.protocol) {
      const cure = 'use a TLSRoute, or a TCPRoute if clients speak TLS themselves';
      const what = `BackendTLSPolicy ${namespace}/${policy.metadata.name}`;
      at('serviceName').report('NotPermitted', `has ${what}, which a stream rule cannot honour; ${cure}`);
      return { id: useUpstream(scope, NOWHERE), websocket: false };
    }
    reportClosure(at('serviceName'), policy ? [policy] : []);
  }
  return { id: useUpstream(scope, ref), websocket: /^kubernetes\.io\/wss?$/.test(found.port?.appProtocol ?? '') };
}

/** The upstream for an entry of a rule's `upstreams`. */
export function resolveExternal(scope: Scope, name: string): string {
  const { namespace } = scope.metadata;
  const resource = scope.lookup.get('ApisixUpstream', namespace, name);
  const { externalNodes, discovery } = asObject(resource?.spec);
  const what = `ApisixUpstream ${namespace}/${name}`;
  if (!resource)
    scope.report(
      'BackendNotFound',
      `${what} does not exist; create it or correct the name`,
      keyOf('ApisixUpstream', namespace, name),
    );
  else if (!attachesByClass(resource, scope.lookup, scope.options)) {
    scope.report('BackendNotFound', ofAnotherClass(resource, scope.options));
  } else if (!externalNodes && !discovery) {
    scope.report('BackendNotFound', `${what} has no externalNodes or discovery; add one, or list it under backends`);
  } else reportClosure(scope, policiesOfNodes(scope.lookup, scope.options, resource));
  return useUpstream(scope, { via: 'external', namespace, name });
}
