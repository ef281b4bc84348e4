import type { GatewaySpec } from '../../api/gateway-api/gateway.ts';
import { nameOfKey, type Resource, splitKey } from '../../api/objects.ts';
import { describeProblem, isUnavailable } from '../../api/problem.ts';
import { type ControlPlane, gatewayProxySpec } from '../../api/v1alpha1/gateway-proxy.ts';
import { asObject } from '../../lib/json.ts';
import { isSelected } from '../shared/classes.ts';
import type { Lookup, Options } from '../shared/lookup.ts';
import { grantCure, isGranted, lacksKey, readSecret } from '../shared/references.ts';
import { Scope } from '../shared/scope.ts';

/** How the Admin API of a GatewayProxy is reached: at `urls`, or at the pods of `service`. */
export interface Connection {
  urls: string[];
  service?: { namespace: string; name: string; port?: string };
  key: string;
  insecure: boolean;
}

/** Where its clients reach it. */
export interface Published {
  addresses: string[];
  service?: { namespace: string; name: string };
}

const ADMIN_PORT = 9180;
const { shape } = gatewayProxySpec;

/** The operator sends requests where it is told, so a tenant may name only pods of its own. */
function forbidToTenants(scope: Scope, what: string): void {
  const { restricted, namespace } = scope.options;
  if (!restricted || scope.metadata.namespace === namespace) return;
  const cure = 'set service to one that selects the pods of APISIX';
  scope.fail('NotPermitted', `restricted mode allows ${what} only in the namespace ${namespace}; ${cure}`);
}

function readTarget(scope: Scope, { endpoints = [], service }: ControlPlane): Pick<Connection, 'urls' | 'service'> {
  if (!service) {
    forbidToTenants(scope.at('endpoints'), 'URLs');
    return { urls: endpoints };
  }
  const { namespace } = scope.metadata;
  const { name, port } = service;
  const [found, what] = [scope.lookup.get('Service', namespace, name), `Service ${namespace}/${name}`];
  if (found?.externalName) {
    forbidToTenants(scope.at('service'), 'an ExternalName Service');
    return { urls: [`http://${found.externalName}:${port ?? found.ports[0]?.port ?? ADMIN_PORT}`] };
  }
  if (!found) {
    const message = `${what} does not exist; create it or correct the name`;
    scope.at('service', 'name').fail('BackendNotFound', message, `Service/${namespace}/${name}`);
  } else if (port && !found.ports.some((one) => one.port === port))
    scope.at('service', 'port').fail('BackendNotFound', `${what} has no port ${port}; correct it`);
  return { urls: [], service: { namespace, name, port: port?.toString() } };
}

/** The Secret is always one of the GatewayProxy's own namespace. */
function readKey(scope: Scope, { value, valueFrom }: ControlPlane['auth']['adminKey']): string | undefined {
  const ref = valueFrom?.secretKeyRef;
  const at = ref ? scope.at('valueFrom', 'secretKeyRef') : scope.at('value');
  const secret = ref && readSecret(at, ref.name);
  const key = (ref ? secret?.data[ref.key] : value)?.trim();
  if (ref && !key) return secret && lacksKey(at, secret, ref.key);
  if (/^[ -~]{0,1024}$/.test(key ?? '')) return key;
  return at.fail(ref ? 'InvalidSecret' : 'InvalidSpec', 'must be one line of at most 1024 ASCII characters');
}

/** `spec` is the scope at the spec of a GatewayProxy. Undefined, with the problems reported, if nothing may be sent. */
export function readConnection(spec: Scope): Connection | undefined {
  const unit = spec.unitAt('provider');
  const controlPlane = unit.parse(shape.provider, asObject(spec.resource.spec).provider)?.controlPlane;
  if (!controlPlane) return undefined;
  const scope = unit.at('controlPlane');
  const target = readTarget(scope, controlPlane);
  const key = scope.failed ? undefined : readKey(scope.at('auth', 'adminKey'), controlPlane.auth.adminKey);
  return key === undefined ? undefined : { ...target, key, insecure: controlPlane.tlsVerify === false };
}

export function readPublished(spec: Scope): Published {
  const given = asObject(spec.resource.spec);
  const addresses = spec.unitAt('statusAddress').parse(shape.statusAddress, given.statusAddress) ?? [];
  const at = spec.unitAt('publishService');
  const [name, namespace = spec.metadata.namespace] =
    at.parse(shape.publishService, given.publishService)?.split('/').reverse() ?? [];
  if (!name) return { addresses };
  if (addresses.length > 0) at.warn('is not used beside statusAddress; remove one');
  else if (spec.options.restricted && !isGranted(at, 'Service', namespace, name))
    at.report('RefNotPermitted', grantCure(at, 'Service', namespace, name));
  else return { addresses, service: { namespace, name } };
  return { addresses };
}

export type ProxyState =
  | { is: 'usable'; connection: Connection; published: Published }
  /** Its Secret has yet to be fetched, which says nothing against what was known before. */
  | { is: 'unknown' }
  /** `fault` follows the name of a field that refers to it. */
  | { is: 'unusable'; fault: string; published?: Published };

export function proxyState(key: string, lookup: Lookup, options: Options): ProxyState {
  const proxy: Resource | undefined = lookup.get(...splitKey(key));
  const unusable = (why: string) => ({ is: 'unusable', fault: `${nameOfKey(key)} ${why}` }) as const;
  if (!proxy) return unusable('does not exist; create it');
  if (!isSelected(proxy.metadata.namespace, lookup, options))
    return unusable('is in a namespace that is not served; label it for --namespace-selector');
  const spec = Scope.of(proxy, lookup, options).at('spec');
  const connection = readConnection(spec);
  if (connection) return { is: 'usable', connection, published: readPublished(spec) };
  const { problems } = spec.result;
  if (problems.every(isUnavailable)) return { is: 'unknown' };
  const faults = problems.slice(0, 3).map(describeProblem).join('; ');
  return { ...unusable(`cannot be used: ${faults}`), published: readPublished(spec) };
}

/** Reports on a Gateway that names a GatewayProxy. `scope` is at its spec. */
export function checkProxyOfGateway(scope: Scope, proxy: string, spec: GatewaySpec | undefined): void {
  const state = proxyState(proxy, scope.lookup, scope.options);
  const infrastructure = scope.at('infrastructure');
  if (state.is === 'unusable') infrastructure.at('parametersRef').report('InvalidParameters', state.fault);
  if (spec?.addresses?.length) scope.at('addresses').warn(`is not used; set statusAddress of ${nameOfKey(proxy)}`);
  for (const field of ['labels', 'annotations'] as const)
    if (spec?.infrastructure?.[field]) infrastructure.at(field).warn('is not used, as no pods are made; remove it');
}
